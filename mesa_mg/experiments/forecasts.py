"""What `theory` returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from mesa_mg.terms.results import SYMBOLS, Result, TextRows, figure_text, game_heading

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MEASURES = {"capacity": "C₊", **SYMBOLS}
_OPTIMA = {"optimal_fraction": "ρ*", "min_variance_fraction": "argmin σ²"}
_STABILITY = {"stability": "λ", "stable_fraction": "ρ, λ < 1", "safe_fraction": "ρ, safe"}


@dataclass(frozen=True, repr=False)
class Forecast(Result):
    """One theory's measures, averaged over the realizations, and its two optimal fractions."""

    capacity: float
    mean_attendance: float
    sigma2: float
    delta2: float
    epsilon: float
    epsilon2: float
    optimal_fraction: float | None
    min_variance_fraction: float | None


@dataclass(frozen=True, repr=False)
class MeanFieldForecast(Forecast):
    """The mean field's forecast, with the P_p that it used."""

    pinned_neighbor_probability: float
    pinned_neighbor_source: str  # the equation that gave it
    failed_condition: str | None  # why there is no ρ*


@dataclass(frozen=True, repr=False)
class ExactForecast(Forecast):
    """The exact theory's forecast. Its numbers are not to be trusted unless it `converged`."""

    estimated: bool  # δ² and σ² are Monte Carlo estimates, with the error below
    delta2_stderr: float | None
    converged: bool


@dataclass(frozen=True, repr=False)
class LinearizedForecast(Result):
    """The linearized theory's forecast: the means' fixed point, and small fluctuations about it."""

    capacity: float
    mean_attendance: float
    sigma2: float | None  # None where there is a doubt
    delta2: float | None
    epsilon: float
    epsilon2: float
    stability: float  # λ: the calm state is stable below 1
    stable_fraction: float | None  # the least ρ at which it is
    safe_fraction: float | None  # the least at which a stampede dies away too
    doubt: str | None  # why there is no variance
    estimated: bool
    delta2_stderr: float | None

    def _heading(self) -> str:
        return "An approximation, linearized about the calm state"


@dataclass(frozen=True, repr=False)
class TheoryResult(Result):
    """The predictions that `theory` returns.

    Each theory has the measures `capacity`, `mean_attendance`, `sigma2`, `delta2`, `epsilon` and
    `epsilon2`, or is None if it does not apply to the rule.

    Attributes
    ----------
    mean_field, exact
        For the paper's rule, and the second for any linear rule. Each has `optimal_fraction` (ρ*:
        of the ρ where ε = 0 at η = 1, that with the lowest σ²) and `min_variance_fraction` (the
        argmin of σ²). A fraction is None if there is none.
    linearized
        An approximation for any other rule with no memory. It has `stability` (λ),
        `stable_fraction` and `safe_fraction`. Its δ² and σ² are None where it has a `doubt`.
    nodes, edges, mean_degree
        Those of the network, averaged over the realizations.
    pinned, pinned_plus
        The number of pins, and of those at +.
    realizations, seed
        What is needed to repeat it, or to simulate the same games.
    """

    mean_field: MeanFieldForecast | None
    exact: ExactForecast | None
    linearized: LinearizedForecast | None
    nodes: int
    edges: float
    mean_degree: float
    pinned: int
    pinned_plus: int
    realizations: int
    seed: int
    _searched: bool
    _curves: Callable[[list[float]], Any] | None = field(default=None, compare=False)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw σ² against ρ in each theory, with the other parameters as they were given.

        That solves about 20 more points. Explicit pins have no such curve, nor has a result that
        was loaded from a pickle: they get a bar for each theory.

        Parameters
        ----------
        ax
            Where to draw. Default: a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from mesa_mg.plots.predictions import plot_curves, plot_variances

        theories = {
            "mean field": self.mean_field,
            "exact": self.exact,
            "linearized": self.linearized,
        }
        found = {name: theory for name, theory in theories.items() if theory is not None}
        if self._curves is None:
            return plot_variances(found, ax)
        optima = (getattr(theory, name, None) for theory in found.values() for name in _OPTIMA)
        curves, fraction = self._curves([each for each in optima if each is not None])
        return plot_curves(curves, fraction, ax)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_curves": None}  # which may hold what no pickle can, as a lambda

    def _heading(self) -> str:
        return game_heading(self)

    def _table(self) -> TextRows:
        theories = {
            "mean field": self.mean_field,
            "exact": self.exact,
            "linearized (an approximation)": self.linearized,
        }
        shown = {title: theory for title, theory in theories.items() if theory is not None}
        table: TextRows = [["", *shown]]
        for name, symbol in (_MEASURES | (_STABILITY if self.linearized else _OPTIMA)).items():
            table.append([f"{symbol:9} {name}", *(self._cell(it, name) for it in shown.values())])
        return table

    def _cell(self, theory: Any, name: str) -> str:
        value, error = getattr(theory, name), getattr(theory, "delta2_stderr", None)
        if name == "min_variance_fraction" and theory is self.exact and not self._searched:
            return "not sought"
        if name in ("sigma2", "delta2") and value is None:
            return "in doubt"
        if name in ("sigma2", "delta2") and error is not None:
            return f"{figure_text(value, error)} (estimate)"
        return figure_text(value)
