"""Play candidate pins on the design's network, through the engines."""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from mesa_mg.compiler.refusal import NotCompiled
from mesa_mg.design.candidate import Candidate, Pinning
from mesa_mg.design.progress import ProgressRange
from mesa_mg.design.scoring import Score
from mesa_mg.engines.agents import AgentsEngine
from mesa_mg.engines.engine import Engine, Outcome, outcomes_of
from mesa_mg.engines.fast.engine import FastEngine
from mesa_mg.engines.vectors import LANES
from mesa_mg.execution.choice import compiled_engines, model_source
from mesa_mg.game.configuration import Game
from mesa_mg.game.free_system import Array
from mesa_mg.game.realization import Realization
from mesa_mg.population.stock import follows_the_paper
from mesa_mg.terms.measures import MEASURES
from mesa_mg.terms.parameters import MAX_REALIZATIONS
from mesa_mg.terms.pinning import Pins
from mesa_mg.terms.randomness import Streams

SIGMA2, DELTA2, EPSILON, EPSILON2 = map(MEASURES.index, ("sigma2", "delta2", "epsilon", "epsilon2"))
PARTICIPANTS = len(MEASURES)
KEPT_SHARE = 0.9  # of the baselines' participants, since an empty game has σ² = 0
RUNS, _PYTHON_RUNS = 40, 12  # that judge a design
_RACE_RUNS = 12


class Trials:
    """Plays the game with any pins, on the fastest engine that takes it.

    The search's realizations lie beyond any that `run` can reach, so those stay fresh.
    """

    def __init__(self, game: Game, realization: Realization) -> None:
        network = replace(game.network, kind=None, fixed=realization.adjacency)
        self.game = replace(game, network=network).with_pins(realization.pins)
        self.seed, self.compiled = realization.streams.seed, True
        self._indices, self._fewest = count(MAX_REALIZATIONS), 0.0
        self.engine: Engine = FastEngine()
        if follows_the_paper(game):
            return
        self._models, candidates = model_source(), (self.game,) * LANES
        try:
            self.engine = compiled_engines([candidates], self.unseen(), self._models)[candidates]
        except NotCompiled as error:
            self._fall_back(error)

    def unseen(self) -> Streams:
        """A realization that the search has not played yet."""
        return Streams(self.seed, next(self._indices))

    def search_runs(self, wanted: int, effort: float, least: int = 3) -> list[Streams]:
        """As many unseen realizations as this effort and this engine afford."""
        runs = round(wanted * math.sqrt(effort) / (1 if self.compiled else 4))
        return [self.unseen() for _ in range(max(runs, least))]

    def judging_runs(self, attempt: int = 0) -> list[Streams]:
        """The first realizations of `run`, or for a further attempt the next ones."""
        runs = RUNS if self.compiled else _PYTHON_RUNS
        return [Streams(self.seed, attempt * runs + index) for index in range(runs)]

    def play(self, streams: Streams, candidates: Sequence[Pinning], **changes: Any) -> Array:
        """For each candidate, MEASURES and then PARTICIPANTS. `changes` are to the game.

        All candidates have the same draws. PARTICIPANTS is NaN unless agents may stay out.
        """
        game = replace(self.game, **changes)
        games = [
            game.with_pins(*each) if isinstance(each, Candidate) else game.with_pins(each)
            for each in candidates
        ]
        try:
            outcomes = outcomes_of(self.engine, games, streams)
        except NotCompiled as error:
            self._fall_back(error)
            outcomes = outcomes_of(self.engine, games, streams)
        return np.vstack([_rows(outcome) for outcome in outcomes])

    def play_runs(
        self, runs: Sequence[Streams], candidates: Sequence[Pinning], **changes: Any
    ) -> Array:
        """`play` for each of the runs: `[run, candidate, measure]`."""
        return np.array([self.play(streams, candidates, **changes) for streams in runs])

    def sigma2(
        self, runs: Sequence[Streams], candidates: Sequence[Pinning], **changes: Any
    ) -> Array:
        """The σ² of `play_runs`: `[run, candidate]`."""
        return self.play_runs(runs, candidates, **changes)[:, :, SIGMA2]

    def losses(
        self, runs: Sequence[Streams], candidates: Sequence[Pinning], **changes: Any
    ) -> Array:
        """What the search minimizes: each candidate's mean σ² in these runs, and its penalty."""
        means = self.play_runs(runs, candidates, **changes).mean(axis=0)
        return means[:, SIGMA2] + self.penalty(means)

    def keep_participants(self, baselines: Array, share: float = KEPT_SHARE) -> None:
        """Require this share of the participants of each baseline, given its row of measures."""
        self._fewest = share * baselines[:, PARTICIPANTS].max()

    def penalty(self, measures: Array) -> Array:
        """For each row: 0 with enough participants, and else soon more than any gain in σ²."""
        lacking = np.fmax(self._fewest - measures[..., PARTICIPANTS], 0)
        return lacking * self.game.network.size

    def scored(self, candidate: Pinning, target: float | None) -> Score:
        """A score for the search. It must meet a target with room for the judging runs' chance."""
        runs = self.search_runs(0, 1, 2) if target is None else self.search_runs(RUNS // 2, 1, 8)
        found = score_of(candidate, self.play_runs(runs, [candidate])[:, 0])
        return replace(found, allowance=3 * (found.stderr or 0))

    def race(self, pin_sets: list[Pins], effort: float, progress: ProgressRange) -> Pins:
        """The best of them. After each heat, the worse half drops out."""
        totals = np.zeros(len(pin_sets))
        heats = (len(pin_sets) - 1).bit_length()
        for heat in range(heats):
            progress(heat / heats)
            totals += self.losses(self.search_runs(_RACE_RUNS, effort), pin_sets)
            kept = np.argsort(totals, kind="stable")[: (len(pin_sets) + 1) // 2]
            pin_sets, totals = [pin_sets[place] for place in kept], totals[kept]
        return pin_sets[0]

    def _fall_back(self, error: Exception) -> None:
        self.compiled, self.engine = False, AgentsEngine(self._models)
        logging.getLogger("mesa_mg").warning(
            "%s The design runs in Python, which is slow, and so it searches less.", error
        )


def _rows(outcome: Outcome) -> Array:
    participants = np.resize(outcome.extras.get("participants", np.nan), len(outcome.measures))
    return np.column_stack([outcome.measures, participants])


def score_of(candidate: Pinning, runs: Array) -> Score:
    """The score of a candidate, from a row of MEASURES for each of several runs."""
    pins, thresholds = candidate if isinstance(candidate, Candidate) else Candidate.of(candidate)
    means = runs.mean(axis=0).tolist()
    errors = (runs.std(axis=0, ddof=1) / math.sqrt(len(runs))).tolist()
    return Score(
        pins,
        means[EPSILON],
        means[DELTA2],
        errors[SIGMA2],
        settled=True,
        scatter=float(runs[:, EPSILON].var()),
        delta2_stderr=errors[DELTA2],
        thresholds=None if np.isnan(thresholds).all() else thresholds,
        participants=None if math.isnan(means[PARTICIPANTS]) else means[PARTICIPANTS],
    )


def clearly_above(values: Array, others: Array) -> bool:
    """Whether the mean is higher by two standard errors, in runs that are paired by their draws."""
    excess = values - others
    return bool(excess.mean() > 2 * excess.std(ddof=1) / math.sqrt(len(excess)) + 1e-9)
