"""The live panels. Each takes a `MinorityGame`, and so fits the `components` of a `SolaraViz`."""

from __future__ import annotations

import json
import math
import threading
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, cast

import solara

from mesa_mg.analytics.mean_field_theory.moments import mean_field_of
from mesa_mg.analytics.rule_theory import game_of, is_steady
from mesa_mg.app.background import BackgroundWork, Report
from mesa_mg.app.panels import charts, drawing, forecasts
from mesa_mg.app.timeline import Timeline
from mesa_mg.game.configuration import Game
from mesa_mg.game.realization import Realization
from mesa_mg.model import MinorityGame
from mesa_mg.population.interface import board_of, current_agents, population_of

with warnings.catch_warnings():  # Solara's remark on Mesa's own code, which no user can act on
    warnings.filterwarnings("ignore", ".*solara_viz.py.*early return")
    from mesa.visualization.utils import update_counter

# Our own page provides this, with its marks and its own choice of the steps to measure.
timeline_context = solara.create_context(cast(Timeline | None, None))
_NO_THEORY = "No theory: it holds only for a MinorityGame with a steady network, pins and F."
_NO_THEORY_OF_FEEDBACK = "No theory applies to feedback pins."


@solara.component
def NetworkView(model: MinorityGame) -> solara.Element:
    """Every agent on its node: its side by colour, its degree by size, and pins by their shape.

    Parameters
    ----------
    model
        The game to show.

    Returns
    -------
    solara.Element
        The panel.
    """
    _use_timeline(model)
    adjacency = board_of(model).realization.adjacency
    nodes = adjacency.nodes  # a graph that is built anew keeps its layout, but not its names
    geometry = solara.use_memo(lambda: drawing.geometry(adjacency), [_use_checksum(model), nodes])
    caption = drawing.caption(adjacency)
    if board_of(model).may_abstain:
        caption = f"{board_of(model).participants[-1]:,} take part, of {caption}"
    return _Network(
        geometry=geometry,
        looks=drawing.looks(model),
        caption=caption,
        may_abstain=board_of(model).may_abstain,
    )


@solara.component
def AttendancePlot(model: MinorityGame) -> solara.Element:
    """A(t) against the capacity, over the last 500 steps; and P(t) if agents may stay out.

    Parameters
    ----------
    model
        The game to show.

    Returns
    -------
    solara.Element
        The panel.
    """
    chart = charts.attendance_chart(
        _use_timeline(model), board_of(model).realization.adjacency.size
    )
    return _Chart(chart=json.dumps(chart))


@solara.component
def HistogramPlot(model: MinorityGame) -> solara.Element:
    """The measured attendances against the master equation's P(A).

    Parameters
    ----------
    model
        The game to show.

    Returns
    -------
    solara.Element
        The panel.
    """
    timeline, realization = _use_timeline(model), board_of(model).realization
    work = forecasts.distribution if population_of(model).is_stock else None
    found, status = _use_theory(model, work, _pinning_of(realization))
    capacity = model.capacity
    if timeline.participants is not None and len(timeline.measured):  # then it moves every round
        capacity = timeline.capacity[timeline.first_measured :].mean()
    chart = charts.histogram_chart(timeline, realization.adjacency.size, capacity, found)
    return _Chart(chart=json.dumps(chart), **status)


@solara.component
def VariancePlot(model: MinorityGame) -> solara.Element:
    """σ² against ρ in the theories that apply, with ρ* and the measured point.

    Parameters
    ----------
    model
        The game to show.

    Returns
    -------
    solara.Element
        The panel.
    """
    measures, realization = _use_timeline(model).measures(), board_of(model).realization
    order = realization.order
    inputs: list[Any] = []  # not ρ, so that its slider never starts the curves anew
    if order is not None:
        signs = realization.plus_share if realization.signs == "random" else realization.signs
        inputs = [signs, order.ranking.tobytes(), order.plus_first.tobytes()]
    own = _use_own_game(model)
    work = forecasts.curves if own is None else partial(forecasts.own_curves, own)
    found, status = _use_theory(model, work, inputs)
    chart = charts.variance_chart(realization, measures and measures[0], found)
    return _Chart(chart=json.dumps(chart), **status)


@solara.component
def MeasuresTable(model: MinorityGame) -> solara.Element:
    """σ² = δ² + ε², measured and in theory; and any switch rate and participants.

    Parameters
    ----------
    model
        The game to show.

    Returns
    -------
    solara.Element
        The panel.
    """
    timeline, realization = _use_timeline(model), board_of(model).realization
    own, work = _use_own_game(model), forecasts.exact_point
    agents = solara.use_memo(lambda: current_agents(model) if own else [], [own])
    if own is not None:
        work = partial(forecasts.own_point, own, agents)
    exact, status = _use_theory(model, work, _pinning_of(realization))
    applies = model.theory_applies
    mean_field = solara.use_memo(
        lambda: applies and mean_field_of(realization), [realization, applies]
    )
    rows = {"measured": timeline.measures()}
    if mean_field:
        name = "exact (estimate)" if exact and exact.estimated else "exact"
        rows[name] = exact and (exact.sigma2, exact.delta2, exact.epsilon2)
        rows["mean field"] = mean_field.sigma2, mean_field.delta2, mean_field.epsilon2
    elif exact is not None:
        name = "linearized" if hasattr(exact, "doubt") else "exact"
        rows[name + " (estimate)" * exact.estimated] = exact.sigma2, exact.delta2, exact.epsilon2
        if name == "linearized":
            note = f"No variance: {exact.doubt}." if exact.doubt else f"λ = {exact.stability:.2f}."
            status["note"] = f"An approximation. {note}"
    measured = f"steps {timeline.first_measured:,} to {timeline.step:,}"
    return _Measures(
        rows=[[name, *map(_number, values or [None] * 3)] for name, values in rows.items()],
        caption=measured if len(timeline.measured) else "no step measured yet",
        further=_further_measures(timeline),
        **status,
    )


def _further_measures(timeline: Timeline) -> list[list[str]]:
    """A name and a text for each measure that only some games have."""
    rows = []
    if not math.isnan(timeline.switch_rate):
        rows.append(["switch rate", f"a pin changes side in {timeline.switch_rate:.1%} of rounds"])
    if timeline.participants is not None and len(timeline.measured):
        mean = timeline.participants[timeline.first_measured :].mean()
        rows.append(["participants", f"{_number(mean)} on average"])
    return rows


def _number(value: float | None) -> str:
    return "–" if value is None or math.isnan(value) else f"{value:,.{0 if value >= 1000 else 1}f}"


def _pinning_of(realization: Realization) -> list[Any]:
    pins = realization.pins.tobytes()
    return [realization.pinning_fraction, realization.plus_share, pins]


def _use_timeline(model: MinorityGame) -> Timeline:
    """Also has the calling component drawn again on every frame."""
    update_counter.get()
    return solara.use_context(timeline_context) or Timeline.of(model)


def _use_checksum(model: MinorityGame) -> str:
    adjacency = board_of(model).realization.adjacency
    return solara.use_memo(adjacency.checksum, [adjacency])


def _use_own_game(model: MinorityGame) -> Game | None:
    """None where the paper's own classes play."""
    stock, realization = population_of(model).is_stock, board_of(model).realization
    return solara.use_memo(lambda: None if stock else game_of(model), [model, realization])


def _use_theory(
    model: MinorityGame, work: Callable[[Realization, Report], None] | None, inputs: list[Any]
) -> tuple[Any, dict[str, Any]]:
    """What `work` has found so far, and the properties with which a panel asks for more.

    The browser does the asking, so that no thread ever draws a game that is in mid-step.
    """
    realization, steady = board_of(model).realization, is_steady(model)
    applies = steady and work is not None
    turn = solara.use_memo(threading.Lock, [])
    game = [_use_checksum(model), realization.response, realization.pinning, applies]
    game.append(None if population_of(model).is_stock else model)  # whose agents may be its own
    theory = solara.use_memo(
        lambda: BackgroundWork(lambda report: work and work(realization, report), turn),
        [*game, *inputs],
    )
    solara.use_effect(lambda: theory.start().cancel if applies else None, [theory])
    why_not = _NO_THEORY_OF_FEEDBACK if realization.has_feedback else _NO_THEORY
    asked, set_asked = solara.use_state(0)
    status = {
        "pending": applies and not theory.finished.is_set(),  # first, lest a result be missed
        "note": (theory.error or "") if steady else why_not,
        "event_refresh": lambda _: set_asked(asked + 1),
    }
    return theory.latest, status


@solara.component_vue("web/network.vue", vuetify=False)
def _Network(geometry: str, looks: str, caption: str, may_abstain: bool) -> None: ...


@solara.component_vue("web/chart.vue", vuetify=False)
def _Chart(
    chart: str, pending: bool = False, note: str = "", event_refresh: Any = None
) -> None: ...


@solara.component_vue("web/measures.vue", vuetify=False)
def _Measures(
    rows: list, further: list, caption: str, pending: bool, note: str, event_refresh: Any = None
) -> None: ...
