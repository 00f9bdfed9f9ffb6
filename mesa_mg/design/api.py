"""Design pins for a budget or a target, and set them beside the baselines."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Never

import numpy as np

from mesa_mg.design.by_simulation.trials import Trials
from mesa_mg.design.cheapest import cheapest_reaching, reaches
from mesa_mg.design.designer import Designer
from mesa_mg.design.feedback.designer import FeedbackDesigner
from mesa_mg.design.paper_rule import PaperDesigner
from mesa_mg.design.problem import Problem, not_negative, resolve_costs
from mesa_mg.design.progress import ProgressRange
from mesa_mg.design.result import PinDesign
from mesa_mg.errors import AccuracyWarning, InputError
from mesa_mg.game.configuration import Game
from mesa_mg.population.stock import follows_the_paper
from mesa_mg.terms import checks
from mesa_mg.terms.parameters import PIN_RULE_NAMES, resolve_seed
from mesa_mg.terms.progress import reporting
from mesa_mg.terms.randomness import Streams
from mesa_mg.terms.results import figure_text
from mesa_mg.terms.signatures import game_arguments, with_game_parameters

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from mesa_mg.terms.response import Response
    from mesa_mg.terms.signatures import FreeAgents, Network

_MAX_EFFORT = 10_000


@with_game_parameters
def design_pins(
    network: Network | None = None,
    *,
    budget: float | None = None,
    target_sigma2: float | None = None,
    costs: Any = None,
    exclude: Any = None,
    feedback: bool = False,
    effort: float = 1,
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
    f_plus_given_minus: float | None = None,
    f_minus_given_plus: float | None = None,
    response: Response | ArrayLike | None = None,
    free_agent: FreeAgents | None = None,
    pinned_agent: type | str | None = None,
    agent_parameters: Mapping[str, Any] | None = None,
    steps: int | None = None,
    transient: int | None = None,
    seed: int | None = None,
    rng: Any = None,
    progress: bool | Callable[[int, int], None] | None = None,
    **parameters: Never,
) -> PinDesign:
    """Choose whom to pin, and to which side: for the lowest σ², or for the lowest cost.

    The search is a heuristic, so better pins may exist. Its result is never worse than pinning by
    degree with signs that balance ε, and the measures are the exact solver's (or simulation's,
    above its size limit). With the same seed, a generated network is that of `run` and `theory`.

    With feedback or with classes of your own, the result is judged by 40 runs that the search never
    saw, and the pins are never clearly worse than a baseline.

    Parameters
    ----------
    budget
        The most pins to use; with `costs`, the most to spend.
    target_sigma2
        In place of a budget: the σ² to reach as cheaply as possible.
    costs
        {node: cost}, or a CSV file with the columns node,cost. Without it each pin costs 1.
    exclude
        The nodes that may not be pinned, or a file that lists them.
    feedback
        Whether pins may have thresholds, and so change side with the last attendance. It warns if
        the budget buys no margin against a stampede.
    effort
        Scales the work of the search. It is counted, not timed, so a seed fixes the result.
    progress
        Whether to show a bar; by default a long call in a notebook does. Or a function, to be
        called with (done, total). An exception raised in it cancels the search.
    steps, transient
        Of each run, with feedback or with classes of your own.
    **parameters
        Any other is refused, with the reason.

    Returns
    -------
    PinDesign
        The pins, their measures, and the baselines at the same budget.

    Raises
    ------
    InputError
        Also if the budget pays for no pin or exceeds the agents, or the target is not reached.

    Examples
    --------
    >>> import networkx as nx
    >>> design = design_pins(nx.path_graph(6), target_sigma2=0, seed=1)
    >>> design.pinned, round(design.sigma2, 6)
    (1, 0.0)
    """
    if (budget is None) == (target_sigma2 is None):
        raise InputError(
            "Give either budget (the most pins to use) or target_sigma2 (the σ² to reach)"
            + ("." if budget is None else ", not both.")
        )
    if not 0 < checks.number("effort", effort) <= _MAX_EFFORT:
        raise InputError(f"effort must be above 0 and at most {_MAX_EFFORT:,}, but is {effort}.")
    target = None if target_sigma2 is None else not_negative("target_sigma2", target_sigma2)
    feedback = checks.flag("feedback", feedback)
    game = _game(game_arguments(locals()) | parameters, feedback)
    realization = game.realize(Streams(resolve_seed(seed, rng)))
    resolved = resolve_costs(realization.adjacency, costs, exclude)
    problem = Problem(realization, resolved, priced=costs is not None)
    if budget is not None:
        budget = problem.checked_budget(budget)
    with reporting(progress, "Designing", counts=False) as report:
        return _design(
            problem, game, feedback, float(effort), budget, ProgressRange(report), target
        )


def _game(parameters: dict[str, Any], feedback: bool) -> Game:
    for name in ("pins", "thresholds", *PIN_RULE_NAMES):
        if parameters.get(name) is not None:
            raise InputError(f"The design chooses the pins, so leave {name} out.")
    game = Game.from_parameters({k: v for k, v in parameters.items() if k != "realizations"})
    is_exact = follows_the_paper(game) and not feedback
    for name in ("steps", "transient") * is_exact + ("realizations",):
        if parameters.get(name) is not None:
            raise InputError(
                f"The design is for the stationary state of one network, so leave {name} out."
            )
    game.network.log_notices()
    return game


def _design(
    problem: Problem,
    game: Game,
    feedback: bool,
    effort: float,
    budget: float | None,
    progress: ProgressRange,
    target: float | None = None,
) -> PinDesign:
    progress(0)
    trials, searched = Trials(game, problem.realization), 0.8 if target is None else 0.95
    designer: Designer = PaperDesigner(problem, target)
    if not follows_the_paper(game):
        from mesa_mg.design.by_simulation.designer import RuleDesigner  # loads Mesa

        designer = RuleDesigner(problem, trials, target)
    if feedback:
        designer = FeedbackDesigner(designer, trials, effort)
    if budget is not None:
        found = designer.within(budget, effort, progress.part(0, searched), quick=False)
    else:
        found = cheapest_reaching(designer, effort, progress.part(0, searched))
        budget = problem.cost(found.pins) if problem.priced else int(problem.cost(found.pins))
    verdict = designer.verdict(found, budget, progress.part(searched, 1))
    best = verdict.best
    if target is not None and not reaches(best, target):
        verdict.warnings.append(
            f"These pins met the target in the search's runs, but fresh runs give σ² = "
            f"{figure_text(best.sigma2, best.stderr)}. Ask for a little less, or raise the effort."
        )
    for text in verdict.warnings:
        warnings.warn(text, AccuracyWarning, stacklevel=3)
    adjacency = problem.realization.adjacency
    progress(1)
    players = adjacency.size if best.participants is None else best.participants
    capacity = players * problem.realization.response.capacity_share
    return PinDesign(
        pins=replace(problem.realization, pins=best.pins, thresholds=best.thresholds).pin_mapping(),
        capacity=capacity,
        mean_attendance=capacity + best.epsilon,
        sigma2=best.sigma2,
        delta2=best.delta2,
        epsilon=best.epsilon,
        epsilon2=best.epsilon2,
        sigma2_stderr=best.stderr,
        delta2_stderr=best.delta2_stderr,
        participants=best.participants,
        method="exact" if best.stderr is None else "simulation",
        pinned=int(np.count_nonzero(best.pins)),
        pinned_plus=int(np.count_nonzero(best.pins > 0)),
        cost=problem.cost(best.pins),
        budget=budget,
        target_sigma2=target,
        by_degree=verdict.by_degree,
        at_random=verdict.at_random,
        balanced=verdict.balanced,
        fixed=verdict.fixed,
        rule_of_thumb=verdict.rule_of_thumb,
        nodes=adjacency.size,
        edges=adjacency.edge_count,
        effort=effort,
        seed=problem.realization.streams.seed,
        _warnings=tuple(verdict.warnings),
        _problem=problem,
        _again=partial(_design, problem, game, feedback, effort),
    )
