"""GML, with or without labels, and with edges that repeat."""

import re
from collections.abc import Iterator
from dataclasses import replace
from html.entities import html5

from mesa_mg.files.listing import ARC, MUTUAL, Collector, Listing
from mesa_mg.files.reading import MAX_NESTING, Fault, Reading, quoted

# GML has no escapes, but some programs write \" for a quote. It is one unless GML goes on.
_GOES_ON = (
    r'[ \t]*[\n\]]|\s+\w+\s+(?:["\[]|[-+]?[\d.]+(?:[eE][-+]?\d+)?\s*(?:[\n\]]|\w+\s+["\[\d-]))'
)
_TOKEN = re.compile(rf'"(?:\\"(?!{_GOES_ON})(?=[^"\n]*")|[^"])*+"|#[^\n]*|[^\s\[\]"]+|\S')
_KEY = re.compile(r"[^\W\d][^\s\"]*")
_ENTITY = re.compile(r"&#?\w{1,10};")
Entries = dict[str, str]


def read_gml(data: bytes, reading: Reading) -> Listing:
    """Read the one graph in a GML file."""
    collector = Collector(reading, by_label=True)
    graph = None
    for path, entries, line in _lists(data.decode()):
        if path == ["graph", "node"]:
            collector.add_node(entries.get("id"), entries.get("label", entries.get("name")), line)
        elif path == ["graph", "edge"]:
            collector.add_edge(entries.get("source"), entries.get("target"), entries, MUTUAL, line)
        elif path == ["graph"]:
            if graph is not None:
                raise Fault("A second graph starts here. Keep one graph to a file.", line)
            graph = entries
    if graph is None:
        raise Fault("There is no `graph [ ... ]`, so this is not GML. Leave out file_format.")
    is_directed = graph.get("directed", "0").lower() not in ("0", "false")
    return replace(collector.listing("gml", {}), directions=ARC if is_directed else MUTUAL)


def _lists(text: str) -> Iterator[tuple[list[str], Entries, int]]:
    """Each [ ... ] as it closes: the keys that lead to it, its plain entries and its first line."""
    path: list[str] = []
    open_lists: list[tuple[Entries, int]] = [({}, 1)]
    key = None
    line, counted_to = 1, 0

    def line_at(offset: int) -> int:
        nonlocal line, counted_to
        line, counted_to = line + text.count("\n", counted_to, offset), offset
        return line

    for match in _TOKEN.finditer(text):
        token = match[0]
        if token[0] == "#":
            continue
        if key is None and token == "]" and path:
            yield path, *open_lists.pop()
            path.pop()
        elif key is None and _KEY.fullmatch(token):
            key, key_start = token.lower(), match.start()
        elif key is None or token in ("]", '"'):
            expected = "a key" if key is None else f"a value for {quoted(key)}"
            raise Fault(
                f"GML needs {expected} here, not {quoted(token)}. Look for a missing value, quote "
                "or bracket.",
                line_at(match.start()),
            )
        elif token == "[":
            if len(path) == MAX_NESTING:
                raise Fault(f"Lists nest over {MAX_NESTING} deep, the limit. Flatten them.", line)
            if key in ("node", "edge") and path[-1:] in (["node"], ["edge"], []):
                raise Fault(
                    f"This {key} is not directly in the graph. Look for a missing or extra ] "
                    "above it.",
                    line_at(key_start),
                )
            path.append(key)
            open_lists.append(({}, line_at(key_start)))
            key = None
        else:
            open_lists[-1][0][key] = _unquoted(token) if token[0] == '"' else token
            key = None
    if path:
        raise Fault(
            f"The [ of {quoted(path[-1])} is never closed. The file may be cut short: fetch it "
            "again, or add the ].",
            open_lists[-1][1],
        )


def _unquoted(token: str) -> str:
    return _ENTITY.sub(_character, token[1:-1].replace('\\"', '"'))


def _character(entity: re.Match[str]) -> str:
    """Not by HTML's rules, which drop control characters, and find &not in &notice;."""
    name = entity[0][1:]
    if number := re.fullmatch(r"#(?:([0-9]+)|[xX]([0-9a-fA-F]+));", name):
        code = int(number[1]) if number[1] else int(number[2], 16)
        return chr(code) if code < 0xD800 or 0xDFFF < code <= 0x10FFFF else entity[0]
    return html5.get(name, entity[0])
