"""A table with a row for each of some nodes, matched to the ids of a network."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from mesa_mg.files.ids import MISSING, unfloated
from mesa_mg.files.opening import Content
from mesa_mg.files.reading import Fault, Reading, quoted
from mesa_mg.files.tables import headers
from mesa_mg.files.tables.table import CellTable, Row, TextTable
from mesa_mg.files.tables.workbook import read_sheet
from mesa_mg.files.writing import from_spreadsheet

PIN_HEADER = "node,state\n"
THRESHOLD_COLUMN = "feedback_threshold"
FEEDBACK_PIN_HEADER = f"node,state,{THRESHOLD_COLUMN}\n"
_NODE_NAMES = ("node", "nodes", "nodeid", "id", "name", "agent", "vertex", "label")
Entry = tuple[Hashable, str, int]  # a node, the text beside it, and the line
IsValue = Callable[[str], bool]


class NodeTable(NamedTuple):
    """The rows of a table of nodes."""

    entries: list[Entry]
    comma_is_likely: bool  # as the decimal mark
    thresholds: list[str]  # each entry's cell of THRESHOLD_COLUMN; empty if there is no such column


def read_node_table(
    content: Content,
    reading: Reading,
    names: NodeNames,
    value_names: Sequence[str],
    is_value: IsValue | None,
) -> NodeTable:
    """Read nodes, each with a value from a column called one of `value_names`, if any are given."""
    table = _table(content, reading, names, value_names)
    rows = table.head + table.take()
    table.add_notices(reading)
    if not rows:
        raise Fault("The file is empty. For no nodes at all, keep its header.")
    start, node_column, value_column = _find_columns(rows, names, value_names, is_value)
    model = rows[max(start - 1, 0)]
    skipped = [row.line for row in rows[:start] if not named_columns(row, value_names)]
    reading.notice_lines("Skipped what looks like a title or a header", skipped)
    entries = []
    for row in rows[start:]:
        if len(row.cells) > max(model.span, value_column + 1):
            raise Fault(
                f"{quoted(row.text)} has more columns than line {model.line}. Give one node to a "
                "line, with quotes round any cell that holds the separator.",
                row.line,
            )
        node = names.find(row.cell(node_column), row.line)
        entries.append((node, row.cell(value_column).strip(), row.line))
    column = threshold_column(model.cells) if start else None
    thresholds = [] if column is None else [row.cell(column).strip() for row in rows[start:]]
    return NodeTable(entries, table.comma_is_likely, thresholds)


def threshold_column(titles: Sequence[str]) -> int | None:
    """Where a header has THRESHOLD_COLUMN, in any spelling."""
    plain = [headers.plain(title).removesuffix("s") for title in titles]
    return next((at for at, it in enumerate(plain) if it == headers.plain(THRESHOLD_COLUMN)), None)


def _table(
    content: Content, reading: Reading, names: NodeNames, value_names: Sequence[str]
) -> CellTable:
    def has_header(rows: list[Row]) -> bool:
        return any(named_columns(row, value_names) for row in rows[: headers.TOP_ROWS])

    if content.kind != "text":
        return read_sheet(content.data, reading, has_header)
    data, separator = content.data, None
    if data.startswith((PIN_HEADER.encode(), FEEDBACK_PIN_HEADER.encode())):
        separator = ","
    elif not value_names and names.matches(data.rstrip().rpartition(b"\n")[2].decode()):
        separator = "\t"  # a name that is alone on its line needs no quotes
    return TextTable(data, separator, trim=False, is_row=lambda row: bool(names.matches(row[0])))


def _find_columns(
    rows: list[Row], names: NodeNames, value_names: Sequence[str], is_value: IsValue | None
) -> tuple[int, int, int]:
    """The index of the first row of data, the nodes' column and the values'."""

    def is_data(row: Row, node: int, value: int) -> bool:
        found = bool(names.matches(row.cell(node)))
        return found and (is_value is None or is_value(row.cell(value).strip()))

    for index, row in enumerate(rows[: headers.TOP_ROWS]):
        if is_data(row, 0, 1) and not (index == 0 and row.text == "node state"):
            break
        if columns := named_columns(row, value_names):
            return index + 1, *columns
    first = min(next(i for i, cell in enumerate(row.cells) if cell.strip()) for row in rows)
    orders = [(first, first + 1), (first + 1, first)][: 2 if is_value else 1]
    node, value = max(orders, key=lambda order: sum(is_data(row, *order) for row in rows))
    # Words that are neither a node nor a value are a title or a header. A lone one may be a typo.
    for start, row in enumerate(rows[: headers.TOP_ROWS]):
        cell = row.cell(node)
        if is_value is None or names.matches(cell) or is_value(row.cell(value).strip()):
            return start, node, value
        if is_value(cell):
            break
    return 0, node, value


def named_columns(row: Row, value_names: Sequence[str]) -> tuple[int, int] | None:
    """The columns of the nodes and of their values, if this row is a header that names them."""
    cells = [headers.plain(cell) for cell in row.cells]
    node, value = (
        next((cells.index(name) for name in known if name in cells), None)
        for known in (_NODE_NAMES, value_names)
    )
    if node is None or (value is None and value_names):
        return None
    return node, node if value is None else value


def as_saved(name: str) -> str:
    """The name with escapes for what a file cannot keep: lone surrogates and carriage returns."""
    return name.encode(errors="backslashreplace").decode().replace("\r", "\\r")


class NodeNames:
    """Finds the node that a cell means: by its exact text, or failing that by a looser one."""

    def __init__(self, nodes: Iterable[Hashable]) -> None:
        self._exact: dict[str, list[Hashable]] = {}
        for node in nodes:
            self._exact.setdefault(as_saved(str(node)), []).append(node)

    @cached_property
    def _loose(self) -> dict[str, list[Hashable]]:
        loose: dict[str, list[Hashable]] = {}
        for text, nodes in self._exact.items():
            loose.setdefault(self._loosened(text), []).extend(nodes)
        return loose

    @staticmethod
    def _loosened(text: str) -> str:
        text = unfloated(unicodedata.normalize("NFC", text.strip()))
        return text.replace(", ", ",") if text.startswith("(") else text

    def matches(self, cell: str) -> list[Hashable]:
        text = from_spreadsheet(cell)
        return self._exact.get(text) or self._loose.get(self._loosened(text), [])

    def find(self, cell: str, line: int) -> Hashable:
        """The one node that the cell means. Raises if there is none, or more than one."""
        found = self.matches(cell)
        if len(found) > 1:
            raise Fault(
                f"{quoted(cell)} may be the node {found[0]!r} or {found[1]!r}. Rename one.", line
            )
        if cell == MISSING and not found:
            raise Fault("The node is missing (NA). Name it, or delete the row.", line)
        if not found:
            examples = ", ".join(map(quoted, islice(self._exact, 3)))
            raise Fault(
                f"The node {quoted(cell)} is not in the network. Use the network's own ids, "
                f"such as {examples}.",
                line,
            )
        return found[0]
