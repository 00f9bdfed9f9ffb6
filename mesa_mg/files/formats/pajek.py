"""Pajek's .net, and its .paj projects that hold one network."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from mesa_mg.files.listing import ARC, MUTUAL, Listing, Weights, name_by_labels
from mesa_mg.files.numbers import as_count, as_number
from mesa_mg.files.reading import Fault, Reading, quoted
from mesa_mg.files.text import filled_lines

_TOKEN = re.compile(r'"(.*?)"(?=[ \t]|$)|([^ \t]+)')
_HEADING = re.compile(r"\*\s*([A-Za-z]*)(.*)")
_PAIRS = {"arcs": ARC, "edges": MUTUAL}
_LISTS = {"arcslist": ARC, "edgeslist": MUTUAL}
_NODE_DATA = ("partition", "vector", "permutation", "cluster", "hierarchy")
_MAX_LABEL_LINE = 10_000


def read_pajek(data: bytes, reading: Reading) -> Listing:
    """Read the one network in a Pajek file, passing over its partitions and vectors."""
    network = None
    in_node_data = False  # such a section has a *Vertices line of its own
    for section in _sections(data.decode(), reading):
        if section.kind in ("network", *_NODE_DATA):
            in_node_data = section.kind != "network"
            if not in_node_data:
                reading.notice_lines("Skipped the text below *Network", section.lines)
        elif section.kind == "vertices":
            if network and not in_node_data:
                raise Fault("A second network starts here. Keep one to a file.", section.line)
            if not in_node_data:
                network = _Network(section, reading)
        elif section.kind not in (*_PAIRS, *_LISTS, "matrix"):
            if section.lines:
                raise Fault(
                    f"Pajek has no section {quoted(section.kind)}. Mend its name, or delete it.",
                    section.line,
                )
        elif network is None:
            raise Fault("Edges come before any *Vertices line. Add one above.", section.line)
        else:
            network.add(section)
    if network is None:
        raise Fault("There is no *Vertices line, so this is not a Pajek network. Add one.")
    return network.listing()


@dataclass
class _Section:
    """A heading such as *Arcs, and the lines below it."""

    kind: str
    arguments: list[str]
    line: int
    lines: list[int] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        for line, text in zip(self.lines, self.texts, strict=True):
            if '"' not in text:
                yield line, text.split()
            elif text.count('"') == 1:
                raise Fault("A quote is not closed. Close it.", line)
            elif len(text) > _MAX_LABEL_LINE:
                raise Fault(f"The line has over {_MAX_LABEL_LINE:,} characters. Shorten it.", line)
            else:
                yield line, [inner or bare for inner, bare in _TOKEN.findall(text)]


def _sections(text: str, reading: Reading) -> list[_Section]:
    sections = [_Section("", [], 0)]
    for line, content in filled_lines(text):
        if content.startswith(("%", "#", "/*")):
            continue
        if heading := _HEADING.match(content):
            sections.append(_Section(heading[1].lower(), heading[2].split(), line))
        else:
            sections[-1].lines.append(line)
            sections[-1].texts.append(content)
    reading.notice_lines("Skipped the text above the network", sections[0].lines)
    return sections[1:]


def _unescaped(label: str) -> str:
    """igraph writes a quote as &#34;, and Pajek any character by its number."""
    return re.sub(
        r"&#([0-9]{1,5});", lambda m: chr(int(m[1])) if int(m[1]) < 0xD800 else m[0], label
    )


class _Network:
    """Gathers the edges of each section, between the vertices that it is made with."""

    def __init__(self, vertices: _Section, reading: Reading) -> None:
        self._reading = reading
        counts = [as_count(word) for word in vertices.arguments[:2]]
        self._size = len(vertices.lines) if not counts or counts[0] is None else counts[0]
        reading.limit_nodes(self._size, vertices.line)
        self._first_mode = counts[1] if len(counts) > 1 else None  # of a two-mode network
        rows = list(vertices.rows())
        self._first = 0 if rows and rows[0][1][0] == "0" else 1  # some programs count from 0
        self._by_label: dict[str, int] = {}
        labels: dict[int, str] = {}
        for line, cells in rows:
            position = self._position(cells[0], line)
            if position in labels:
                raise Fault(f"Vertex {cells[0]} is listed twice. List it once.", line)
            labels[position] = _unescaped(cells[1]) if len(cells) > 1 else ""
        self._labels = {position: label for position, label in labels.items() if label}
        self._by_label = {label: position for position, label in self._labels.items()}
        self._edges: list[tuple[int, int, int, int]] = []  # source, target, direction, line
        self._weights: list[str | None] = []

    def add(self, section: _Section) -> None:
        if section.kind == "matrix":
            self._add_matrix(section)
            return
        for line, cells in section.rows():
            source = self._position(cells[0], line)
            if section.kind in _LISTS:
                for cell in cells[1:]:
                    target = self._position(cell.removeprefix("-"), line)
                    self._add_edge(source, target, _LISTS[section.kind], line, None)
            elif len(cells) < 2:
                raise Fault("An edge needs two vertices. Mend or delete the line.", line)
            else:
                # Drawing options, such as `c Blue`, come in pairs and may stand in its place.
                has_weight = len(cells) == 3 or (cells[3:] and as_number(cells[2]) is not None)
                weight = cells[2] if has_weight else None
                target = self._position(cells[1], line)
                self._add_edge(source, target, _PAIRS[section.kind], line, weight)

    def _add_matrix(self, section: _Section) -> None:
        """Rows may be wrapped over lines. A two-mode matrix is first mode by second."""
        height = self._first_mode or self._size
        offset = self._first_mode or 0
        width = self._size - offset
        count = sum(len(text.split()) for text in section.texts)
        if count == self._size**2:
            height, width, offset = self._size, self._size, 0
        if count != height * width:
            raise Fault(
                f"The matrix has {count:,} entries, but needs {height} × {width}. Mend it, or "
                "the *Vertices line.",
                section.line,
            )
        cells = ((line, cell) for line, row in section.rows() for cell in row)
        found = [(at, line, cell) for at, (line, cell) in enumerate(cells) if cell != "0"]
        values = Weights.of_entries([cell for *_, cell in found], [line for _, line, _ in found])
        entries = {
            (at // width, at % width + offset): (cell, line)
            for (at, line, cell), value in zip(found, values.values, strict=True)
            if value
        }
        mutual = bool(offset) or all(
            entries.get((column, row), [None])[0] == cell
            for (row, column), (cell, _) in entries.items()
        )
        for (row, column), (cell, line) in entries.items():
            if row <= column or not mutual:
                self._add_edge(row, column, MUTUAL if mutual else ARC, line, cell)

    def _add_edge(
        self, source: int, target: int, direction: int, line: int, weight: str | None
    ) -> None:
        self._edges.append((source, target, direction, line))
        self._weights.append(weight)
        self._reading.limit_edges(len(self._edges), line)

    def _position(self, cell: str, line: int) -> int:
        number = as_count(cell)
        if number is not None and 0 <= number - self._first < self._size:
            return number - self._first
        if number is None and cell in self._by_label:
            return self._by_label[cell]
        raise Fault(
            f"{quoted(cell)} is not a vertex from {self._first} to "
            f"{self._size - 1 + self._first}. Mend the line, or the count after *Vertices.",
            line,
        )

    def listing(self) -> Listing:
        numbers: Sequence[Hashable] = range(self._first, self._first + self._size)
        nodes, labels = name_by_labels(numbers, self._labels, self._reading)
        sources, targets, directions, lines = np.array(self._edges, np.int32).reshape(-1, 4).T
        weights = None
        if any(self._weights):
            weights = Weights.parse([text or "1" for text in self._weights], lines)
        return Listing(
            "pajek", nodes, sources, targets, weights, directions.astype(np.int8), labels
        )
