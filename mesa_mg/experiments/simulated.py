"""What was simulated, from any kind of result: its table, and the games behind each row."""

from __future__ import annotations

import logging
import os
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mesa_mg.errors import InputError
from mesa_mg.experiments.run import RunResult
from mesa_mg.experiments.sweeps.batch_rows import summary_of_rows
from mesa_mg.experiments.sweeps.grid import Games
from mesa_mg.experiments.sweeps.inputs import Inputs
from mesa_mg.experiments.sweeps.result import SweepResult, load_sweep
from mesa_mg.experiments.sweeps.scenario import AGENT_PREFIX
from mesa_mg.experiments.sweeps.tables import is_blank
from mesa_mg.files.paths import local_path
from mesa_mg.game.configuration import Game
from mesa_mg.game.realization import Realization
from mesa_mg.game.source import is_generator
from mesa_mg.population.interface import board_of
from mesa_mg.population.stock import follows_the_paper
from mesa_mg.terms import checks
from mesa_mg.terms.measures import MEASURES, STANDARD_ERRORS
from mesa_mg.terms.parameters import (
    BEHAVIOUR_NAMES,
    NO_THEORY_OF_FEEDBACK,
    NO_THEORY_OF_MODELS,
    PARAMETERS,
    setting_columns,
)
from mesa_mg.terms.pinning import PINNINGS
from mesa_mg.terms.randomness import Streams

if TYPE_CHECKING:
    from mesa_mg.model import MinorityGame

_OBJECT_NAMES = ("network", "pins", "pinning")
_CLASS_NAMES = ("free_agent", "pinned_agent")
_NO_THEORY = (
    "The theory holds for a MinorityGame with one network, one F and one set of pins, and {}. "
    "Plot the simulation alone, with mesa_mg.plots."
)


@dataclass(frozen=True)
class Point:
    """The realizations behind one row of results."""

    draws: Sequence[Callable[[], Realization]]
    fixed: bool = False  # all the draws have the same network, pins and agents
    own_game: Game | None = None  # where other classes than the paper's played
    agents: Sequence[Any] | None = None  # of a model, which may have changed since it was made


def simulated(results: Any, given: Mapping[str, Any]) -> tuple[pd.DataFrame, list[Point]]:
    """The table of these results, and each row's point. `given` has what they only name."""
    for name in given:
        checks.choice("A keyword of compare", name, (*_OBJECT_NAMES, *BEHAVIOUR_NAMES))
    model_module = sys.modules.get("mesa_mg.model")
    if model_module and isinstance(results, model_module.MinorityGame):
        return _of_model(results)
    if isinstance(results, RunResult):
        game = results._ensemble.game
        if game.model_class is not None:
            raise InputError(NO_THEORY_OF_MODELS)
        streams = [Streams(results.seed, index) for index in range(results.realizations)]
        return _one_row(game, results, results.realizations), [_point(game, streams)]
    inputs, columns = Inputs(), set(results.columns if isinstance(results, pd.DataFrame) else ())
    if isinstance(results, str | os.PathLike):
        results = load_sweep(results)
    if isinstance(results, SweepResult):
        table, inputs = results.summary, results._inputs
        at_hand = bool(inputs.objects)
    elif "RunId" in columns or (
        isinstance(results, list) and all(type(r) is dict for r in results)
    ):
        table = summary_of_rows(results, inputs)
        at_hand = isinstance(results, list) or bool(inputs.objects)
    elif {"seed", "seeds"} & columns and {"realizations", "theory_applies"} <= columns:
        table, at_hand = results, False
    else:
        raise InputError(
            f"compare cannot use a {type(results).__name__} like this one. Pass a model that has "
            "run, a run's or sweep's result, a summary with all its columns, or batch_run's rows."
        )
    if table.empty:
        raise InputError("There are no finished runs to compare. Run the sweep first.")
    own = table[~table["theory_applies"].astype(bool)]
    values = _with_values(table, inputs, given)
    if len(own):
        _require_plain_model(own)
        values.values.update(_own_values(own, given, at_hand))
    return table, list(_points_of(table, values))


def _require_plain_model(rows: pd.DataFrame) -> None:
    """Of these rows, which are not the paper's game, only the classes may be the user's."""
    settings = [name for name in setting_columns(rows.columns) if rows[name].notna().any()]
    if "model_class" in settings and (rows["model_class"].dropna() != "MinorityGame").any():
        raise InputError(NO_THEORY_OF_MODELS)
    if {name.partition(".")[0] for name in settings} - {*PARAMETERS, "model_class", "engine"}:
        raise InputError(_NO_THEORY.format("some of these runs were of another game"))
    if "seeds" in rows and any(name in settings for name in _CLASS_NAMES):
        logging.getLogger("mesa_mg").warning(
            "The rows do not name their model. The theory is that of a plain MinorityGame."
        )


def _own_values(
    rows: pd.DataFrame, given: Mapping[str, Any], at_hand: bool
) -> dict[tuple[str, str], Any]:
    """The classes and their parameters. A result may be a stranger's, so no label is loaded."""
    of_agents = given.get("agent_parameters") or {}
    offered = {**given, **{AGENT_PREFIX + name: value for name, value in of_agents.items()}}
    values = {}
    for name in [name for name in rows if name in _CLASS_NAMES or name.startswith(AGENT_PREFIX)]:
        labels = [label for label in rows[name].dropna().unique() if isinstance(label, str)]
        if name in offered and len(labels) > 1:
            raise InputError(f"The table has {len(labels)} values of {name}. Select one's rows.")
        for label in labels:
            if name in offered:
                values[name, label] = offered[name]
            elif not at_hand:
                inner = name.removeprefix(AGENT_PREFIX)
                how = f"{name}=…" if inner == name else f"agent_parameters={{{inner!r}: …}}"
                raise InputError(
                    f"The results have only the label '{label}' for {name}. "
                    f"Pass the thing itself, as compare(…, {how})."
                )
    return values


def _of_model(model: MinorityGame) -> tuple[pd.DataFrame, list[Point]]:
    from mesa_mg.analytics.rule_theory import game_of, is_steady  # loads Mesa

    if board_of(model).realization.has_feedback:
        raise InputError(NO_THEORY_OF_FEEDBACK)
    if not is_steady(model):
        raise InputError(
            _NO_THEORY.format("this model is of a subclass, or changed while measuring")
            + " After a change of pins or F, restart_measurement() makes it apply again."
        )
    if not model.measured_steps:
        raise InputError(
            f"The model has measured nothing: its {model.steps} steps lie within the transient. "
            "Run it for longer."
        )
    realization = board_of(model).realization
    point = Point([lambda: realization])
    if not model.theory_applies:
        point = replace(point, own_game=game_of(model), agents=board_of(model).players)
    return _one_row(realization, model, 1), [point]


def _one_row(game: Game | Realization, measured: Any, realizations: int) -> pd.DataFrame:
    row: dict[str, Any] = {"pinning_fraction": game.pinning_fraction, "plus_share": game.plus_share}
    if isinstance(game, Game) and game.signs != "random":  # each realization has its own
        row["plus_share"] = np.nan
    row |= {"realizations": realizations, "capacity": game.capacity}
    row |= {name: getattr(measured, name, None) for name in (*MEASURES, *STANDARD_ERRORS)}
    return pd.DataFrame([{name: np.nan if cell is None else cell for name, cell in row.items()}])


def _point(game: Game, streams: Sequence[Streams]) -> Point:
    if game.has_feedback:
        raise InputError(NO_THEORY_OF_FEEDBACK)
    draws = [partial(game.realize, each) for each in streams]
    if follows_the_paper(game):
        return Point(draws, not game.is_random)
    return Point(draws, own_game=game)


def _with_values(table: pd.DataFrame, inputs: Inputs, given: Mapping[str, Any]) -> Inputs:
    """Find what each label of a network, pins or ranking stands for."""
    values = dict(inputs.values)
    for name in filter(table.__contains__, _OBJECT_NAMES):
        labels = [label for label in table[name].dropna().unique() if not is_generator(label)]
        if name == "pinning":  # a function of the user's may have the name of one of our ways
            theirs = {*inputs.checksums, getattr(given.get(name), "__name__", None)}
            labels = [label for label in labels if label in theirs or label not in PINNINGS]
        if name in given and len(labels) > 1:
            raise InputError(f"The table has {len(labels)} values of {name}. Select one's rows.")
        for label in labels:
            path = inputs.files.get(label)
            if name in given:
                values[name, label] = given[name]
            elif (name, label) not in values:
                path = path or inputs.folder / local_path(label)
                if not path.is_file():
                    raise InputError(
                        f"The results have only the label '{label}' for {name}. "
                        f"Pass the thing itself, as compare(…, {name}=…)."
                    )
                values[name, label] = str(path)
    return Inputs(values=values)


def _points_of(table: pd.DataFrame, inputs: Inputs) -> Iterator[Point]:
    games, checksum = Games(inputs), cache(Game.checksum)
    names = [
        name
        for name in setting_columns(table)
        if name in PARAMETERS and name not in BEHAVIOUR_NAMES
    ]
    of_agents = [name for name in table if name.partition(".")[0] in BEHAVIOUR_NAMES]
    # A sweep gives every point each agent parameter, so there a blank one was None.
    with_none = [
        n for n in of_agents if "." in n and ("seeds" not in table or (n, None) in inputs.values)
    ]
    for row in table.to_dict("records"):
        used = names if row["theory_applies"] else names + of_agents
        labels = {name: row[name] for name in used if not is_blank(row[name])}
        labels |= {name: None for name in used if name in with_none and name not in labels}
        lanes = {
            name: labels.pop(name) for name in ("pinning_fraction", "plus_share") if name in labels
        }
        has_thresholds = "thresholds" in labels and not row["theory_applies"]
        labels.pop("thresholds", None)  # only their label is at hand
        if has_thresholds or (game := games.resolve(labels)).has_feedback:
            raise InputError(NO_THEORY_OF_FEEDBACK)
        moved = not np.isclose(row.get("capacity", game.capacity), game.capacity)
        if not row["theory_applies"] and (moved or follows_the_paper(game)):
            raise InputError(_NO_THEORY.format("some of these runs were of another game"))
        if not is_blank(row.get("checksum")) and row["checksum"] != checksum(game):
            raise InputError(
                f"The network '{row['network']}' or its pin file has changed since the sweep. "
                "Pass the old one, as compare(…, network=…) or compare(…, pins=…)."
            )
        if "seeds" in row:
            streams = [Streams(*map(int, draw.split("/"))) for draw in str(row["seeds"]).split()]
        else:
            streams = [Streams(row["seed"], index) for index in range(row["realizations"])]
        yield _point(game if "pins" in labels else replace(game, **lanes), streams)
