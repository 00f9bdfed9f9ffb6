"""Work out where an edge table starts, and which of its columns hold what."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from mesa_mg.files.listing import ARROWS, BOOLEAN_DIRECTIONS, DIRECTIONS
from mesa_mg.files.numbers import as_count, is_number
from mesa_mg.files.reading import Fault, Reading, quoted
from mesa_mg.files.tables import headers
from mesa_mg.files.tables.ends import find_ends
from mesa_mg.files.tables.table import SPACE, CellTable, Row, TextTable

_DIRECTION_COLUMNS = {
    **dict.fromkeys(("type", "edgetype", "direction"), DIRECTIONS),
    **dict.fromkeys(("directed", "isdirected"), DIRECTIONS | BOOLEAN_DIRECTIONS),
}


@dataclass(frozen=True)
class TableLayout:
    """The positions of an edge table's columns, counting from 0."""

    source: int
    target: int
    weight: int | None
    model: Row  # the header, or else a row of the usual width
    has_header: bool = False
    direction: int | None = None  # such as Gephi's Type column
    any_width: bool = False


def find_header(table: CellTable, reading: Reading) -> tuple[Row, list[Row]] | None:
    """A header that names the ends of the edges, and the rows below it."""
    if reading.header is False:
        return None
    rows = table.head
    wanted = {headers.plain(name) for name in _asked_names(reading) if as_count(name) is None}
    widest = max(len(row.cells) for row in rows[len(rows) // 2 :])

    def is_header(row: Row, below: list[Row]) -> bool:
        if wanted:
            return wanted <= set(map(headers.plain, row.cells))
        if table.separator == SPACE and len(row.cells) > widest:
            return False  # a sentence, such as "Flights from Rome to Oslo"
        return headers.end_columns(row.cells, below) is not None

    for index, row in enumerate(rows[: headers.TOP_ROWS]):
        below = rows[index + 1 :]
        if is_header(row, below):
            is_sure = bool(wanted) or headers.is_sure_header(row.cells)
            if not _has_edge(rows[:index], below, suspect_all=not (is_sure and below)):
                reading.notice_lines("Skipped the title", [row.line for row in rows[:index]])
                return row, below
            if is_sure:
                raise Fault(
                    f"{quoted(row.text)} looks like a header, but there are edges above it. Move "
                    "it to the top or, if it is an edge, give header=False (--no-header).",
                    row.line,
                )
    if isinstance(table, TextTable) and table.preamble and not reading.header:
        comment = table.preamble[-1]
        cells = table.split(comment.cells[0].lstrip("#% "))
        row = Row(comment.line, cells, len(cells))
        if len(cells) == headers.usual_width(rows) and is_header(row, rows):
            return row, rows
    if wanted:  # so that the message lists its names
        titles = headers.count_titles(rows, spaced=False)
        return rows[titles], rows[titles + 1 :]
    return None


def _has_edge(above: Sequence[Row], below: Sequence[Row], *, suspect_all: bool) -> bool:
    """Whether a row that would be skipped as a title is shaped like an edge, and names a node."""
    cells = {cell for row in below for cell in row.cells} - {""} if above else set()
    width = headers.usual_width(below or above) if above else 0
    return any(len(row.cells) == width and (suspect_all or row.cells[0] in cells) for row in above)


def find_unnamed_header(
    rows: list[Row], reading: Reading, *, spaced: bool
) -> tuple[Row | None, list[Row]]:
    """The first row, if it is a header whose words we do not know, and the rows of data."""
    first, *below = rows
    if reading.header is not None:
        return (first, below) if reading.header else (None, rows)
    source, target, *_ = asked_columns(None, reading) or _first_filled(rows)
    numbered = headers.are_column_numbers(first.cells)
    if spaced and numbered and below and is_number(below[0].cells[0]):
        return None, rows  # a plain edge list, which pandas did not write
    if headers.is_unnamed_header(first, below, (source, target), reading):
        reading.notice_lines(f"Took {quoted(first.text)} for a header", [first.line])
        return first, below
    if numbered:
        reading.notices.append(
            f"Took {quoted(first.text)} for an edge: if it is pandas' header, give `header`."
        )
    return None, rows


def find_layout(
    table: CellTable, header: Row | None, rows: list[Row], reading: Reading
) -> TableLayout:
    """Which columns hold what: by the option `columns`, or else by the rule in `ends`."""
    model = header or _usual_row(rows)
    if header and _has_row_names(header, rows):
        header = model = Row(header.line, ["", *header.cells], header.span + 1)
    asked = asked_columns(header, reading)
    is_transposed = len(rows) == 2 and len(model.cells) > 5 and all(map(is_number, model.cells))
    if is_transposed and not (header or asked):
        raise Fault(
            "There are two long rows, perhaps of sources and of targets. Transpose them to an edge "
            "a line or, if they are two edges, give columns='1,2'."
        )
    source, target, *third = asked or find_ends(table, header, rows, reading) or _first_filled(rows)
    weight = third[0] if third else None
    has_arrows = not asked and target == source + 2 and rows[0].cell(source + 1) in ARROWS
    if header is None:
        return TableLayout(
            source, target, weight, model, direction=source + 1 if has_arrows else None
        )
    if weight is None:
        weight = headers.weight_column(header.cells, (source, target))
    names = (quoted(header.cell(at)) for at in (source, target, weight) if at is not None)
    reading.traits.append(f"header on {reading.unit} {header.line}, columns {' '.join(names)}")
    direction = source + 1 if has_arrows else _direction_column(header.cells, rows)
    return TableLayout(source, target, weight, header, True, direction)


def numbered_layout(rows: list[Row], *, any_width: bool = False) -> TableLayout:
    """The layout of a format that fixes its columns: source, target and perhaps a weight."""
    model = _usual_row(rows)
    return TableLayout(0, 1, 2 if len(model.cells) > 2 else None, model, any_width=any_width)


def _usual_row(rows: list[Row]) -> Row:
    width = headers.usual_width(rows)
    return next(row for row in rows if len(row.cells) == width)


def _first_filled(rows: Sequence[Row]) -> list[int]:
    """The first two columns that are not empty. A sheet's table need not start in the first."""
    filled = sorted({index for row in rows for index, cell in enumerate(row.cells[:100]) if cell})
    return [*filled, filled[-1] + 1][:2] if filled else [0, 1]


def _has_row_names(header: Row, rows: Sequence[Row]) -> bool:
    """R's write.table numbers the rows, and gives that column no name."""
    return all(
        row.span == header.span + 1 == len(row.cells) and row.cells[0] == str(number)
        for number, row in enumerate(rows, 1)
    )


def _direction_column(cells: Sequence[str], rows: Sequence[Row]) -> int | None:
    for index, cell in enumerate(cells):
        words = _DIRECTION_COLUMNS.get(headers.plain(cell))
        if words and any(row.cell(index).lower() in words for row in rows):
            return index
    return None


def asked_columns(header: Row | None, reading: Reading) -> list[int]:
    """The positions that the option `columns` names, if it is given."""
    return [_column(name, header) for name in _asked_names(reading)]


def _asked_names(reading: Reading) -> list[str]:
    if reading.columns is None:
        return []
    names = [name.strip() for name in reading.columns.split(",")]
    if len(names) not in (2, 3) or len(set(names)) < len(names) or {"", "0"} & set(names):
        raise Fault(
            f"columns={reading.columns!r} must be 'source,target' or 'source,target,weight': "
            "different names, or numbers counting from 1."
        )
    return names


def _column(name: str, header: Row | None) -> int:
    if number := as_count(name):
        return number - 1
    if header is None:
        raise Fault(f"With no header, no column is called {quoted(name)}. Give its number.")
    if name in header.cells:
        return header.cells.index(name)
    titles = [headers.plain(cell) for cell in header.cells]
    if headers.plain(name) not in titles:
        choices = ", ".join(map(quoted, header.cells[:20]))
        raise Fault(
            f"No column is called {quoted(name)}. Choose from {choices}, or give numbers, "
            "counting from 1."
        )
    return titles.index(headers.plain(name))
