"""Design for a user's rule: by its theory as far as that holds, and by simulation beyond."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from mesa_mg.analytics.rule_theory import RuleTheory
from mesa_mg.design.annealing.search import search
from mesa_mg.design.annealing.search_graph import LinearRule
from mesa_mg.design.baselines import balanced_by_degree, with_random_signs
from mesa_mg.design.by_simulation.evolution import Offspring, evolve
from mesa_mg.design.by_simulation.judging import baselines_in, best_share, judge
from mesa_mg.design.by_simulation.nearest_linear import is_the_papers, nearest_linear
from mesa_mg.design.by_simulation.short_runs import ShortRuns
from mesa_mg.design.by_simulation.trials import DELTA2, EPSILON2, KEPT_SHARE, SIGMA2, Trials
from mesa_mg.design.candidate import best_of, distinct
from mesa_mg.design.designer import Designer
from mesa_mg.design.problem import ROUNDING, Problem
from mesa_mg.design.progress import ProgressRange
from mesa_mg.design.result import Verdict
from mesa_mg.design.scoring import Score
from mesa_mg.engines.vectors import LANES
from mesa_mg.errors import InputError
from mesa_mg.game.free_system import Array
from mesa_mg.population.mixture import Population
from mesa_mg.terms.pinning import MINUS, PLUS, Pins

_SHORT_RUNS, _RUN_WIDTH = 24, 16  # short runs in a generation; candidates in one on the engine
# At effort 1, the evolution stops at these generations, or this work.
_SHORT_GENERATIONS, _SHORT_WORK = 200, 1.2e9
_RUN_GENERATIONS, _RUN_CHOICES = 40, 3e8
_FINALISTS = 5


class RuleDesigner(Designer):
    """The `Designer` for a user's classes."""

    def __init__(self, problem: Problem, trials: Trials, target: float | None) -> None:
        self.problem, self.trials, self.target = problem, trials, target
        self._degrees = problem.realization.adjacency.degrees
        self._shares: dict[float, float] = {}  # by budget
        self._linear: LinearRule | None = None  # if it differs from the paper's rule
        self._short_runs: ShortRuns | None = None
        self._annealing_suffices = False
        with suppress(InputError):  # it has a memory, or no law is found: the engine serves all
            self._read_laws()

    def scored(self, pins: Pins) -> Score:
        return self.trials.scored(pins, self.target)

    def verdict(self, found: Score, budget: float, progress: ProgressRange) -> Verdict:
        share = self._hubs_share(budget)
        return judge(self.problem, self.trials, found.pins, budget, share, progress)

    def _hubs_share(self, budget: float) -> float:
        if budget not in self._shares:
            self._shares[budget] = best_share(self.problem, self.trials, budget, self._degrees, 1)
        return self._shares[budget]

    def within(self, budget: float, effort: float, progress: ProgressRange, quick: bool) -> Score:
        problem, trials = self.problem, self.trials
        # Some rules are calmest with lopsided pins, so the hubs at their best η are a start too.
        if quick:
            share = best_share(problem, trials, budget, self._degrees, effort)
        else:
            share = self._hubs_share(budget)
        hubs = balanced_by_degree(problem, budget)
        if problem.cheapest > budget * ROUNDING:
            return self.scored(hubs)
        anneal = partial(search, problem, hubs, budget, effort)
        starts = [anneal(progress.part(0, 0.15))]
        if self._linear is not None:
            starts.append(anneal(progress.part(0.15, 0.3), self._linear))
        lopsided = with_random_signs(
            problem, budget, self._degrees, trials.unseen().realization, [share]
        )
        starts = distinct([*starts, hubs, *lopsided])
        if Population.of(trials.game).may_abstain:
            starts = distinct([*starts, *self._keep_participants(budget, share)])
        if not self._annealing_suffices:
            starts += self._evolved(starts, budget, effort, progress.part(0.3, 0.85))
        winner = trials.race(distinct(starts), effort, progress.part(0.85, 1))
        return self.scored(winner)

    def _keep_participants(self, budget: float, share: float) -> list[Pins]:
        """Set the least participation, and return the baselines' best draws to start from.

        It asks a little more of the search than the judging runs will, to allow for chance.
        """
        problem, trials, runs = self.problem, self.trials, self.trials.search_runs(12, 1)
        shares = share, best_share(problem, trials, budget, problem.rankings[1], 1)
        drawn = [baselines_in(problem, budget, shares, streams) for streams in runs]
        rows = np.array(list(map(trials.play, runs, drawn)))
        trials.keep_participants(rows.mean(axis=0), KEPT_SHARE + 0.02)
        losses = rows[:, :, SIGMA2] + trials.penalty(rows)
        return best_of([pins for each in drawn for pins in each], losses.ravel(), _FINALISTS)

    def _read_laws(self) -> None:
        """Of a few realizations, since the agents may draw their own attributes."""
        trials, size = self.trials, self.problem.size
        drawn = [trials.game.realize(trials.unseen()) for _ in range(np.clip(10_000 // size, 1, 4))]
        book = RuleTheory(trials.game, drawn[0].streams).book
        shares = book.population.free.values()
        mixture = [
            (laws, share / len(drawn))
            for each in drawn
            for laws, share in zip(book.of_free_classes(each), shares, strict=True)
            if share
        ]
        pinned_plus = np.array([book.pinned_chances(drawn[0], side) for side in (MINUS, PLUS)])
        linear = nearest_linear(mixture)
        self._linear = None if is_the_papers(linear, self.problem.realization) else linear
        inertia = float(linear.matrix.diagonal().mean())
        self._short_runs = ShortRuns(
            mixture, pinned_plus, self.problem.realization.capacity, inertia
        )
        alike = all(np.array_equal(laws.lines, mixture[0][0].lines) for laws, _ in mixture)
        self._annealing_suffices = alike and book.firm_pins  # a law that is not linear has NaN

    def _evolved(
        self, starts: list[Pins], budget: float, effort: float, progress: ProgressRange
    ) -> list[Pins]:
        short_runs, trials, rng = self._short_runs, self.trials, self.problem.generator()

        def play(pin_sets: Sequence[Pins], done: float) -> Array:
            if short_runs is None:
                rows = trials.play(trials.unseen(), pin_sets)
                delta2, epsilon2 = rows[:, DELTA2] + trials.penalty(rows), rows[:, EPSILON2]
            else:
                delta2, epsilon2 = short_runs.play(pin_sets, _SHORT_RUNS, rng).T
            # Nearly every move unbalances ε, and a later one mends that. So ε² starts out light.
            return delta2 + min(1, 0.1 + done / 0.7) * epsilon2

        evolved = partial(evolve, starts, Offspring(self.problem, budget, rng).of, play)
        if short_runs is None:
            choices = _RUN_WIDTH * self.problem.size * trials.game.length
            afforded = min(_RUN_CHOICES / choices, _RUN_GENERATIONS)
            afforded /= 1 if trials.compiled else 20
            return evolved((int(effort * afforded), _RUN_WIDTH), progress)
        afforded = min(_SHORT_WORK / (_SHORT_RUNS * short_runs.work), _SHORT_GENERATIONS)
        if not (generations := int(effort * afforded)):
            return []
        last = evolved((generations, LANES), progress)
        sigma2 = short_runs.play(last, _SHORT_RUNS * min(generations, 10), rng).sum(axis=1)
        return best_of(last, sigma2, _FINALISTS)
