"""Files that say something of some nodes: their pins, a number for each, or just which they are."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from numbers import Real

from mesa_mg.errors import InputError
from mesa_mg.files.numbers import as_number, is_number, parse_numbers
from mesa_mg.files.opening import open_content
from mesa_mg.files.reading import Fault, Reading, quoted
from mesa_mg.files.tables import headers
from mesa_mg.files.tables.node_table import (
    FEEDBACK_PIN_HEADER,
    PIN_HEADER,
    THRESHOLD_COLUMN,
    Entry,
    IsValue,
    NodeNames,
    NodeTable,
    as_saved,
    read_node_table,
)
from mesa_mg.files.text import log_notices, read_file
from mesa_mg.files.writing import FilePath, spreadsheet_safe, write_atomically
from mesa_mg.terms.feedback_pin import FeedbackPin, thresholds_in

PLUS, MINUS = 1, -1
STATE_NAMES = ("state", "pin", "sign", "side", "choice", "value")
_NO_THRESHOLD = ("", "NA", "<NA>")  # the last two are how R and pandas write an empty cell
_STATE_WORDS = {"+": PLUS, "plus": PLUS, "-": MINUS, "minus": MINUS}
_CODE_PAGES = (
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "gbk",
    "cp932",
    "cp949",
    "cp950",
    "mac_roman",
)
_DASHES = str.maketrans(dict.fromkeys("−–—‐‑", "-"))


def format_pins(pins: Mapping[Hashable, int]) -> str:
    """The text of a pin file."""
    if not isinstance(pins, Mapping):
        raise InputError(f"pins must be {{node: 1 or -1}}, but is a {type(pins).__name__}.")
    thresholds = thresholds_in(pins)
    rows = [FEEDBACK_PIN_HEADER if thresholds else PIN_HEADER]
    for node, state in pins.items():
        if isinstance(state, bool) or not isinstance(state, Real) or state not in (PLUS, MINUS):
            raise InputError(f"pins gives node {node!r} the state {state!r}. Use 1 or -1.")
        name = spreadsheet_safe(as_saved(str(node)))
        if not re.fullmatch(r"[\w.'-]+", name):
            name = '"' + name.replace('"', '""') + '"'
        threshold = f",{thresholds.get(node, '')}" if thresholds else ""
        rows.append(f"{name},{int(state)}{threshold}\n")
    return "".join(rows)


def write_pins(pins: Mapping[Hashable, int], path: FilePath) -> None:
    """Save {node: 1 or -1} as a CSV file that `pins=` and `--pins` read back to the same nodes.

    Thresholds that the pins carry go into a column `feedback_threshold`. A name that a spreadsheet
    would run as a formula is written after an apostrophe.

    Parameters
    ----------
    pins
        {node: 1 or -1}, such as the `pins` of a design, a model or a run.
    path
        The file to write.
    """
    write_atomically(path, format_pins(pins).encode())


def read_pins(path: FilePath, nodes: Iterable[Hashable]) -> dict[Hashable, int]:
    """{node: 1 or -1}, keyed by the ids in `nodes`."""
    return read_pins_bytes(read_file(path), str(path), nodes)


def read_pins_bytes(data: bytes, name: str, nodes: Iterable[Hashable]) -> dict[Hashable, int]:
    """As `read_pins`, for an upload called `name`."""
    reading = Reading(name)
    with reading.naming_faults():
        table = _table(data, reading, nodes, STATE_NAMES, _is_state)
        return checked_pins(table.entries, table.thresholds, table.comma_is_likely)


def checked_pins(
    entries: Sequence[Entry], thresholds: Sequence[str] = (), comma_is_likely: bool = False
) -> dict[Hashable, int]:
    """{node: 1 or -1}, from a table's rows. `thresholds` has a cell for each row, or is empty."""
    cells = zip(entries, thresholds, strict=False)
    given = {line: text for (*_, line), text in cells if text not in _NO_THRESHOLD}
    numbers = _numbers(list(given.values()), list(given), THRESHOLD_COLUMN, comma_is_likely)
    by_line, pins = dict(zip(given, numbers, strict=True)), dict[Hashable, int]()
    for node, text, line in entries:
        state = _state(text)
        if state is None:
            found = f"is {quoted(text)}" if text else "is missing"
            raise Fault(f"The state {found}. Write 1, +, plus, -1, - or minus.", line)
        pin = FeedbackPin(state, by_line[line]) if line in by_line else state
        if pins.setdefault(node, pin) != state:
            raise Fault(f"The node {node!r} is pinned to both sides. Keep one.", line)
        if getattr(pins[node], "threshold", None) != by_line.get(line):
            raise Fault(f"The node {node!r} has a second {THRESHOLD_COLUMN}. Keep one.", line)
    return pins


def _numbers(texts: list[str], lines: list[int], column: str, comma_is_likely: bool) -> list[float]:
    """The finite numbers in these cells."""
    values, unsure = parse_numbers(texts, lines, comma_is_likely=comma_is_likely)
    if unsure:
        raise unsure
    for text, line, value in zip(texts, lines, values.tolist(), strict=True):
        if not math.isfinite(value):
            raise Fault(f"The {column} {quoted(text)} is not a finite number. Mend it.", line)
    return values.tolist()


def read_node_values(
    path: FilePath, nodes: Iterable[Hashable], column: str
) -> dict[Hashable, float]:
    """{node: finite number}, from a table with the columns `node` and `column`."""
    reading = Reading(str(path))
    found: dict[Hashable, float] = {}
    with reading.naming_faults():
        names = (headers.plain(column), f"{headers.plain(column)}s", "value")
        entries, comma_is_likely, _ = _table(read_file(path), reading, nodes, names, is_number)
        texts, lines = [text for _, text, _ in entries], [line for _, _, line in entries]
        values = _numbers(texts, lines, column, comma_is_likely)
        for (node, _, line), value in zip(entries, values, strict=True):
            if found.setdefault(node, value) != value:
                raise Fault(f"The node {node!r} has a second {column}. Keep one.", line)
    return found


def read_node_list(path: FilePath, nodes: Iterable[Hashable]) -> list[Hashable]:
    """The nodes that a file lists one to a line, or in its `node` column; each once."""
    reading = Reading(str(path))
    with reading.naming_faults():
        entries = _table(read_file(path), reading, nodes).entries
    return list(dict.fromkeys(node for node, _, _ in entries))


def _table(
    data: bytes,
    reading: Reading,
    nodes: Iterable[Hashable],
    value_names: Sequence[str] = (),
    is_value: IsValue | None = None,
) -> NodeTable:
    wanted = NodeNames(nodes), value_names, is_value
    content = open_content(data, reading)
    try:
        table = read_node_table(content, reading, *wanted)
    except Fault:
        # The right code page is the one in which the names are the network's.
        for page in _CODE_PAGES if content.is_guessed else ():
            again = Reading(reading.name, encoding=page)
            with suppress(Fault):
                return read_node_table(open_content(data, again), again, *wanted)
        log_notices(reading)
        raise
    log_notices(reading)
    return table


def _state(text: str) -> int | None:
    text = unicodedata.normalize("NFKC", text).translate(_DASHES).lower().removeprefix("'")
    number = as_number(text)
    return int(number) if number in (PLUS, MINUS) else _STATE_WORDS.get(text)


def _is_state(text: str) -> bool:
    return _state(text) is not None or is_number(text)
