"""Simulate one configuration."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from mesa_mg.compiler.refusal import NotCompiled
from mesa_mg.engines.agents import AgentsEngine
from mesa_mg.engines.engine import Engine
from mesa_mg.errors import AccuracyWarning
from mesa_mg.execution.batches import Batch, Trajectory
from mesa_mg.execution.choice import choose_engines, give_way, model_source
from mesa_mg.execution.observables import Observers, require_free
from mesa_mg.execution.records import EXTRA_MEASURES, HIDDEN_FIELDS, Records, joined, mean_of_facts
from mesa_mg.execution.tasks import Job, split
from mesa_mg.execution.trial import try_observers
from mesa_mg.execution.workers import open_workers
from mesa_mg.experiments.ensemble import Ensemble
from mesa_mg.experiments.run_folder import output_folder, save_run
from mesa_mg.experiments.transient import Settling
from mesa_mg.files.writing import FilePath
from mesa_mg.game.configuration import Game
from mesa_mg.terms.feedback_pin import thresholds_in
from mesa_mg.terms.measures import MEASURES, STANDARD_ERRORS, across_realizations
from mesa_mg.terms.progress import ProgressCallback, reporting
from mesa_mg.terms.randomness import Streams
from mesa_mg.terms.results import SYMBOLS, Result, TextRows, figure_text, game_heading
from mesa_mg.terms.signatures import game_arguments, with_game_parameters

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike, NDArray

    from mesa_mg.terms.response import Response
    from mesa_mg.terms.signatures import FreeAgents, GivenPins, Network, Ranking


@dataclass(frozen=True, repr=False)
class RunResult(Result):
    """The measures that `run` returns, averaged over the realizations.

    Attributes
    ----------
    capacity, mean_attendance : float
        C₊ and ⟨A⟩. Where agents may stay out, the capacity is a mean too.
    sigma2, delta2, epsilon, epsilon2 : float
        σ² = ⟨(A − C₊)²⟩, the variance δ², the offset ε = ⟨A⟩ − C₊, and the mean of its square.
    mean_attendance_stderr, sigma2_stderr, delta2_stderr : float or None
        Standard errors across the realizations; None for a single one.
    settled : bool or None
        False if the transient was too short, and None if there were too few steps to tell.
    observed : dict
        The mean of each measure of your own, and its standard error under the name with `_stderr`.
    switch_rate, switch_rate_stderr : float or None
        The share of the measured rounds in which a feedback pin changes side. Without feedback
        pins they are None, and `to_dict` leaves them out.
    participants, participants_stderr : float or None
        The mean number of agents that take part. Where none may stay out they are None, and
        `to_dict` leaves them out.
    nodes, edges, mean_degree
        Those of the networks that were played on.
    pinned, pinned_plus : int
        The number of pins, and of those at +.
    realizations, seed, steps, transient, engine
        What is needed to repeat the run.
    """

    capacity: float
    mean_attendance: float
    sigma2: float
    delta2: float
    epsilon: float
    epsilon2: float
    mean_attendance_stderr: float | None
    sigma2_stderr: float | None
    delta2_stderr: float | None
    nodes: int
    edges: float
    mean_degree: float
    pinned: int
    pinned_plus: int
    realizations: int
    seed: int
    steps: int
    transient: int
    engine: str
    _ensemble: Ensemble = field(compare=False)
    _records: Records = field(compare=False)
    settled: bool | None = None
    observed: dict[str, float | None] = field(default_factory=dict)
    switch_rate: float | None = None
    switch_rate_stderr: float | None = None
    participants: float | None = None
    participants_stderr: float | None = None
    # The first realization, or the engine to play it again with if that runs no code of the user's.
    _kept: Trajectory | Engine | None = field(default=None, compare=False)

    @cached_property
    def runs(self) -> pd.DataFrame:
        """The measures of each realization."""
        import pandas as pd

        return pd.DataFrame(self._records).drop(columns=["point", *HIDDEN_FIELDS], errors="ignore")

    @property
    def attendance(self) -> NDArray[np.int32]:
        """A(t) of the first realization, from t = 0."""
        return self._first.attendance

    @cached_property
    def pins(self) -> dict[Any, int]:
        """{node: 1 or -1} in the first realization, before its first round."""
        if isinstance(self._kept, Trajectory):
            return self._kept.pins
        return next(self._ensemble.draw()).pin_mapping()

    @property
    def thresholds(self) -> dict[Any, float]:
        """{node: θ} for the feedback pins among `pins`."""
        return thresholds_in(self.pins)

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with --json."""
        absent = [name for name in EXTRA_MEASURES if getattr(self, name) is None]
        entries = super().to_dict().items()
        return {key: value for key, value in entries if key.removesuffix("_stderr") not in absent}

    @property
    def _capacities(self) -> Any:
        return self._first.capacities

    @cached_property
    def _first(self) -> Trajectory:
        if isinstance(self._kept, Trajectory):
            return self._kept
        assert self._kept is not None
        replay = Batch((self._ensemble.game,), self._kept)
        return replay.play_with_trajectory(Streams(self.seed))[1]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw A(t) of the first realization, against the capacity.

        Parameters
        ----------
        ax
            Where to draw. Default: a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from mesa_mg.plots.attendance import plot_attendance

        return plot_attendance(self, ax)

    def _heading(self) -> str:
        return game_heading(self)

    def _table(self) -> TextRows:
        table: TextRows = [["", "simulation"], ["C₊  capacity", figure_text(self.capacity)]]
        for name, symbol in SYMBOLS.items():
            error = getattr(self, f"{name.replace('epsilon', 'mean_attendance')}_stderr", None)
            table.append([f"{symbol:3} {name}", figure_text(getattr(self, name), error)])
        for name in EXTRA_MEASURES:
            if (value := getattr(self, name)) is not None:
                table.append([f"    {name}", figure_text(value, getattr(self, f"{name}_stderr"))])
        for name in list(self.observed)[::2]:
            value, error = self.observed[name], self.observed[f"{name}_stderr"]
            table.append([f"    {name}", figure_text(value, error)])
        return table


@with_game_parameters
def run(
    network: Network | None = None,
    *,
    n: int | None = None,
    mean_degree: float | None = None,
    gamma: float | None = None,
    max_degree: int | None = None,
    rewiring_probability: float | None = None,
    directed: bool | None = None,
    weighted: bool | None = None,
    file_format: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    columns: str | None = None,
    sheet: str | None = None,
    pinning_fraction: float | None = None,
    plus_share: float | None = None,
    pinning: Ranking | None = None,
    signs: str | None = None,
    feedback_span: float | None = None,
    pins: GivenPins | None = None,
    thresholds: Mapping[Any, float] | None = None,
    f_plus_given_minus: float | None = None,
    f_minus_given_plus: float | None = None,
    response: Response | ArrayLike | None = None,
    free_agent: FreeAgents | None = None,
    pinned_agent: type | str | None = None,
    agent_parameters: Mapping[str, Any] | None = None,
    steps: int | None = None,
    transient: int | None = None,
    realizations: int = 1,
    seed: int | None = None,
    rng: Any = None,
    engine: str | None = None,
    observables: Any = None,
    model_reporters: Any = None,
    model_class: type | str | None = None,
    jobs: int | None = None,
    out: FilePath | None = None,
    progress: bool | ProgressCallback | None = None,
    **parameters: Any,
) -> RunResult:
    """Simulate a game: `transient` steps, and then `steps` that are measured.

    For any parameter of the game, None takes the default.

    Parameters
    ----------
    realizations
        Independent runs to average. More than one gives standard errors.
    engine
        "fast", "compiled" or "agents". The last two give the same numbers; "fast" knows only the
        paper's rule, and has its own noise. Default: fast for that rule, and otherwise compiled,
        unless the job is too small for that to pay or the class does not compile.
    observables
        {name: function of a `Played`}, or a list of "volatility", "autocorrelation",
        "predictability" and "success_rate". A function may be written "file.py:function".
    model_reporters
        {name: function of the model, or its attribute}, read at the end of each realization.
    model_class
        A subclass of `MinorityGame` to play.
    jobs
        Cores to use. Default: all.
    out
        A folder for result.json, and for A(t), its plot and the pins of the first realization.
    progress
        Whether to show a bar; by default a long call in a notebook does. Or a function, to be
        called with the realizations done and their total.
    **parameters
        Those that `model_class` has of its own.

    Returns
    -------
    RunResult
        The measures and their standard errors. It prints as a table.

    Warns
    -----
    AccuracyWarning
        If the transient was too short.

    Examples
    --------
    >>> result = run(pinning_fraction=0.4, plus_share=0.8, realizations=20, seed=1)
    >>> result.pinned, result.sigma2 < 1000
    (400, True)
    """
    parameters |= game_arguments(locals())
    game = Game.from_parameters(parameters, model_class=model_class)
    observers = Observers.resolve(observables, model_reporters)
    require_free(observers.names, parameters)
    ensemble = Ensemble.resolve(game, seed, rng, realizations)
    folder = None if out is None else output_folder(out)
    with reporting(progress, "Realizations") as report:
        count, needs_model = ensemble.realizations, bool(observers.reporters)
        (chosen,) = choose_engines([(game,)], engine, ensemble.seed, count, needs_model)
        batch = Batch((game,), chosen, observers=observers)
        try:
            job, records, trajectory = _play(batch, ensemble, jobs, report)
        except NotCompiled as error:
            give_way(error, engine)
            batch = replace(batch, engine=AgentsEngine(model_source()))
            job, records, trajectory = _play(batch, ensemble, jobs, report)
    settling = Settling(job, ensemble.realizations)
    settling.add(records)
    fields = records.dtype.names or ()
    extras = [name for name in EXTRA_MEASURES if name in fields and name not in observers.names]
    measures = _means(
        records, [*MEASURES, *extras], [*STANDARD_ERRORS, *(f"{name}_stderr" for name in extras)]
    )
    result = RunResult(
        **measures,
        **_facts(ensemble, records),
        steps=game.steps,
        transient=game.transient,
        engine=batch.engine.name,
        observed=_means(records, observers.names, [f"{name}_stderr" for name in observers.names]),
        _kept=trajectory or batch.engine,
        _ensemble=ensemble,
        _records=records,
        settled=None if settling.unchecked else not settling.faults,
    )
    if folder is not None:
        save_run(result, folder)
    if settling.faults:
        message = f"A transient of {game.transient} steps is too short here: {settling.faults[0]}"
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    return result


def _facts(ensemble: Ensemble, records: Records) -> dict[str, Any]:
    """Of the game that was played, which a model of the user's may have changed as it began."""
    facts = {"capacity": ensemble.game.capacity, **ensemble.facts(records["edges"].mean())}
    if "_start_capacity" in (records.dtype.names or ()):
        facts["capacity"] = mean_of_facts(records["_start_capacity"])
        facts |= {name: int(records[f"_start_{name}"][0]) for name in ("pinned", "pinned_plus")}
    return facts


def _means(records: Records, names: Sequence[str], errors: Sequence[str]) -> dict[str, Any]:
    """Each mean, followed by its standard error if that is wanted."""
    values = np.array([records[name] for name in names]).reshape(len(names), len(records)).T
    found = across_realizations(values, names, errors)
    wanted = [each for name in names for each in (name, f"{name}_stderr") if each in found]
    return {name: None if math.isnan(found[name]) else float(found[name]) for name in wanted}


def _play(
    batch: Batch, ensemble: Ensemble, jobs: int | None, progress: ProgressCallback | None
) -> tuple[Job, Records, Trajectory | None]:
    # To play the user's classes again, their agents would have to be made again.
    job = Job([batch], ensemble.seed, keeps_trajectory=batch.engine.models is not None)
    total, pieces, count = ensemble.realizations, {}, 0
    with open_workers(job, total, jobs) as workers:
        if total > 1 or batch.rough_seconds > 1:
            try_observers(batch, job.seed)
        for task, done in workers.completed(split(job, [np.arange(total)], workers.count())):
            pieces[task.start], count = done, count + len(done.records)
            if progress:
                progress(count, total)
    records = joined(pieces[start].records for start in sorted(pieces))
    return job, records, pieces[0].trajectory
