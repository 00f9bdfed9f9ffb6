"""Adjacency lists: a node and its neighbours on each line, or NetworkX's lines of one each."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator

from mesa_mg.files.listing import Listing, Weights
from mesa_mg.files.numbers import as_count, is_plain_integer
from mesa_mg.files.reading import Fault, Reading, quoted
from mesa_mg.files.tables.comments import TAGGED
from mesa_mg.files.tables.edge_rows import list_neighbours
from mesa_mg.files.tables.table import SPACE, Row, TextTable, dict_weight, how_it_starts, make_row
from mesa_mg.files.text import filled_lines

_NETWORKX_HEADER = re.compile(rb"#.*\n# GMT \w{3} \w{3} .*\n#.*\n")
_COUNT_LINE = re.compile(r"(.+?)[ \t,;|](\d{1,9})")
_NEIGHBOUR_LINE = re.compile(r"([^{]+)[ \t,;|](\{.*\})")
_FIRST_DEGREE = rb"\s*+(?:#.*\n|.*[ \t,;|]0\n)*+.*[ \t,;|]\d+\n"
_MULTILINE = re.compile(_FIRST_DEGREE + rb"[^{\n]+\{")
_BARE_MULTILINE = re.compile(_FIRST_DEGREE + rb"[^\s,;|]+[ \t,;|]\{")  # not an edge's attributes
# As "1: 2 3", "a -> b, c", "1<tab>2,3" and '1,"[2, 3]"'.
_LISTED = re.compile(r'([^\t,:]*?[^\t,: ])(?: *+(:|->|\t)|[, ](?="?\[)|,(?="[^"]*"$))([^\t:]*)')
_SNIFFED_BYTES = 100_000
_EDGE_SUFFIXES = (".edges", ".edgelist", ".el", ".ncol")


def is_declared_list(data: bytes, suffix: str) -> bool:
    """Whether the file's extension or NetworkX's way of writing says that it is such a list."""
    head = data[:_SNIFFED_BYTES]
    return suffix == ".adjlist" or bool(_NETWORKX_HEADER.match(head) or _BARE_MULTILINE.match(head))


def find_adjacency_list(table: TextTable, suffix: str, reading: Reading) -> Listing | None:
    """Read the table if it is an adjacency list. Raises if it may as well be one of edges."""
    data = table.data
    if suffix in _EDGE_SUFFIXES:
        return None
    head = data[:_SNIFFED_BYTES].rpartition(b"\n")[0] or data
    if rows := _listed_rows(head) and _listed_rows(data):
        return list_neighbours("adjlist", rows, reading)
    if not _may_list_neighbours(_without_counts(table.head)):
        return None
    try:
        rows = _without_counts(_split_rows(data))
    except Fault:
        return None  # the table's reader will say what is wrong
    if _is_evident(rows) or (suffix == ".adj" and _is_closed(rows)):
        return list_neighbours("adjlist", rows, reading)
    if _is_possible(rows):
        raise Fault(
            "Each row may be a node and its neighbours, or an edge and its weight. "
            f"{how_it_starts(rows)} Give file_format='adjlist' or file_format='edgelist'."
        )
    return None


def read_adjacency_list(data: bytes, reading: Reading) -> Listing:
    """Read text that is known to be an adjacency list, in any of its forms."""
    reading.refuse_options("an adjacency list", "columns")
    if by_networkx := _NETWORKX_HEADER.match(data):
        data = b"\n\n\n" + data[by_networkx.end() :]
    if _MULTILINE.match(data[:_SNIFFED_BYTES]):
        return _read_multiline(data, reading)
    if not by_networkx:
        rows = _listed_rows(data) or _split_rows(data)
        return list_neighbours("adjlist", _without_counts(rows[bool(reading.header) :]), reading)
    rows = _split_rows(data, all_tags=True)
    if not _is_closed(rows):  # as NetworkX's own lists are
        raise Fault(
            "The names seem to hold spaces, which also separate them, or lines are missing. "
            f"{how_it_starts(rows)} Write the list again with delimiter='\\t'."
        )
    return list_neighbours("adjlist", rows, reading)


def _split_rows(data: bytes, *, all_tags: bool = False) -> list[Row]:
    """A lone node has no separator, so most lines may lack it."""
    sample = re.sub(rb'(?m)^[#%] .*|"[^"\n]*"|\([^()\n]*\)', b"", data[:_SNIFFED_BYTES])
    tags = Counter(re.findall(r"[#%][^\s,;|]+", data.decode()))

    def is_row(cells: list[str]) -> bool:
        return bool(TAGGED.match(cells[0])) and (all_tags or tags[cells[0]] > 1)

    tried: list[list[Row]] = []
    for separator in [mark for mark in "\t,;|" if mark.encode() in sample] + [SPACE]:
        try:
            table = TextTable(data, separator, is_row=is_row)
            rows = table.head + table.take()
        except Fault:
            if tried:
                continue
            raise
        rows = [Row(line, [*filter(None, cells)], span) for line, cells, span in rows]
        if _is_closed(rows) and any(len(row.cells) > 1 for row in rows):
            return rows
        tried.append(rows)
    return tried[0]


def _listed_rows(data: bytes) -> list[Row]:
    """The rows, if each is a node and then, set off from it, a list of nodes."""
    texts, marks = [], set()
    for number, (line, text) in enumerate(_lines(data)):
        if match := _LISTED.fullmatch(text):
            texts.append((line, match[1].strip("\"' "), match[3].strip('"[]{} ')))
            marks.add(match[2])
        elif number and re.fullmatch(r"[^\s,]+", text):
            texts.append((line, text, ""))
        elif number:  # the first line may be a header
            return []
    separator = next((mark for mark in ",;" if any(mark in rest for *_, rest in texts)), None)
    rows = [
        make_row(
            line, [node, *filter(None, (cell.strip("\"' ") for cell in rest.split(separator)))]
        )
        for line, node, rest in texts
    ]
    nodes = {node for _, node, _ in texts}
    if len(nodes) < len(rows) or "" in nodes:
        return []
    if marks == {":"} and all(cell.isdecimal() for row in rows for cell in row.cells):
        return rows
    listed = [cell for row in rows if len(row.cells) > 2 for cell in row.cells[1:]]
    if 2 * sum(cell in nodes for cell in listed) <= len(listed):
        return []
    top = rows[0].cells
    is_apart = nodes.isdisjoint(top[1:]) and not any(top[0] in row.cells for row in rows[1:])
    is_header = len(top) == 2 and is_apart and not is_plain_integer(top[0])
    return rows[is_header:]


def _lines(data: bytes) -> Iterator[tuple[int, str]]:
    """The lines that are neither blank nor comments."""
    return (line for line in filled_lines(data.decode()) if not re.match(r"[#%]+(\s|$)", line[1]))


def _without_counts(rows: list[Row]) -> list[Row]:
    """Some lists count their nodes on a first line, or each node's neighbours after it."""
    if len(rows) > 2 and len(rows[0].cells) <= 2 and as_count(rows[0].cells[0]) == len(rows) - 1:
        below = rows[1:]
        named = {cell for row in below for cell in row.cells}
        if rows[0].cells[0] not in named or rows[0].cells[0] in {row.cells[0] for row in below}:
            rows = below
    has_degrees = all(row.cells[1:2] == [str(len(row.cells) - 2)] for row in rows)
    if has_degrees and any(len(row.cells) > 3 for row in rows):
        return [row._replace(cells=[row.cells[0], *row.cells[2:]]) for row in rows]
    return rows


def _may_list_neighbours(head: list[Row]) -> bool:
    """A quick look, which nearly all edge lists fail."""
    rows = head[1:]
    if len({row.cells[0] for row in rows}) < len(rows) or all(len(row.cells) == 2 for row in head):
        return False
    extra = [cell for row in head for cell in row.cells[2:]]
    if len(rows) < 2 or any("." in cell and cell[0].isdigit() for cell in extra[:100]):
        return False
    are_varied = not extra or len(set(extra)) > min(len(rows), len(extra)) / 10
    return are_varied and 5 * _with_repeats(rows) <= len(rows)


def _is_closed(rows: list[Row]) -> bool:
    """Whether each node has one row."""
    nodes = {row.cells[0] for row in rows}
    return len(nodes) == len(rows) and all(nodes.issuperset(row.cells) for row in rows)


def _is_evident(rows: list[Row]) -> bool:
    if not _is_closed(rows) or 10 * _with_repeats(rows) > len(rows):
        return False
    widths = {len(row.cells) for row in rows[1:]}  # the first may be a line of sizes
    arcs = {(row.cells[0], cell) for row in rows for cell in row.cells[1:]}
    if not arcs:
        return False
    if 1 in widths or len(widths) > 2 or all((target, source) in arcs for source, target in arcs):
        return True
    if _with_repeats(rows) or len(rows) < 5 or widths == {2}:
        return False
    thirds = {cell for row in rows for cell in row.cells[2:]}
    # Weights would not keep to ids that are words or large numbers, nor cover so many of them.
    are_unlike_weights = all(len(cell) > 2 or not is_plain_integer(cell) for cell in thirds)
    coverage = len(thirds) / len(rows)
    return are_unlike_weights or coverage == 1 or (max(widths) > 3 and coverage > 0.5)


def _is_possible(rows: list[Row]) -> bool:
    """Whether the third column is as like a column of neighbours as of weights."""
    cells = {cell for row in rows for cell in row.cells}
    has_repeats = _with_repeats(rows) or len({row.cells[0] for row in rows}) < len(rows)
    if has_repeats or not all(map(is_plain_integer, cells)):
        return False
    ids = sorted(map(int, cells))
    if ids[0] not in (0, 1) or ids[-1] - ids[0] >= len(ids):
        return False
    listed = [cell for row in rows for cell in row.cells[1:]]
    if len({len(row.cells) for row in rows[1:]}) > 1:
        return sum(len(row.cells) > 2 for row in rows) > 1
    seconds, thirds = ({row.cells[at] for row in rows if len(row.cells) > at} for at in (1, 2))
    is_tree = len(set(listed)) == len(listed) == len(ids) - 1 and len(thirds) > 2
    is_spread = min(len(seconds), len(thirds)) > max(0.45 * len(rows), 0.75 * len(seconds))
    return is_tree or (is_spread and len(rows) > 5 and _is_closed(rows))


def _with_repeats(rows: list[Row]) -> int:
    return sum(len(set(row.cells)) < len(row.cells) for row in rows)


def _read_multiline(data: bytes, reading: Reading) -> Listing:
    """A line with a node and its degree, and then one for each neighbour with its attributes."""
    rows, weights, weight_lines = [], [], []
    lines = _lines(data)
    for line, text in lines:
        node = _COUNT_LINE.fullmatch(text)
        if node is None:
            raise Fault(f"{quoted(text)} should be a node and its degree. Mend the line.", line)
        rows.append(Row(line, [node[1]], 1))
        for _ in range(int(node[2])):
            at, text = next(lines, (line, ""))
            neighbour = _NEIGHBOUR_LINE.fullmatch(text)
            if neighbour is None:
                raise Fault(f"Fewer than {node[2]} neighbours follow. Mend the degree.", line)
            rows[-1].cells.append(neighbour[1])
            weights.append(dict_weight(neighbour[2]))
            weight_lines.append(at)
    if not any(weights):
        return list_neighbours("adjlist", rows, reading)
    parsed = Weights.parse([text or "1" for text in weights], weight_lines)
    return list_neighbours("adjlist", rows, reading, parsed)
