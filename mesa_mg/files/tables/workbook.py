"""The table in an xlsx workbook."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from mesa_mg.files.reading import Fault, Reading, quoted
from mesa_mg.files.tables.table import CellTable, Row, make_row

MAX_ROWS = 1_048_576  # Excel's own limits
MAX_COLUMNS = 16_384
MAX_CELLS = 50_000_000
_PREVIEW_ROWS = 100


def read_sheet(data: bytes, reading: Reading, is_wanted: Callable[[list[Row]], bool]) -> CellTable:
    """The sheet that is named, or the only one, or the only one whose first rows are wanted."""
    reading.refuse_options("a workbook", "encoding")
    reading.traits.append("xlsx")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that it does not keep
            book = _open(data, values=True)
            sheet = _choose(book.worksheets, reading, is_wanted)
            _require_computed(data, sheet)
            rows = list(_rows(sheet))
    except (Fault, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part gives rise to
        raise Fault(
            f"The file cannot be read as an xlsx workbook ({quoted(str(error))}). Save it again "
            "as xlsx or CSV."
        ) from None
    reading.traits.append(f"sheet {quoted(sheet.title)}")
    return CellTable(rows)


def _open(data: bytes, *, values: bool) -> Any:
    import openpyxl  # which parses with defusedxml, and so expands no entities

    return openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=values, keep_links=False
    )


def _require_computed(data: bytes, sheet: Any) -> None:
    """Libraries compute no formulas: openpyxl stores no value for one, and XlsxWriter 0."""
    archive = zipfile.ZipFile(io.BytesIO(data))

    def has(sign: bytes, part: str) -> bool:
        names = (name for name in archive.namelist() if part in name)
        return any(re.search(sign, archive.read(name)) for name in names)

    if not has(rb"<(\w+:)?f[ >/]", "worksheets/"):
        return
    pairs = zip(_cells(_open(data, values=False)[sheet.title]), _cells(sheet), strict=True)
    results = [
        (formula, result)
        for formulas, values in pairs
        for formula, result in zip(formulas, values, strict=True)
        if formula.data_type == "f"
    ]
    lacking = [cell for cell, result in results if result.value is None and result.data_type == "n"]
    if has(rb'fullCalcOnLoad="(1|true)"', "workbook.xml") and not any(
        result.value for _, result in results
    ):
        lacking = [cell for cell, _ in results]
    if lacking:
        raise Fault(
            f"The formula in {lacking[0].coordinate} has no stored value. Open the file in a "
            "spreadsheet program, let it calculate, and save it once.",
            lacking[0].row,
        )


def _choose(sheets: list[Any], reading: Reading, is_wanted: Callable[[list[Row]], bool]) -> Any:
    titles = ", ".join(quoted(sheet.title) for sheet in sheets)
    if reading.sheet is not None:
        for sheet in sheets:
            if sheet.title.strip().casefold() == reading.sheet.strip().casefold():
                return sheet
        raise Fault(f"There is no sheet {quoted(reading.sheet)}. Choose from: {titles}.")
    previews = {sheet: list(islice(_rows(sheet), _PREVIEW_ROWS)) for sheet in sheets}
    filled = [sheet for sheet in sheets if previews[sheet]]
    visible = [sheet for sheet in filled if sheet.sheet_state == "visible"] or filled
    if len(filled) <= 1:
        return (filled or sheets)[0]
    wide = [sheet for sheet in visible if sum(len(row.cells) > 1 for row in previews[sheet])]
    found = [sheet for sheet in wide if is_wanted(previews[sheet])] or wide
    if len(found) != 1:
        raise Fault(
            f"The workbook has several sheets ({titles}). Name the network's with `sheet`, or "
            "save the one to read by itself."
        )
    reading.notices.append(f"Only the sheet {quoted(found[0].title)} was read.")
    return found[0]


def _rows(sheet: Any) -> Iterator[Row]:
    for number, cells in enumerate(_cells(sheet), 1):
        row = make_row(number, [_text(cell) for cell in cells])
        if row.cells:
            yield row._replace(span=MAX_COLUMNS)  # no cell can have slipped into the next column


def _cells(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs declare a wrong extent, and rows would be lost
    cells_read = 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        cells_read += len(cells)
        if number > MAX_ROWS or cells_read > MAX_CELLS:
            raise Fault(
                f"The sheet is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. Save "
                "it as CSV."
            )
        yield cells


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e18:
        value = int(value)
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # 7, shown as 007
    return str(value).strip()
