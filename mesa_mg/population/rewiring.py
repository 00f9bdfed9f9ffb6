"""The network that a running game is given in place of its own."""

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

from mesa_mg.errors import InputError
from mesa_mg.files.in_memory import load_in_memory
from mesa_mg.files.tables.headers import is_sure_header, plain
from mesa_mg.game.source import NetworkSource
from mesa_mg.networks.adjacency import Adjacency
from mesa_mg.networks.views import in_parent_order
from mesa_mg.terms.parameters import is_graph, is_in_memory

_NAMES_AN_OPTION = re.compile(r"(columns|file_format|header)=|`(columns|weighted)`|^If a number")


def rewired(
    old: Adjacency, graph: Any, settings: Mapping[str, Any]
) -> tuple[Adjacency, NetworkSource]:
    """The graph's edges among the nodes of `old`, in their order, and weighted if those were.

    It is `old` itself if they are the same edges. A table is read with the `settings` of the
    model's first network.
    """
    if is_in_memory(graph):
        graph = _as_graph(graph, old, settings)
    if not is_graph(graph):
        raise InputError(
            "rewire takes a NetworkX graph, a table or a matrix, but got a "
            f"{type(graph).__name__}. For a file, pass read_network(path)."
        )
    graph = in_parent_order(graph)
    missing = [node for node in old.nodes if node not in graph]
    foreign = [node for node in graph if node not in old.positions]
    faults = [
        f"{verb} {nodes[0]!r}" + (f" and {len(nodes) - 1:,} more" if nodes[1:] else "")
        for verb, nodes in (("lacks", missing), ("adds", foreign))
        if nodes
    ]
    if faults:
        raise InputError(
            f"rewire changes the edges only, but this graph {', and '.join(faults)}. "
            "Give it exactly the nodes of model.grid.G, even those that have no edge."
        )
    new = Adjacency.from_networkx(graph, weighted=old.weights is not None, nodes=old.nodes)
    same = new.directed == old.directed and not (new.matrix() != old.matrix()).nnz
    new = old if same else replace(new, first=old.first or old)
    return new, NetworkSource({}, fixed=new, graph=graph)


def _as_graph(value: Any, old: Adjacency, settings: Mapping[str, Any]) -> Any:
    options = {"directed": old.directed, "weighted": old.weights is not None}
    try:
        loaded = load_in_memory(value, **options, **_table_options(value, old, settings))
    except InputError as error:
        sentences = re.split(r"(?<=\.) (?=[A-Z])", str(error))
        kept = [sentence for sentence in sentences if not _NAMES_AN_OPTION.search(sentence)]
        if kept == sentences:
            raise
        raise InputError(
            f"{' '.join(kept)} Give rewire a NetworkX graph, or a DataFrame with the columns "
            f"source and target{', and a usable weight' * options['weighted']}."
        ) from None
    adjacency = loaded.adjacency
    if loaded.file_format == "matrix" and adjacency.size == old.size and not _has_labels(value):
        return _in_model_order(adjacency, old.nodes)
    graph = adjacency.to_networkx()
    if loaded.file_format == "edgelist":
        graph.add_nodes_from(old.nodes)  # a table of edges cannot list a node that has none
    return graph


def _table_options(value: Any, old: Adjacency, settings: Mapping[str, Any]) -> dict[str, str]:
    """The model's `columns` and `file_format`, if they can be meant for this table."""
    is_table = value.ndim == 2 and not hasattr(type(value), "tocoo")
    is_square = value.shape == (old.size, old.size)
    if not is_table or settings.get("file_format") not in (None, "edgelist"):
        return {}
    titles = [str(title) for title in getattr(value, "columns", ())]
    names = [name.strip() for name in settings.get("columns", "").split(",") if name.strip()]
    words = {plain(name) for name in names if not name.isdecimal()}
    if not words <= set(map(plain, titles)) or (is_square and not words):
        return {}
    if names and not words and is_sure_header(titles):
        ends = [titles[int(name) - 1] for name in names[:2] if int(name) <= len(titles)]
        if not is_sure_header(ends):  # the numbers were those of another kind of table
            return {}
    return {name: settings[name] for name in ("columns", "file_format") if name in settings}


def _has_labels(matrix: Any) -> bool:
    """Whether it is a DataFrame whose rows or columns have more than pandas' own numbers."""
    return any(
        getattr(axis, "start", None) != 0 or axis.step != 1 for axis in getattr(matrix, "axes", ())
    )


def _in_model_order(matrix: Adjacency, nodes: Sequence[Any]) -> Any:
    """The graph in which row i is the model's node i. Raises if rows may as well go by id."""

    def graph_of(order: Sequence[Hashable]) -> Any:
        return replace(matrix, nodes=order).to_networkx()

    graph = graph_of(nodes)
    if (
        all(isinstance(node, Integral) for node in nodes)
        and graph.adj != graph_of(sorted(nodes)).adj
    ):
        raise InputError(
            "The matrix has no labels, and the model's nodes are not in ascending order, so its "
            "rows may go by id or in the order of model.grid.G. Give rewire a NetworkX graph, or "
            "a labelled matrix such as pandas.DataFrame(array, index=nodes, columns=nodes)."
        )
    return graph
