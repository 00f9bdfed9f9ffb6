"""The nodes and edges as a file lists them, with its loops and repeats: what each reader gives."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mesa_mg.files.ids import node_ids, notice_lookalikes, unfloated
from mesa_mg.files.numbers import Lines, is_number, parse_numbers
from mesa_mg.files.reading import Fault, Reading, counted, quoted

# What a file says of an edge's direction.
ARC, UNSTATED, MUTUAL = 1, 0, -1
DIRECTIONS = {"directed": ARC, "undirected": MUTUAL, "mutual": MUTUAL}
BOOLEAN_DIRECTIONS = {"true": ARC, "1": ARC, "false": MUTUAL, "0": MUTUAL}  # of `directed`
ARROWS = {
    **dict.fromkeys(("->", "-->", "=>", "→"), ARC),
    **dict.fromkeys(("--", "<->", "↔"), MUTUAL),
    "-": UNSTATED,
}
DIRECTION_WORDS = DIRECTIONS | BOOLEAN_DIRECTIONS | ARROWS
WEIGHT_NAMES = ("weight", "weights", "edge weight", "value")  # the likeliest first
Positions = NDArray[np.int32]


@dataclass(frozen=True)
class Weights:
    """The weight of each edge, and what is wrong with them, if anything."""

    values: NDArray[np.float64]  # NaN where the file has no number
    fault: Fault | None = None  # to be raised only if the weights are used

    @classmethod
    def parse(cls, texts: Sequence[str], lines: Lines, *, comma_is_likely: bool = False) -> Weights:
        """From text, with either decimal mark."""
        values, fault = parse_numbers(texts, lines, comma_is_likely=comma_is_likely)
        return cls(values, fault) if fault else cls.checked(values, lines, texts)

    @classmethod
    def of_entries(cls, texts: Sequence[str], lines: Lines, **options: bool) -> Weights:
        """From a matrix's entries, which say where the edges are, and so must all be numbers."""
        weights = cls.parse(texts, lines, **options)
        for at in np.flatnonzero(np.isnan(weights.values)).tolist():
            if not is_number(texts[at]):
                problem = f"The entry {quoted(texts[at])} is not a number. Write 0 for no edge."
                raise Fault(problem, lines[at])
        return weights

    @classmethod
    def checked(
        cls, values: NDArray[np.float64], lines: Lines | None = None, texts: Any = None
    ) -> Weights:
        """From numbers. A message quotes `texts`, where they came from text."""
        usable = np.isfinite(values) & (values >= 0)
        if usable.all():
            return cls(values)
        first = int(usable.argmin())
        text = f"{values[first]:g}".replace("nan", "") if texts is None else str(texts[first])
        found = f"is {quoted(text)}" if text else "is missing"
        problem = (
            f"The weight {found}. Weights must be finite numbers and not negative: mend it, or "
            "leave out `weighted`."
        )
        return cls(values, Fault(problem, None if lines is None else lines[first]))


@dataclass(frozen=True)
class Listing:
    """A file's nodes, and its edges as the positions of their ends among those."""

    file_format: str
    nodes: Sequence[Hashable]
    sources: Positions
    targets: Positions
    weights: Weights | None = None
    directions: int | NDArray[np.int8] = UNSTATED  # of all edges, or of each
    labels: dict[int, str] = field(default_factory=dict)  # by position, where not the node's id

    def only(self, kept: NDArray[np.bool_]) -> Listing:
        """With the same nodes, but only these edges."""
        weights, directions = self.weights, self.directions
        if weights:
            values = weights.values[kept]
            are_usable = (np.isfinite(values) & (values >= 0)).all()
            weights = Weights(values, None if are_usable else weights.fault)
        return replace(
            self,
            sources=self.sources[kept],
            targets=self.targets[kept],
            weights=weights,
            directions=directions if isinstance(directions, int) else directions[kept],
        )


def name_by_labels(
    ids: Sequence[Hashable], labels: dict[int, str], reading: Reading
) -> tuple[Sequence[Hashable], dict[int, str]]:
    """The nodes' names and the labels left over, in the formats whose ids are mere counters."""
    if len(set(labels.values())) == len(ids):
        return node_ids([labels[position] for position in range(len(ids))]), {}
    if labels:
        cause = "has a label" if len(labels) < len(ids) else "has a label of its own"
        reading.notices.append(f"Nodes go by their ids, since not every one {cause}.")
    return ids, labels


class Collector:
    """Gathers the records of a format that declares its nodes, in whatever order they come."""

    def __init__(self, reading: Reading, *, by_label: bool) -> None:
        """If `by_label`, ids are mere counters, so one that is unknown or used twice is a fault."""
        self._reading = reading
        self._by_label = by_label
        self._repeats: list[int] = []
        self._positions: dict[str, int] = {}
        self._labels: dict[int, str] = {}
        self._ends: list[str] = []
        self._weights: dict[str, dict[int, str]] = {}  # by attribute, and then by edge
        self._directions: list[int] = []
        self._lines: list[int] = []

    def add_node(self, name: str | None, label: str | None, line: int) -> None:
        """Take a node that the file declares at this line."""
        if name is None:
            raise Fault("The node has no id. Give it one.", line)
        if name in self._positions:
            if self._by_label:
                raise Fault(f"A second node has the id {quoted(name)}. Give each its own.", line)
            self._repeats.append(line)
            return
        if label:
            self._labels[len(self._positions)] = label
        self._positions[name] = len(self._positions)
        self._reading.limit_nodes(len(self._positions), line)

    def add_edge(
        self,
        source: str | None,
        target: str | None,
        attributes: Mapping[str, str],
        direction: int,
        line: int,
    ) -> None:
        """Take an edge that the file lists, with its attributes."""
        if (
            source is None
            or target is None
            or ("" in (source, target) and "" not in self._positions)
        ):
            lacking = "target" if source else "source"
            raise Fault(f"The edge has no {lacking}. Give it one, or delete the edge.", line)
        self._ends += source, target
        for name, text in attributes.items():
            if name.lower() in WEIGHT_NAMES:
                self._weights.setdefault(name, {})[len(self._lines)] = text
        self._directions.append(direction)
        self._lines.append(line)
        self._reading.limit_edges(len(self._lines), line)

    def listing(self, file_format: str, defaults: Mapping[str, str]) -> Listing:
        """What was gathered. The attributes' `defaults` are for the edges that state none."""
        self._reading.notice_lines("Merged nodes that have the same id", self._repeats)
        self._add_undeclared()
        ends = np.array([self._positions[name] for name in self._ends], np.int32)
        nodes, labels = node_ids(list(self._positions)), self._labels
        if isinstance(next(iter(nodes), 0), str):
            notice_lookalikes(
                [name for name in self._positions if name[:1].isdigit()], self._reading
            )
        if self._by_label:
            nodes, labels = name_by_labels(nodes, labels, self._reading)
        weights = self._chosen_weights(defaults)
        stated = np.array(self._directions, np.int8)
        return Listing(file_format, nodes, ends[::2], ends[1::2], weights, stated, labels)

    def _chosen_weights(self, defaults: Mapping[str, str]) -> Weights | None:
        """One attribute serves the whole file."""
        names = [name for name in {**self._weights, **defaults} if name.lower() in WEIGHT_NAMES]
        if not names:
            return None
        name, *others = sorted(
            names, key=lambda name: (WEIGHT_NAMES.index(name.lower()), not name.islower())
        )
        if others:
            self._reading.notices.append(
                f"The weights are the attribute {quoted(name)}, not {quoted(others[0])}."
            )
        stated, default = self._weights.get(name, {}), defaults.get(name, "1")
        return Weights.parse(
            [stated.get(at, default) for at in range(len(self._lines))], self._lines
        )

    def _add_undeclared(self) -> None:
        if self._positions.keys() >= set(self._ends):
            return
        lines = []
        spellings = {unfloated(name): name for name in self._positions}
        for index, name in enumerate(self._ends):
            if name not in self._positions:
                self._ends[index] = name = spellings.setdefault(unfloated(name), name)
            if name not in self._positions:
                lines.append(self._lines[index // 2])
                if self._by_label:
                    raise Fault(
                        f"No node has the id {quoted(name)}. Add the node, or mend the edge.",
                        lines[0],
                    )
                self.add_node(name, None, lines[-1])
        added = counted(len(lines), "node")
        self._reading.notice_lines(f"Added {added} that only an edge names", lines)
