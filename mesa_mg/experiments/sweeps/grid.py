"""Lay a scenario out as points, check every one of them, and gather them into batches."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mesa_mg.engines.agents import AgentsEngine
from mesa_mg.engines.vectors import LANES
from mesa_mg.execution.batches import Batch
from mesa_mg.execution.choice import choose_engines, model_source
from mesa_mg.execution.joining import joined, sharing_groups
from mesa_mg.execution.observables import TAKEN, Observers, require_free
from mesa_mg.experiments.sweeps.inputs import Inputs
from mesa_mg.experiments.sweeps.scenario import AGENT_PREFIX, Scenario
from mesa_mg.game.configuration import Game
from mesa_mg.game.model_class import own_parameters
from mesa_mg.game.source import NETWORK_NAMES, NetworkSource, applicable_names
from mesa_mg.population.stock import has_the_papers_theory, users_classes
from mesa_mg.terms.parameters import DEFAULT_NETWORK, PARAMETERS, check_parameters
from mesa_mg.terms.pinning import pin_counts
from mesa_mg.terms.response import as_response

Labels = dict[str, Any]  # parameter: the label of its value
_LANE_NAMES = ("pinning_fraction", "plus_share")
_OF_SIGNS = {"random": ["plus_share"], "feedback": ["feedback_span"]}
_KNOWN = (*PARAMETERS, "model_class")
_IMPLIED = ("engine", "theory_applies", "checksum", "nodes", "capacity", "pinned", "pinned_plus")


@dataclass(frozen=True)
class Grid:
    """All the points of a sweep, checked and in batches."""

    axes: dict[str, list[Any]]  # of labels
    inputs: Inputs
    points: pd.DataFrame  # a row for each: its settings, defaults included, and what they imply
    batches: list[Batch]  # each of one game
    # For each point, the first of those that some engine may play with it. They are read together.
    # A stored part may hold any of a game's runs of LANES points, so no group may cut one.
    groups: NDArray[np.int64]

    @classmethod
    def of(cls, scenario: Scenario, seed: int = 0) -> Grid:
        """It chooses the engines too, by a look at the first realization of `seed`."""
        inputs = Inputs(scenario.folder)
        axes = {
            name: list(dict.fromkeys(_label(name, value, inputs) for value in values))
            for name, values in scenario.axes.items()
        }
        observers = Observers.resolve(scenario.observables, scenario.model_reporters, inputs.folder)
        require_free(observers.names, axes)
        inputs.note_observers(observers.observables | observers.reporters)
        rows, members = _lay_out(axes, inputs)
        games = {
            game: tuple(game.at(*(rows[at][name] for name in _LANE_NAMES)) for at in own)
            for game, own in members.items()
        }
        how = scenario.engine, seed, scenario.realizations, bool(observers.reporters)
        engines = choose_engines(list(games.values()), *how)
        wholes = [
            whole
            for (game, own), engine in zip(members.items(), engines, strict=True)
            for whole in Batch(games[game], engine, tuple(own), observers).cut(LANES)
        ]
        groups = np.empty(len(rows), np.int64)
        for group in sharing_groups(wholes):
            groups[[point for whole in group for point in whole.points]] = group[0].points[0]
        batches = [batch for whole in wholes for batch in whole.cut(whole.engine.width)]
        return cls(axes, inputs, _with_engines(_table(rows), batches), batches, groups)

    def joined_batches(self) -> list[Batch]:
        """The batches as they are played."""
        by_group: dict[int, list[Batch]] = {}
        for batch in self.batches:
            by_group.setdefault(self.groups[batch.points[0]], []).append(batch)
        return [batch for group in by_group.values() for batch in joined(group)]

    def in_python(self, point: int) -> Grid:
        """With the agents engine for every game that has the classes of this point's."""
        family = users_classes(next(each.game for each in self.batches if point in each.points))
        python, batches = AgentsEngine(model_source()), []
        for batch in self.batches:
            if batch.engine.name == "compiled" and users_classes(batch.game) == family:
                batches += replace(batch, engine=python).cut(1)
            else:
                batches.append(batch)
        return replace(self, points=_with_engines(self.points, batches), batches=batches)


class Games:
    """Games from labels. Each network is read once, and shared."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._networks: dict[tuple[Any, ...], NetworkSource] = {}
        self._games: dict[tuple[Any, ...], Game] = {}

    def resolve(self, labels: Labels) -> Game:
        """The same object for the same labels."""
        key = tuple(labels.items())
        if key not in self._games:
            self._games[key] = self._game(labels)
        return self._games[key]

    def _game(self, labels: Labels) -> Game:
        values = {name: self._inputs.value(name, label) for name, label in labels.items()}
        of_agents = [name for name in values if name.startswith(AGENT_PREFIX)]
        values["agent_parameters"] = {
            name.removeprefix(AGENT_PREFIX): values.pop(name) for name in of_agents
        }
        network = partial(self._network, labels)
        if isinstance(values.get("pins"), Mapping):
            of_network = {name: values.get(name) for name in NETWORK_NAMES}
            values["pins"] = _by_node(values["pins"], network(check_parameters(of_network)))
        model_class = values.pop("model_class", None)
        return Game.from_parameters(values, network, model_class)

    def _network(self, labels: Labels, given: Mapping[str, Any]) -> NetworkSource:
        key = tuple(labels.get(name) for name in NETWORK_NAMES)
        if key not in self._networks:
            self._networks[key] = NetworkSource.resolve(given)
            self._networks[key].log_notices(labels.get("network"))
        return self._networks[key]


def _lay_out(
    axes: Mapping[str, list[Any]], inputs: Inputs
) -> tuple[list[dict[str, Any]], dict[Game, list[int]]]:
    """A row for each point, and the points of each game."""
    games, rows = Games(inputs), list[dict[str, Any]]()
    members: dict[Game, list[int]] = {}
    facts: dict[Game, dict[str, Any]] = {}
    for labels in _points(axes, inputs):
        # A model of the user's may do anything with ρ and η, so each of its points is a game.
        shared = () if "model_class" in labels else _LANE_NAMES
        lanes = {name: labels.pop(name) for name in shared if name in labels}
        if "pins" in labels or "signs" in labels:
            pins: Any = {} if "pins" in labels else None
            check_parameters({"pins": pins, "signs": labels.get("signs")} | lanes)
        game = games.resolve(labels)
        if game not in facts:
            facts[game] = _facts(game, labels)
        members.setdefault(game, []).append(len(rows))
        rows.append(facts[game] | lanes)
    return rows, members


def _by_node(table: Mapping[Any, Any], network: NetworkSource) -> dict[Any, Any]:
    """The keys of a TOML table are always text, even where the nodes are numbers."""
    nodes = {} if network.fixed is None else network.fixed.positions

    def node(key: Any) -> Any:
        is_number = isinstance(key, str) and re.fullmatch(r"0|-?[1-9][0-9]*", key)
        return int(key) if is_number and key not in nodes else key

    return {node(key): value for key, value in table.items()}


def _label(name: str, value: Any, inputs: Inputs) -> Any:
    if name != "response":
        return inputs.admit(name, value)
    response = as_response(value)
    label = f"a = {response.f_plus_given_minus}, b = {response.f_minus_given_plus}"
    inputs.values[name, label] = response
    return label


def _points(axes: Mapping[str, list[Any]], inputs: Inputs) -> Iterator[Labels]:
    """A parameter that applies to only some of the networks, models or signs is left out for the
    others."""
    takes: dict[str, dict[Any, Any]] = {
        "network": {
            label: applicable_names(inputs.value("network", label))
            for label in axes.get("network", [DEFAULT_NETWORK])
        },
        "signs": {label: _OF_SIGNS.get(label or "random", []) for label in axes.get("signs", [])},
        "model_class": {
            label: own_parameters(inputs.value("model_class", label))
            for label in axes.get("model_class", [])
        },
    }
    unused = {
        (name, label): {each for names in by_label.values() for each in names} - {*own}
        for name, by_label in takes.items()
        for label, own in by_label.items()
    }
    ours = {*_KNOWN, "response"}.difference(*takes["model_class"].values())
    seen = set()
    for values in product(*axes.values()):
        labels = dict(zip(axes, values, strict=True))
        left_out = {each for name in takes for each in unused.get((name, labels.get(name)), ())}
        # None asks for the default of one of our parameters, and is a value for the user's own.
        left_out |= {name for name in ours if labels.get(name) is None}
        key = tuple(item for item in labels.items() if item[0] not in left_out)
        if key not in seen:
            seen.add(key)
            yield dict(key)


def _facts(game: Game, labels: Labels) -> dict[str, Any]:
    given = {name: label for name, label in labels.items() if name != "response"}
    require_free([name for name in given if name not in _KNOWN and "." not in name], TAKEN)
    # What a model of the user's passes on may not be what it was given.
    actual = {
        "pinning_fraction": game.pinning_fraction,
        "plus_share": game.plus_share,
        "steps": game.steps,
        "transient": game.transient,
        **vars(game.response),
    }
    defaults: dict[str, Any] = {
        "network": game.network.kind or "the model's own",
        "pinning": None if "pins" in labels else game.pinning,
    }
    if game.signs == "feedback":
        defaults["feedback_span"] = game.feedback_span
    implied = {
        "engine": "",
        "theory_applies": has_the_papers_theory(game),
        "checksum": game.checksum(),
        "nodes": game.network.size,
        "capacity": game.capacity,
    }
    return defaults | game.network.settings | given | actual | implied


def _table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    table = pd.DataFrame(rows)
    ours = [name for name in (*_KNOWN, *_IMPLIED) if name in table]
    table = table.drop(columns=[name for name in ours if table[name].isna().all()])
    for name in table:  # a column of a Parquet file has one type
        if table[name].dtype == object and table[name].dropna().map(type).nunique() > 1:
            table[name] = table[name].map(str, na_action="ignore")
    table["pinned"], table["pinned_plus"] = pin_counts(
        *(table[name].to_numpy() for name in ("nodes", *_LANE_NAMES))
    )
    if "signs" in table and (chosen := table["signs"].fillna("random") != "random").any():
        for name in ("plus_share", "pinned_plus"):  # each realization has its own
            table[name] = table[name].mask(chosen)
    settings = [name for name in _KNOWN if name in table]
    settings += [name for name in table if name not in (*settings, *_IMPLIED)]
    return table[[*settings, *(name for name in _IMPLIED if name in table)]]


def _with_engines(points: pd.DataFrame, batches: list[Batch]) -> pd.DataFrame:
    engines = {point: batch.engine.name for batch in batches for point in batch.points}
    return points.assign(engine=[engines[point] for point in range(len(points))])
