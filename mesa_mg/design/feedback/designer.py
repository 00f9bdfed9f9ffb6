"""Design with feedback: the fixed design and the rule of thumb, improved by playing candidates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle, islice

import numpy as np

from mesa_mg.design.baselines import summarize
from mesa_mg.design.by_simulation.evolution import evolve
from mesa_mg.design.by_simulation.judging import unsettled
from mesa_mg.design.by_simulation.trials import SIGMA2, Trials, score_of
from mesa_mg.design.candidate import Candidate, best_of, distinct
from mesa_mg.design.designer import Designer
from mesa_mg.design.feedback.margin import JUDGING_ERRORS, SAME, Stress
from mesa_mg.design.feedback.offspring import FeedbackOffspring
from mesa_mg.design.feedback.starts import SPANS, rule_of_thumb, starting_points
from mesa_mg.design.problem import ROUNDING
from mesa_mg.design.progress import ProgressRange
from mesa_mg.design.result import Verdict
from mesa_mg.design.scoring import Score
from mesa_mg.game.free_system import Array
from mesa_mg.terms.pinning import Pins

_GENERATIONS, _UPDATES = 60, 6e8  # at effort 1, the evolution stops at either
_MANY_PINS, _MOST_PROLONGED = 80, 3  # with more pins it goes on longer, by up to this factor
_MAX_CELLS = 5_000_000  # of candidates × agents in one generation
_NARROW = 16  # candidates in a generation, on an engine that plays one at a time
_FACTORS = (1, 1.12, 1.25, 0.88)  # of a finalist's thresholds, as one may gain it the margin


class FeedbackDesigner(Designer):
    """The `Designer` for feedback pins. `fixed` is the one for fixed pins under the same rule."""

    def __init__(self, fixed: Designer, trials: Trials, effort: float) -> None:
        self.problem, self._fixed, self.target = fixed.problem, fixed, fixed.target
        self._designs: dict[float, Score] = {}  # the fixed ones of full searches, by budget
        self._spans: dict[float, float] = {}  # the rule of thumb's best c, by budget
        self._trials, self._effort = trials, effort
        self._width = max(min(trials.engine.width, _MAX_CELLS // self.problem.size), _NARROW)

    def within(self, budget: float, effort: float, progress: ProgressRange, quick: bool) -> Score:
        fixed = self._fixed.within(budget, effort, progress.part(0, 0.4), quick)
        if not quick:
            self._designs[budget] = fixed
        return self._search(fixed, budget, effort, progress.part(0.4, 1))

    def scored(self, pins: Pins) -> Score:
        return self._fixed.scored(pins)

    def confirmed(self, found: Score) -> Score:
        return self._fixed.confirmed(found)

    def verdict(self, found: Score, budget: float, progress: ProgressRange) -> Verdict:
        problem, trials, runs = self.problem, self._trials, self._trials.judging_runs()
        fixed = self._designs.get(budget, found)
        if fixed.thresholds is not None:  # a target was met with pins of another cost
            fixed = self._fixed.within(budget, self._effort, progress.part(0, 0.3), quick=False)
        verdict = self._fixed.verdict(self.confirmed(fixed), budget, progress.part(0.3, 0.7))
        played = [
            Candidate.of(verdict.best.pins),
            self._rule_of_thumb(budget),
            Candidate.of(found.pins, found.thresholds),
        ]
        stress = Stress.of(trials, played, runs)
        scores = [  # the fixed design has its own, which may be exact
            verdict.best if each.tobytes() == played[0].tobytes() else score_of(each, rows)
            for each, rows in zip(played, stress.measures.swapaxes(0, 1), strict=True)
        ]
        sigma2 = np.array([each.sigma2 for each in scores])
        best, warnings = self._choose(stress, sigma2, JUDGING_ERRORS), verdict.warnings
        if best:
            warnings = [f"Among the fixed baselines: {text}" for text in warnings]
            warnings += unsettled(trials, played[best], runs, stress.measures[:, best, SIGMA2])
        return verdict._replace(
            best=scores[best],
            warnings=warnings + stress.warnings(best),
            fixed=summarize(problem, scores[0]),
            rule_of_thumb=replace(summarize(problem, scores[1]), feedback_span=self._spans[budget]),
        )

    def _rule_of_thumb(self, budget: float) -> Candidate:
        """At the c that does best."""
        layout, trials = rule_of_thumb(self.problem, budget), self._trials
        if budget not in self._spans:
            losses = trials.losses(trials.search_runs(12, 1), [layout.scaled(c) for c in SPANS])
            self._spans[budget] = SPANS[int(np.argmin(losses))]
        return layout.scaled(self._spans[budget])

    def _choose(self, stress: Stress, sigma2: Array, errors: float) -> int:
        """The lowest σ² that has the margin and is good enough; failing that, the lowest of all.

        Good enough is no worse than the first two, which are the baselines, or than a target.
        """
        losses = sigma2 + self._trials.penalty(stress.measures.mean(axis=0))
        enough = max(losses[:2].min(), self.target or 0)
        is_safe = stress.holds(errors).all(axis=0) & (losses <= enough)
        return int(np.lexsort((losses, ~is_safe))[0])

    def _search(self, fixed: Score, budget: float, effort: float, progress: ProgressRange) -> Score:
        problem, trials = self.problem, self._trials
        if problem.cheapest > budget * ROUNDING:
            return fixed
        rivals = [Candidate.of(fixed.pins), self._rule_of_thumb(budget)]
        finalists = self._finalists(rivals, budget, effort, progress.part(0, 0.8))
        scaled = (self._tidy(each.scaled(by)) for each in finalists for by in _FACTORS)
        played = [*rivals, *distinct(scaled)]
        stress = Stress.of(trials, played, trials.search_runs(20, effort, 6))
        best = self._choose(stress, stress.measures[:, :, SIGMA2].mean(axis=0), 0)
        found = trials.scored(played[best], self.target) if best else fixed
        if self.target is None or budget >= problem.full_cost or stress.holds(0)[:, best].all():
            return found
        # Without the margin the target counts as missed, so that more is spent.
        return replace(found, allowance=max(found.allowance, 1.2 * self.target - found.sigma2))

    def _finalists(
        self, rivals: list[Candidate], budget: float, effort: float, progress: ProgressRange
    ) -> list[Candidate]:
        """The best of the starting points, and of an evolutionary search from them."""
        problem, trials, rng = self.problem, self._trials, self.problem.generator()
        others = starting_points(problem, budget, rivals[0].pins, rng)
        starts, few = [*rivals, *islice(others, self._width - 2)], max(self._width // 64, 1)
        runs = trials.search_runs(6, effort, 4)
        usual = trials.losses(runs, starts)
        halves = (trials.losses(runs[at::2], starts, initial_plus_share=at) for at in (0, 1))
        one_sided = np.mean(list(halves), axis=0)
        # Runs from one side weed out pins that cannot end a stampede, unless no good ones can.
        enough = 1.25 * max(usual[:2].min(), self.target or 0)
        recovers = one_sided.min() <= enough
        shares = cycle([1, 0] if recovers else [None])

        def play(candidates: Sequence[Candidate], done: float) -> Array:
            return trials.losses([trials.unseen()], candidates, initial_plus_share=next(shares))

        plays = -(-self._width // trials.engine.width) * (1 if trials.compiled else 20)
        afforded = min(_UPDATES / (plays * problem.size * trials.game.length), _GENERATIONS)
        afforded *= np.clip(np.count_nonzero(rivals[1].pins) / _MANY_PINS, 1, _MOST_PROLONGED)
        parents = best_of(starts, one_sided if recovers else usual, 4 * few)
        child_of = FeedbackOffspring(problem, budget, rng).of
        last = evolve(parents, child_of, play, (int(effort * afforded), self._width), progress)
        finalists = best_of(last, trials.losses(trials.search_runs(8, effort), last), 2 * few)
        rises = np.where(one_sided <= enough, one_sided - SAME * usual, np.inf)
        for losses in (usual, one_sided, rises, np.where(rises <= 0, usual, np.inf)):
            finalists += best_of(starts, losses, few)
        return finalists

    def _tidy(self, candidate: Candidate) -> Candidate:
        """Round the thresholds, and fix each pin whose threshold A − C₊ can never cross."""
        pins, thresholds = candidate.pins.copy(), candidate.thresholds.round(2)
        capacity = self.problem.realization.capacity
        always, never = thresholds < -capacity, thresholds >= len(pins) - capacity
        pins[never] *= -1
        thresholds[always | never] = np.nan
        return Candidate(pins, thresholds)
