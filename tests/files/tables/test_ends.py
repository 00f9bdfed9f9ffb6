"""Which columns are the ends, and whether a table holds edges at all."""

import random
from collections import Counter

import networkx as nx
import pytest

from mesa_mg import InputError
from mesa_mg.files.tables import table
from tests.files.samples import advice, load, loaded, notices, pairs
from tests.files.tables.corpus import outcome, sample

GRAPH = nx.relabel_nodes(nx.karate_club_graph(), lambda node: node + 1)
EDGES = list(GRAPH.edges)
SHUFFLED = random.Random(1).sample(EDGES, len(EDGES))


def text(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def edges_of(content, **options):
    return {frozenset(map(str, edge)) for edge in loaded(content, **options)[1]}


def as_set(edges):
    return {frozenset(map(str, edge)) for edge in edges}


LEADING = {
    "seconds": lambda at: [20 * (at // 2)],
    "Unix times": lambda at: [1385982020 + 7 * at],
    "milliseconds": lambda at: [1385982020000 + 13 * at],
    "steps": lambda at: [100 + at // 3],
    "fractions": lambda at: [at / 4],
    "dates": lambda at: [f"2020-01-{1 + at // 9:02}"],
    "a date and an hour": lambda at: ["2020-01-01", f"09:{at // 2:02}:00"],
    "a counter": lambda at: [at + 1],
    "layers": lambda at: [1 + at // 30],
    "named layers": lambda at: [("work", "lunch", "kin")[at // 30]],
}


@pytest.mark.parametrize("way", LEADING)
@pytest.mark.parametrize("name", [str, "p{}".format, lambda node: 1400 + node])
def test_what_leads_the_ends_is_no_node(way, name):
    edges = [(name(u), name(v)) for u, v in SHUFFLED]
    content = text([*LEADING[way](at), *edge] for at, edge in enumerate(edges))
    assert edges_of(content) == as_set(edges)
    assert "Took columns" in notices(content)


def test_a_layer_has_weights_after_its_ends_and_a_contact_has_classes():
    layered = text([1 + at // 30, *edge, 2] for at, edge in enumerate(EDGES))
    assert set(loaded(layered, weighted=True)[1].values()) == {2}
    with pytest.raises(InputError, match="no weights"):
        load(text([20 * at, u, v, u % 2, v % 2] for at, (u, v) in enumerate(EDGES)), weighted=True)


def test_the_end_of_a_long_table_counts(monkeypatch):
    monkeypatch.setattr(table, "HEAD_ROWS", 200)
    edges = sorted(nx.gnm_random_graph(3000, 6000, seed=1).edges)
    content = text([layer, *edge] for layer in (1, 2) for edge in edges)
    assert edges_of(content) == as_set(edges)


def shapes():
    tree = nx.bfs_tree(nx.random_labeled_tree(60, seed=1), 0).edges
    draw = random.Random(1).randrange
    return {
        "path": nx.path_graph(30).edges,
        "ring": [(node, (node + 1) % 30) for node in range(30)],
        "star": nx.star_graph(12).edges,
        "star, inwards": [(leaf, 0) for leaf in range(1, 12)],
        "tree": sorted(tree),
        "children and parents": sorted((child, parent) for parent, child in tree),
        "sorted": EDGES,
        "with loops": sorted([*EDGES, (1, 1), (9, 9)]),
        "two-mode": sorted({(draw(9), 100 + draw(20)) for _ in range(40)}),
        "two-mode, named": nx.relabel_nodes(nx.davis_southern_women_graph(), "_".join).edges,
    }


@pytest.mark.parametrize(("shape", "edges"), shapes().items())
def test_an_ordinary_edge_list_opens_by_its_first_two_columns(shape, edges):
    draw = random.Random(2).randint
    extras = [
        lambda at: [],
        lambda at: [draw(1, 5)],
        lambda at: [draw(1, 99) / 7],
        lambda at: [1500000000 + 60 * at],
        lambda at: [draw(1, 5), 1500000000 + at],
        lambda at: [20 * at, 20 * at + 40],
        lambda at: [f"2020-01-{draw(10, 28)}"],
    ]
    for extra in extras:
        content = text(([*edge, *extra(at)] for at, edge in enumerate(edges)), "\t")
        assert edges_of(content) == as_set((u, v) for u, v in edges if u != v), content


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("layer,a,b\n1,x,y\n2,y,z\n", "x-y y-z"),
        ("link_id,init_node,term_node,km\n1,1,2,5\n", "1-2"),
        ("t,p,q\n1,1,2\n2,2,3\n", "1-2 2-3"),
        ("start,end,p,q\n2020-01-01,2020-02-01,x,y\n2020-01-02,2020-03-01,y,z\n", "x-y y-z"),
        ("subject,predicate,object\nx,likes,y\ny,knows,z\n", "x-y y-z"),
        (
            "by,p,q,km\nKL,AMS,OSL,9\nKL,OSL,AMS,9\nSK,OSL,CPH,5\nSK,CPH,AMS,6\n",
            "AMS-CPH AMS-OSL CPH-OSL",
        ),
        ("x 1 y\ny -1 z\nz 1 x\n", "x-y x-z y-z"),
        ("1 likes 2\n2 likes 3\n3 likes 1\n4 likes 1\n", "1-2 1-3 1-4 2-3"),
        ("score,gene1,gene2\n7,x,y\n8,y,z\n", "x-y y-z"),
        ("weight,p,q\n2,1,3\n1,3,4\n", "1-3 3-4"),
        ("v,w\n1,2\n2,3\n", "1-2 2-3"),
        ("boss,aide,city1,city2\n1,2,x,y\n1,3,x,y\n3,4,y,x\n", "1-2 1-3 3-4"),
        ("book,page,hero1,hero2\n1,1,x,y\n1,2,y,z\n2,1,x,w\n", "w-x x-y y-z"),
        ("lender,debtor,from,to\n1,2,1990,1995\n2,3,1995,2001\n2,1,1991,1999\n", "1-2 2-3"),
        ("name1,name2,source,target\nx,y,1,2\ny,z,2,3\n", "1-2 2-3"),
        ("id,parent\n2,1\n3,1\n4,2\n", "1-2 1-3 2-4"),
        ("id,person,club\n1,x,A\n2,x,B\n3,y,A\n", "A-x A-y B-x"),
        ("userId,movieId\n1,10\n2,10\n", "1-10 10-2"),
    ],
)
def test_names_and_values_show_the_ends(content, expected):
    assert pairs(content) == expected


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("1 1 2\n1 1 3\n1 2 3\n2 2 4\n2 3 4\n", "1-2 1-3 2-3 2-4 3-4"),
        ("1 1 2 1 1\n2 1 3 1 1\n1 2 3 2 1\n3 2 4 2 1\n", "1-2 1-3 2-3 3-4"),
        ("1385982020 1 7\n1385982040 1 8\n1385982060 2 8\n", "1-7 1-8 2-8"),
        ("g binds a\ng binds b\nh binds c\nh binds d\n", "a-g b-g c-h d-h"),
        ("ego,friend1,friend2\na,b,c\nb,a,\nc,b,d\n", "a-b a-c b-c c-d"),
        ("0 1 2\n1 3 4\n2 5 6\n", "0-1 0-2 1-3 1-4 2-5 2-6"),
        ("id,name,manager\n1,Ann,1\n2,Bo,1\n3,Cy,1\n4,Di,2\n", "1-2 1-3 2-4"),
        ("0.5,a,b\n0.2,b,c\n0.9,c,a\n", "a-b a-c b-c"),
        ("a,2020-01-01,b\nb,2020-01-02,c\nc,2020-01-05,a\n", "a-b a-c b-c"),
        ("1e999 1 2\n1e999 2 3\n", "1-2 2-3"),
        ("boss_sex,aide_sex,boss,aide\nM,F,1,2\nM,F,1,3\nF,M,3,4\n", "1-2 1-3 3-4"),
        ("user,item\n1,1\n1,2\n2,1\n", "1-3 1-4 2-3"),
        ("Name,E1,E2\nAnn,1,0\nBo,1,1\nCy,0,1\n", "Ann-E1 Bo-E1 Bo-E2 Cy-E2"),
        (
            ",bee,fly,moth\nrose,12,3,1\nlily,2,7,9\n",
            "bee-lily bee-rose fly-lily fly-rose lily-moth moth-rose",
        ),
        ("1 0 0\n1 1 0\n0 1 0\n0 0 1\n", "0-4 1-4 1-5 2-5 3-6"),
    ],
)
def test_the_advice_of_a_refusal_leads_to_the_right_network(content, expected):
    assert pairs(content, **advice(content)) == expected


def test_a_row_number_that_may_be_the_child_in_a_tree_is_not_guessed():
    with pytest.raises(InputError, match="columns='2,3' or columns='1,2,3'"):
        load(text([child, child - 1, child + 1] for child in range(1, 12)))


def test_the_notice_says_why_a_column_was_passed_over():
    rows = [("2020-01-01", 20 * at, u, "likes", v) for at, (u, v) in enumerate(["xy", "yz", "zx"])]
    found = notices(text([("day", "t", "p", "relation", "q"), *rows]))
    assert "'day' is a time; column 't' is a time; column 'relation' is a relation" in found
    assert "column 1 is a row number" in notices(text([at, *e] for at, e in enumerate(SHUFFLED)))


def test_generated_tables():
    """benchmarks/tables.py surveys many more, and larger ones."""
    outcomes = Counter(
        (table.leading == "nothing", outcome(table))
        for table in (sample(seed, largest=100) for seed in range(600))
    )
    assert outcomes[True, "misread"] == 0
    assert outcomes[True, "refused"] <= outcomes[True, "right"] / 200
    assert outcomes[False, "right"] > 4 * (outcomes[False, "refused"] + outcomes[False, "misread"])


def test_ratings_with_no_header_are_two_kinds_of_node():
    draw = random.Random(1).randint
    rated = sorted({(draw(1, 20), draw(1, 40)) for _ in range(300)})
    content = text([*pair, draw(1, 5), 881250949 + draw(0, 10**6)] for pair in rated)
    assert edges_of(content, **advice(content)) == as_set((u, 20 + v) for u, v in rated)
    assert len(loaded(content, file_format="edgelist")[0]) == 40


@pytest.mark.parametrize(
    "content",
    [
        "Id,Label\nn1,Ann\nn2,Bo\n",
        "Id,Label,modularity_class\n0,Ann,1\n1,Bo,0\n2,Cy,1\n",
        "name,dept,tenure\nAnn,sales,3\nBo,it,5\nCy,it,1\n",
        "id,floor,years\n1,2,30\n2,2,41\n3,1,28\n",
        "Node\tX\tY\t;\n1\t500\t510\t;\n2\t320\t510\t;\n3\t500\t440\t;\n",
        "country,capital,area\nPeru,Lima,1285\nChad,Ndjamena,1284\nMali,Bamako,1240\n",
        "1 0.5 0.25\n2 0.1 0.75\n3 0.9 0.5\n",
        "650\t2BIO1\tF\n498\t2BIO1\tM\n627\tPC\tF\n",
        "1 Ann\n2 Bo\n3 Cy\n",
        "node,state\n1,1\n2,-1\n",
    ],
)
def test_a_table_of_nodes_is_refused_and_columns_is_obeyed(content):
    with pytest.raises(InputError, match=r"table of nodes.* It starts '"):
        load(content)
    assert load(content, columns="1,2", header=content[0].isalpha()).adjacency.edge_count > 0


@pytest.mark.parametrize(
    "content",
    [
        "Ann Lee Bo Ray\nBo Ray Cy Fox\nAnn Lee Cy Fox\n",
        "Ann Lee Bo Ray 2.5\nBo Ray Cy Fox 1.5\n",
        "node 1 node 2\nnode 2 node 3\n",
        "(0, 0),(0, 1)\n(0, 1),(1, 1)\n",
        "Lee, A,Ray, B,{}\n",
    ],
)
def test_names_that_hold_the_separator_are_refused(content):
    with pytest.raises(InputError, match=r"hold|half of a name"):
        load(content)
