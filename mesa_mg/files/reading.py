"""What every reader shares: the options and limits that it is given, and how it complains."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from mesa_mg.errors import InputError
from mesa_mg.terms import checks

MAX_BYTES = 1_000_000_000
MAX_NODES = 20_000_000
MAX_EDGES = 100_000_000
MAX_NESTING = 100  # of GML, JSON and XML
OPTIONS = ("file_format", "encoding", "header", "columns", "sheet")


class Fault(Exception):
    """What is wrong with a file, from code that does not know the file's name."""

    def __init__(self, problem: str, line: int | None = None) -> None:
        super().__init__(problem)
        self.line = line


@dataclass(frozen=True)
class Reading:
    """The options and limits for one file, which no stage changes, and what is told of it.

    What a stage finds out for the next one travels in its result, never in here.
    """

    name: str
    file_format: str | None = None
    encoding: str | None = None
    header: bool | None = None
    columns: str | None = None
    sheet: str | None = None
    directed: bool = False
    weighted: bool = False
    max_bytes: int = MAX_BYTES
    max_nodes: int = MAX_NODES
    max_edges: int = MAX_EDGES
    traits: list[str] = field(default_factory=list)  # what was detected, such as "gzip"
    notices: list[str] = field(default_factory=list)  # what was assumed, skipped or merged

    def __post_init__(self) -> None:
        for name in ("directed", "weighted", *OPTIONS):
            check = checks.flag if name in ("directed", "weighted", "header") else checks.text
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, check(name, value))

    @property
    def unit(self) -> str:
        """What the numbers in messages count."""
        if "JSON" in self.traits:
            return "entry"
        return "row" if {"xlsx", "in memory"}.intersection(self.traits) else "line"

    @contextmanager
    def naming_faults(self) -> Iterator[None]:
        """Turn a `Fault` into an `InputError` that names the file and the line."""
        try:
            yield
        except Fault as fault:
            place = f", {self.unit} {fault.line}" if fault.line else ""
            raise InputError(f"{self.name}{place}: {fault}") from None

    def notice_lines(self, sentence: str, lines: Sequence[int]) -> None:
        """Add a notice that ends by saying where, if there is anywhere."""
        if lines:
            more = f" and {len(lines) - 1:,} more" if len(lines) > 1 else ""
            self.notices.append(f"{sentence} ({self.unit} {lines[0]}{more}).")

    def limit_nodes(self, count: int, line: int | None = None) -> None:
        """Raise if there are more nodes than this reading allows."""
        _limit(count, self.max_nodes, "nodes", line)

    def limit_edges(self, count: int, line: int | None = None) -> None:
        """Raise if there are more edges than this reading allows."""
        _limit(count, self.max_edges, "edges", line)

    def refuse_options(self, what: str, *names: str) -> None:
        """Raise if any of these options is given, since they do not apply to `what`."""
        for name in names:
            if (value := getattr(self, name)) is not None:
                raise Fault(f"{name}={value!r} does not apply to {what}. Leave it out.")


def _limit(count: int, limit: int, things: str, line: int | None) -> None:
    if count > limit:
        raise Fault(
            f"{count:,} {things} are over the limit of {limit:,}. Use a smaller network.", line
        )


def counted(count: int, noun: str) -> str:
    """A count with its noun, as "1 edge" or "1,200 edges"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def quoted(text: str) -> str:
    """A user's text in a message: short, and with no control characters."""
    return repr(text if len(text) <= 50 else text[:47] + "...")
