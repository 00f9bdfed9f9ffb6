"""What the small result objects share: plain dicts for JSON, and a table for people."""

import html
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

from mesa_mg.terms.measures import MEASURES
from mesa_mg.terms.plain_text import printable

SYMBOLS = dict(zip(MEASURES, ("⟨A⟩", "σ²", "δ²", "ε", "ε²"), strict=True))
TextRows = list[Sequence[str]]  # its first row is the header


@dataclass(frozen=True, repr=False)
class Result:
    """The base of results that print as a table, in a terminal and in a notebook."""

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with --json."""
        public = {f.name: getattr(self, f.name) for f in fields(self) if f.name[0] != "_"}
        return {k: v.to_dict() if isinstance(v, Result) else v for k, v in public.items()}

    def _heading(self) -> str:
        return ""

    def _table(self) -> TextRows:
        return [[type(self).__name__, ""], *([k, str(v)] for k, v in self.to_dict().items())]

    def __repr__(self) -> str:
        return "\n".join([printable(self._heading()), *aligned(self._table())]).strip("\n")

    def _repr_html_(self) -> str:
        rows = (
            "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row)
            for index, row in enumerate(self._table())
            for tag in ["td" if index else "th"]
        )
        body = "".join(f"<tr>{row}</tr>" for row in rows)
        return f"<p>{html.escape(self._heading())}</p><table>{body}</table>"


def aligned(table: TextRows) -> list[str]:
    """Return the lines of a table: the first column to the left, and the others to the right."""
    table = [[_label(first), *map(printable, others)] for first, *others in table]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return [
        "   ".join([first.ljust(widths[0]), *map(str.rjust, others, widths[1:])]).rstrip()
        for first, *others in table
    ]


def _label(text: str) -> str:
    """Of a symbol and its name, the name alone where the symbol cannot be printed."""
    named = re.fullmatch(rf".+ (\w+_\w+|capacity|{'|'.join(MEASURES)})", text)
    return printable(named[1] if named and printable(text) != text else text)


def figure_text(value: float | None, error: float | None = None) -> str:
    """Write a number with five digits, or with its error and as many as two digits of that."""
    if value is None or math.isnan(value):
        return "none"
    if not error or math.isnan(error):
        value = round(value, 6) + 0.0
        return f"{value:.0f}" if abs(value) >= 1e4 else f"{value:.5g}"
    decimals = min(max(0, 1 - math.floor(math.log10(error))), 6)
    return f"{value:.{decimals}f} ± {error:.{decimals}f}"


def game_heading(result: Any) -> str:
    """Describe in one line the game behind a result of `run` or `theory`."""
    count = result.realizations
    return (
        f"{result.nodes} nodes, {result.edges:.0f} edges (mean degree {result.mean_degree:.4g}), "
        f"{result.pinned} pinned ({result.pinned_plus} to +); "
        f"{count} realization{'s' * (count > 1)}, seed {result.seed}"
    )
