"""Node-link JSON, as D3 and NetworkX write it: a list of nodes, and a list of links or edges."""

from __future__ import annotations

import json
import re
from typing import Any

from mesa_mg.files.listing import ARC, MUTUAL, UNSTATED, Collector, Listing
from mesa_mg.files.reading import MAX_NESTING, Fault, Reading, quoted

SIGN = re.compile(rb'\s*(\{\s*"|\[\s*[\[{])')
_NAME_KEYS = ("id", "name", "label")


def read_node_link(data: bytes, reading: Reading) -> Listing:
    """Read node-link JSON, whose links give either the nodes' ids or their positions."""
    graph = _parse(data)
    lists = [graph.get("nodes"), graph.get("links", graph.get("edges"))]
    if not all(isinstance(items, list) for items in lists) or {"links", "edges"} <= graph.keys():
        raise Fault(
            'This JSON is not node-link data, with a list "nodes" and one list "links" or "edges". '
            "If it is a list of edges, load it with pandas.read_json, and give the DataFrame."
        )
    reading.traits.append("JSON")
    nodes, links = ([_fields(item) for item in items] for items in lists if items is not None)
    key = next((key for key in _NAME_KEYS if any(key in node for node in nodes)), "id")
    ends = [_end(link.get(side), key) for link in links for side in ("source", "target")]
    texts, names = list(map(_text, ends)), [_text(node.get(key)) for node in nodes]
    is_networkx = "multigraph" in graph and key == "id"
    by_position = _are_positions(ends, set(texts), names, is_networkx)
    if by_position and any(name not in (None, str(at)) for at, name in enumerate(names)):
        reading.notices.append("The links' ends were taken for positions in the list of nodes.")
    if not by_position and None not in names and (unknown := set(texts) - {None, *names}):
        raise Fault(
            f"No node has the id {quoted(min(map(str, unknown)))}. Add it, or mend the link."
        )
    collector = Collector(reading, by_label=by_position)
    for at, (node, name) in enumerate(zip(nodes, names, strict=True)):
        label = name if by_position else node.get("label", node.get("name"))
        collector.add_node(_text(at if by_position else name), _text(label), at + 1)
    direction = UNSTATED if "directed" not in graph else ARC if graph["directed"] else MUTUAL
    for at, link in enumerate(links):
        values = {name: _text(value) or "" for name, value in link.items()}
        collector.add_edge(texts[2 * at], texts[2 * at + 1], values, direction, at + 1)
    return collector.listing("json", {})


def _parse(data: bytes) -> dict[str, Any]:
    try:
        level = [graph := json.loads(data.decode(), strict=False)]
        for _ in range(MAX_NESTING + 1):
            inner = (v.values() if type(v) is dict else v for v in level if type(v) in (dict, list))
            level = [value for values in inner for value in values]
        if not level:
            return graph if isinstance(graph, dict) else {}
    except ValueError as error:
        raise Fault(
            f"The JSON is broken ({error}). Mend it or, if the file is cut short, fetch it again."
        ) from None
    except RecursionError:
        pass
    raise Fault(f"The JSON nests over {MAX_NESTING} deep, the limit. Flatten it.")


def _fields(item: Any) -> dict[str, Any]:
    """A node may be a bare id, and a link a bare list."""
    if isinstance(item, list):
        return dict(zip(("source", "target", "weight"), item, strict=False))
    return item if isinstance(item, dict) else {"id": item}


def _end(end: Any, key: str) -> Any:
    """D3's simulation replaces each end by the whole node."""
    return end.get(key, end.get("index")) if isinstance(end, dict) else end


def _are_positions(ends: list[Any], texts: set[Any], names: list[Any], is_networkx: bool) -> bool:
    """Whether the ends are positions in the list of nodes. Raises if they could be ids too."""
    if all(name is None for name in names):
        return bool(names)
    if not texts.issubset(map(str, range(len(names)))):
        return False
    if not texts.issubset(names):
        return True
    numbers = (int(end) for end in ends if not isinstance(end, str))
    if not is_networkx and any(names[at] != str(at) for at in numbers):
        raise Fault(
            "The links' ends may be the nodes' ids, or their positions in the list. For ids, put "
            'quotes round the ends. For positions, delete each node\'s "id".'
        )
    return False


def _text(value: Any) -> str | None:
    """NetworkX writes a tuple as a list. JSON can hold lone surrogates, which no file can."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    text = str(tuple(value) if isinstance(value, list) else value)
    return None if value is None else text.encode(errors="backslashreplace").decode()
