"""Design for the paper's rule: annealing on an estimate, judged by the exact theory."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

import numpy as np

from mesa_mg.design.annealing.search import search
from mesa_mg.design.baselines import balanced_by_degree, baseline, baseline_pins, summarize
from mesa_mg.design.designer import Designer
from mesa_mg.design.problem import Problem
from mesa_mg.design.progress import ProgressRange
from mesa_mg.design.result import Verdict
from mesa_mg.design.scoring import Score, is_simulated, lowest, score, score_against, scores
from mesa_mg.terms.pinning import Pins

_WORTH_A_THREAD = range(200, 2000)  # agents


@dataclass
class PaperDesigner(Designer):
    """The `Designer` for the paper's rule."""

    problem: Problem
    target: float | None

    def within(self, budget: float, effort: float, progress: ProgressRange, quick: bool) -> Score:
        """The search's pins, or its start if the solver finds that better."""
        start = balanced_by_degree(self.problem, budget)
        searching = partial(search, self.problem, start, budget, effort, progress.part(0, 0.9))
        if self.target is None:  # the verdict comes next, which scores the baselines too
            with self._judging_meanwhile(start, budget):
                pins = searching()
            rivals = self._baselines(budget) if is_simulated(self.problem.realization, pins) else []
            return lowest(scores(self.problem, [pins, start, *rivals])[:2])
        found = self.scored(searching())
        if quick or np.array_equal(start, found.pins):
            return found
        rival = score_against(self.problem.realization, start, found.sigma2)
        if rival.provisional and rival.sigma2 > found.sigma2:
            return found
        return lowest([self.confirmed(found), self.confirmed(rival)])

    def scored(self, pins: Pins) -> Score:
        return score_against(self.problem.realization, pins, self.target or 0)

    def confirmed(self, found: Score) -> Score:
        return score(self.problem.realization, found.pins) if found.provisional else found

    @contextmanager
    def _judging_meanwhile(self, start: Pins, budget: float) -> Iterator[None]:
        """Score the baselines on another core, if each solve is too short to hold Ctrl-C up."""
        cancelled = threading.Event()

        def judge() -> None:
            for pins in [start, *self._baselines(budget)]:
                if not cancelled.is_set():
                    scores(self.problem, [pins])

        with ThreadPoolExecutor(1) as pool:
            is_quick = self.problem.size in _WORTH_A_THREAD
            judged = pool.submit(judge if is_quick else lambda: None)
            try:
                yield
                judged.result()
            finally:
                cancelled.set()

    def _baselines(self, budget: float) -> list[Pins]:
        planned = (baseline_pins(self.problem, budget, ranks) for ranks in self.problem.rankings)
        return [pins for pin_sets, _, _ in planned for pins in pin_sets]

    def verdict(self, found: Score, budget: float, progress: ProgressRange) -> Verdict:
        problem, (degrees, equal) = self.problem, self.problem.rankings
        by_degree, ranked = baseline(problem, budget, degrees, progress.part(0, 0.5))
        at_random, drawn = baseline(problem, budget, equal, progress.part(0.5, 1))
        (hubs,) = scores(problem, [balanced_by_degree(problem, budget)])
        best = lowest([found, *ranked, *drawn, hubs])
        named = {
            "the design": [best],
            "balanced hubs": [hubs],
            "pinning by degree": ranked,
            "random pinning": drawn,
        }
        unsettled = [name for name, listed in named.items() if not all(s.settled for s in listed)]
        warning = (
            f"The σ² of {' and of '.join(unsettled)} is not to be trusted: those pins hold this "
            "network too weakly for it to settle. Raise the budget."
        )
        warnings = [warning] if unsettled else []
        return Verdict(best, summarize(problem, hubs), by_degree, at_random, warnings)
