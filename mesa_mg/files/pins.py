"""Files that say something of each node: pins, costs, or just a list."""

import csv
import io
from collections.abc import Hashable, Iterable, Mapping

from mesa_mg.errors import InputError
from mesa_mg.files.text import decode, read_bytes, read_text
from mesa_mg.files.writing import FilePath, from_spreadsheet, spreadsheet_safe, write_atomically


def read_pins(path: FilePath, nodes: Iterable[Hashable]) -> dict[Hashable, int]:
    return read_pins_bytes(read_bytes(path), str(path), nodes)


def read_pins_bytes(data: bytes, name: str, nodes: Iterable[Hashable]) -> dict[Hashable, int]:
    return {node: int(row[1]) for node, row in _rows(decode(data, name), nodes)}


def read_node_values(path: FilePath, nodes: Iterable[Hashable], column: str) -> dict:
    return {node: float(row[1]) for node, row in _rows(read_text(path), nodes)}


def read_node_list(path: FilePath, nodes: Iterable[Hashable]) -> list[Hashable]:
    return [node for node, _ in _rows(read_text(path), nodes)]


def format_pins(pins: Mapping[Hashable, int]) -> str:
    text = io.StringIO()
    rows = ((spreadsheet_safe(str(node)), state) for node, state in pins.items())
    csv.writer(text, lineterminator="\n").writerows([("node", "state"), *rows])
    return text.getvalue()


def write_pins(pins: Mapping[Hashable, int], path: FilePath) -> None:
    write_atomically(path, format_pins(pins).encode())


def _rows(text: str, nodes: Iterable[Hashable]) -> list[tuple[Hashable, list[str]]]:
    known = {str(node): node for node in nodes}
    rows = [row for row in csv.reader(io.StringIO(text)) if row and row[0] != "node"]
    try:
        return [(known[from_spreadsheet(row[0])], row) for row in rows]
    except KeyError as error:
        raise InputError(f"The node {error} is not in the network.") from None
