"""The phases of a round, the kernel that plays them, and the translation of a game's classes."""

from __future__ import annotations

from typing import Any

from mesa_mg.compiler import cache
from mesa_mg.compiler.marshal import Image
from mesa_mg.compiler.program import Phases, Program, calling, site_of
from mesa_mg.compiler.refusal import NotCompiled
from mesa_mg.compiler.runtime.context import SIZE
from mesa_mg.engines.compiled import fields
from mesa_mg.engines.compiled.environment import ENVIRONMENT
from mesa_mg.population.interface import GameModel, board_of, population_of
from mesa_mg.population.mixture import Population

_KERNEL = f"""\
from mesa_mg.compiler.runtime.context import needs_collection
from mesa_mg.compiler.runtime.draws import look_ahead
from mesa_mg.compiler.runtime.raw import fixed, word
from mesa_mg.engines.compiled.board import begin_round, commit, next_agent
from mesa_mg.engines.noise import end_round
from mesa_mg.jit.kernels import {{decorator}}


@{{decorator}}
def play(c, rounds):
    size = word(c, {SIZE})
    for number in range(rounds):
        begin_round(c)
        for turn in range(size):
            agent = next_agent(c, turn)
            {{look_ahead}}
            step(c, agent)
        commit(c, number)
{{later_phases}}
        end_round(word(c, {fields.NOISE}), size)
        if needs_collection(c):
            return number + 1
    return rounds
"""
# Lines. In one piece a kernel compiles two or three times sooner, but the shortest run slower.
_LONG = 200
_LATER_PHASE = """\
        for turn in range(size):
            {}(c, next_agent(c, turn))
"""


def phases_of(population: Population) -> Phases:
    """What each agent does in a round. The choices are committed after the first, "step".

    A phase is `calling(method)`, or a function of the agent in the Python that compiles.
    """
    paying = ["_reset_payoff_hook", "_call_payoff_hook"] * population.has_own_payoffs
    return {name: calling(name) for name in ["step", *paying] + ["advance"] * population.learns}


def kernel_source(program: Program) -> str:
    """`play(c, rounds)`, which returns the rounds played: fewer if the heap needs collecting."""
    draws = "random" in program.inputs["step"]
    return _KERNEL.format(
        decorator="linked_kernel" if program.source.count("\n") > _LONG else "lean_kernel",
        look_ahead=f"look_ahead(fixed(c, {fields.TWISTERS}), turn)" if draws else "",
        later_phases="".join(map(_LATER_PHASE.format, program.phases[1:])),
    )


def hints_for(population: Population) -> cache.Hints:
    """What a worker needs to make the same translation, and so to find it in the disk cache."""
    return cache.hints_for(population.classes)


def adopt(population: Population, hints: cache.Hints) -> None:
    """In a worker: start from what `hints_for` gave in the main process."""
    cache.adopt_hints(population.classes, hints)


def image_of(population: Population, model: object, agents: list[list[Any]]) -> Image:
    """Translate for these agents, which are by class. Raises `NotCompiled` if that fails."""
    phases, classes = phases_of(population), population.classes
    return cache.image_of(ENVIRONMENT, phases, model, classes, agents)


def image_of_model(model: GameModel) -> Image:
    """`image_of` all the agents of a model. Nothing is compiled to machine code yet."""
    return image_of(population_of(model), model, agents_by_class(model))


def agents_by_class(model: GameModel) -> list[list[Any]]:
    """A list for each of the population's classes, in the order of the seats."""
    by_class: dict[type, list[Any]] = {each: [] for each in population_of(model).classes}
    for player in board_of(model).players:
        if type(player) not in by_class:
            cause = "an agent's class was changed. Keep its kind in an attribute"
            raise NotCompiled.at(site_of(type(player)), cause)
        by_class[type(player)].append(player)
    return list(by_class.values())
