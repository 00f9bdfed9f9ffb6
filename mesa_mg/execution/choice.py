"""Choose the engine for each game, and give way to Python when a class does not compile."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from mesa_mg.compiler.refusal import NotCompiled
from mesa_mg.engines.agents import AgentsEngine
from mesa_mg.engines.engine import Engine
from mesa_mg.engines.fast.engine import FastEngine
from mesa_mg.engines.models import ModelSource
from mesa_mg.engines.vectors import LANES
from mesa_mg.errors import InputError
from mesa_mg.game.configuration import Game
from mesa_mg.population.stock import follows_the_paper, users_classes
from mesa_mg.terms import checks
from mesa_mg.terms.randomness import Streams

ENGINES = ("fast", "compiled", "agents")
_WORTH_COMPILING = 4e6  # updates, which take Python about as long as a compilation
_WORTH_A_TABLE = 3  # points
Group = tuple[Game, ...]  # games that differ in their pins alone


def choose_engines(
    groups: Sequence[Group],
    asked: str | None,
    seed: int,
    realizations: int = 1,
    needs_model: bool = False,
) -> list[Engine]:
    """An engine for each group. `needs_model` is for reporters, which read a Mesa model."""
    if asked is not None:
        checks.choice("engine", asked, ENGINES)
    chosen: dict[Group, Engine] = {}
    families: dict[tuple[type, ...], list[Group]] = {}
    for group in groups:
        stock = follows_the_paper(group[0])
        if stock and not needs_model and asked in (None, "fast"):
            chosen[group] = FastEngine(1 if group[0].signs == "balanced" else LANES)
        elif asked == "fast":
            own = "your model" if group[0].model_class else "your agent class"
            raise InputError(
                "engine='fast' plays the paper's rule only, so it cannot run "
                f"{'model_reporters' if stock else own}. Leave `engine` out."
            )
        else:
            families.setdefault(users_classes(group[0]), []).append(group)
    if asked is None and () in families:
        logging.getLogger("mesa_mg").warning(
            "model_reporters need a Mesa model, which has other noise than the fast engine: the "
            "same seed gives other digits with them than without."
        )
    for family in families.values():
        models = model_source()
        chosen |= dict.fromkeys(family, AgentsEngine(models))
        updates = sum(len(group) * group[0].network.size * group[0].length for group in family)
        if asked == "compiled" or (not asked and updates * realizations >= _WORTH_COMPILING):
            try:
                chosen |= compiled_engines(family, Streams(seed), models, needs_model)
            except NotCompiled as error:
                give_way(error, asked)
    return [chosen[group] for group in groups]


def model_source() -> ModelSource:
    """A new source of models for the engines of one call."""
    from mesa_mg.model import build_model  # loads Mesa

    return ModelSource(build_model)


def give_way(error: NotCompiled, asked: str | None) -> None:
    """Say that Python takes over after this refusal. Raise it if the engine was asked for."""
    if asked is not None:
        raise error
    logging.getLogger("mesa_mg").warning("%s It runs in Python, which is much slower.", error)


def compiled_engines(
    family: Sequence[Group], streams: Streams, models: ModelSource, needs_model: bool = False
) -> dict[Group, Engine]:
    """For groups with the same classes. It compiles now, so that workers find that on the disk.

    `streams` are those of the first realization that will be played.
    """
    # These load Mesa and the compiler.
    from mesa_mg.engines.compiled.engine import CompiledEngine
    from mesa_mg.engines.compiled.programs import hints_for, image_of_model
    from mesa_mg.engines.compiled.self_check import checked_rounds
    from mesa_mg.engines.table.engine import TableEngine
    from mesa_mg.engines.table.tabulation import tabulate
    from mesa_mg.population.mixture import Population

    first = next((game for game in family[0] if game.pinning_fraction < 1), family[0][0])
    # The types of values decide a translation, so one game stands for each set of types.
    samples = {_types_in(group[0]): _middle(group) for group in reversed(family)}
    tabulated = set[Any]()
    if not models.may_build_spares(first, streams):
        samples = {(): first}
    elif not (needs_model or first.model_class) and max(map(len, family)) >= _WORTH_A_TABLE:
        drawn = {types: game.realize(streams) for types, game in samples.items()}
        tabulated = {t for t, game in samples.items() if tabulate(Population.of(game), drawn[t])}
    untabulated = [game for types, game in samples.items() if types not in tabulated]
    for game in untabulated:
        model = models.look_at(game, streams) if game is first else models.build(game, streams)
        # Each translation widens the types, and the last serves them all.
        (checked_rounds if game is untabulated[-1] else image_of_model)(model)
    if _types_in(first) in tabulated:
        models.forget(first, streams)
    compiled = CompiledEngine(models, hints_for(Population.of(first)), needs_model)
    table = TableEngine(compiled)
    return {group: table if _types_in(group[0]) in tabulated else compiled for group in family}


def _middle(group: Group) -> Game:
    """The game that is likeliest to have both free and pinned agents."""
    return sorted(group, key=lambda game: game.pinning_fraction)[len(group) // 2]


def _types_in(game: Game) -> tuple[Any, ...]:
    given = game.behaviours.get("agent_parameters", {})
    own = game.model_class.arguments if game.model_class else {}
    weighs = game.network.fixed is not None and game.network.fixed.weights is not None
    return weighs, *((name, _types(value)) for name, value in (*given.items(), *own.items()))


def _types(value: Any) -> frozenset[type]:
    inner: Iterable[Any] = value.values() if isinstance(value, Mapping) else [value]
    return frozenset(map(type, inner))
