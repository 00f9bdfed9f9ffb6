"""Seeded edge tables whose true edges are known, for a quick test and for benchmarks/."""

import random
from itertools import accumulate, product
from typing import NamedTuple

import networkx as nx

from mesa_mg import InputError
from mesa_mg.files.network import load_network_bytes

SYLLABLES = ["an", "bo", "cy", "da", "el", "fi", "gu", "ha", "jo", "ki", "lu", "mo", "ne", "ra"]
NAMES = ["".join(parts).title() for k in (2, 3, 4) for parts in product(SYLLABLES, repeat=k)]
END_TITLES = [
    *("source target", "from to", "u v", "node1 node2", "a_id b_id", "firm1 firm2"),
    *("employee manager", "lender borrower", "pupil chosen", "id friend", "caller callee"),
]
LEADING = {  # the titles that such a column may have, some of which say nothing
    "row number": ["", "id", "edge_id", "nr", "entry"],
    "time": ["time", "t", "timestamp", "when"],
    "date": ["date", "signed"],
    "layer": ["layer", "relation", "kind"],
}


class Sample(NamedTuple):
    text: str
    edges: set[frozenset[str]]
    leading: str  # what stands before the ends; "nothing" if they are the first two columns
    has_header: bool


def outcome(sample):
    """Whether the table is read "right", is "refused" or is "misread"."""
    try:
        network = load_network_bytes(sample.text.encode(), "table").adjacency
    except InputError:
        return "refused"
    names, entries = list(map(str, network.nodes)), network.matrix().tocoo()
    found = {frozenset((names[u], names[v])) for u, v in zip(*entries.coords, strict=True)}
    is_right = found == sample.edges and set(names) == set().union(*sample.edges)
    return "right" if is_right else "misread"


def sample(seed, largest=5000):
    """A table of 5 to `largest` nodes. Most are small, since those are the hardest."""
    draw = random.Random(seed)
    size = round(5 * (largest / 5) ** draw.random() ** 2)
    edges = _edges(size, draw)
    if draw.random() < 0.1:  # as in a log of events
        edges += draw.choices(edges, k=len(edges) // 4)
    ids = _ids(size, draw)
    edges = [(ids[u], ids[v]) for u, v in edges]
    edges = sorted(edges) if draw.random() < 0.5 else draw.sample(edges, len(edges))
    titles = draw.choice(END_TITLES).split()
    columns = list(zip(titles, zip(*edges, strict=True), strict=True))
    for kind in draw.sample(
        ["weight", "year", "attributes"], draw.choice([0, 0, 1, 1, 1, 1, 2, 3])
    ):
        columns += _trailing(kind, edges, titles, draw)
    leading = draw.choice(["nothing"] * 6 + list(LEADING))
    if leading != "nothing":
        title = draw.choice([title for title in LEADING[leading] if title not in titles])
        columns.insert(0, (title, _leading(leading, len(edges), draw)))
    has_header = draw.random() < 0.5
    rows = list(zip(*([title, *cells] for title, cells in columns), strict=True))
    separator = draw.choice(",,;\t" + " " * all(rows[0]))
    text = "".join(separator.join(map(str, row)) + "\n" for row in rows[not has_header :])
    return Sample(text, {frozenset(map(str, edge)) for edge in edges}, leading, has_header)


def _edges(size, draw):
    trees = [
        lambda: nx.random_labeled_tree(size, seed=draw),
        lambda: nx.Graph((draw.randrange(child), child) for child in range(1, size)),
        lambda: nx.full_rary_tree(draw.choice([1, 2, 3, 5]), size),
        lambda: nx.barabasi_albert_graph(size, 1, seed=draw),
    ]
    denser = [
        lambda: nx.gnm_random_graph(size, size, seed=draw),
        lambda: nx.gnm_random_graph(size, draw.choice([2, 4]) * size, seed=draw),
        lambda: nx.barabasi_albert_graph(size, draw.choice([2, 3]), seed=draw),
        lambda: nx.watts_strogatz_graph(size, 4, 0.1, seed=draw),
    ]
    make = draw.choice(trees + denser)
    graph = make()
    downwards = list(nx.bfs_edges(graph, 0)) if make in trees else list(graph.edges)
    return draw.choice(
        [
            [tuple(sorted(edge)) for edge in downwards],
            [tuple(draw.sample(edge, 2)) for edge in downwards],
            [edge[::-1] for edge in downwards],
            downwards,
        ]
    )


def _ids(size, draw):
    return draw.choice(
        [
            range(size),
            range(1, size + 1),
            range(1, size + 1),
            sorted(draw.sample(range(1000, 1000 + 20 * size), size)),
            [f"n{node}" for node in range(size)],
            draw.sample(NAMES[: 4 * size + 200], size),
            [name.lower() for name in draw.sample(NAMES[: 4 * size + 200], size)],
        ]
    )


def _leading(kind, count, draw):
    if kind == "row number":
        return range(start := draw.randrange(2), start + count)
    if kind == "layer":
        layers = draw.choice([[1, 2], [1, 2, 3], [0, 1, 2, 3], ["work", "kin", "sport"]])
        return [layers[row * len(layers) // count] for row in range(count)]
    ticks = list(accumulate(draw.choices([0, 1, 1, 2], k=count)))
    if kind == "date":
        return [f"{2001 + t // 336}-{t // 28 % 12 + 1:02}-{t % 28 + 1:02}" for t in ticks]
    start, step = draw.choice([(20, 20), (1385982020, 20), (1500000000, 7), (0.5, 0.25), (1, 1)])
    return [start + step * tick for tick in ticks]


def _trailing(kind, edges, titles, draw):
    if kind == "year":
        return [(draw.choice(["year", "since"]), [draw.randint(1990, 2024) for _ in edges])]
    if kind == "weight":
        top, unit = draw.choice([(1, 1), (5, 1), (9, 1), (9, 1), (100, 1), (99, 0.125)])
        title = draw.choice(["weight", "w", "amount"])
        return [(title, [unit * draw.randint(1, top) for _ in edges])]
    noun, values = draw.choice(
        [
            ("sex", "MF"),
            ("rank", ["CEO", "VP", "Lead", "Staff"]),
            ("country", ["UK", "US", "FR", "DE", "JP", "BR"]),
            ("name", NAMES[-3000:]),
            ("age", range(18, 66)),
            ("group", range(1, 5)),
        ]
    )
    of = {node: draw.choice(values) for edge in edges for node in edge}
    names = draw.choice([[f"{noun}1", f"{noun}2"], [f"{title}_{noun}" for title in titles]])
    return [(names[side], [of[edge[side]] for edge in edges]) for side in (0, 1)]
