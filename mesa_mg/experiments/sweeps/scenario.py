"""A scenario: the settings of a sweep, from a TOML file or a dict of the same shape."""

from __future__ import annotations

import math
import os
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from mesa_mg.errors import InputError, suggestion
from mesa_mg.execution.choice import ENGINES
from mesa_mg.files.paths import local_path
from mesa_mg.files.text import read_text
from mesa_mg.game.model_class import own_parameters
from mesa_mg.terms import checks
from mesa_mg.terms.parameters import (
    MAX_REALIZATIONS,
    PARAMETERS,
    check_parameters,
    is_in_memory,
    is_pandas,
    resolve_seed,
)
from mesa_mg.user_code.loading import in_folder

MAX_GRID = 100_000
MAX_RUNS = 200_000_000
AGENT_PREFIX = "agent_parameters."
_TOP_KEYS: tuple[str, ...] = (
    "title",
    "seed",
    "realizations",
    "steps",
    "transient",
    "engine",
    "model",
)
_TOP_KEYS += ("observables", "model_reporters", "model_class")
_MODEL_KEYS = (*PARAMETERS, "response", "model_class")
_MAPPINGS = ("pins", "thresholds", "free_agent")  # which are values, and no ranges
_RANGE_KEYS = ("start", "stop", "step")
ScenarioLike = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Scenario:
    """A sweep's settings, checked, with each parameter as a list of values."""

    title: str
    seed: int | None
    realizations: int
    engine: str | None
    axes: dict[str, list[Any]]  # every parameter given, a fixed one as an axis of one value
    folder: Path  # which its paths are relative to
    observables: Any = None
    model_reporters: Any = None

    @classmethod
    def read(cls, source: ScenarioLike, **overrides: Any) -> Scenario:
        """`overrides` take the place of top-level keys, unless they are None."""
        overrides = {key: value for key, value in overrides.items() if value is not None}
        if isinstance(source, Mapping):
            return cls._checked({**source, **overrides}, Path())
        if not isinstance(source, str | os.PathLike):
            raise InputError(f"scenario must be a TOML file's path or a dict, but is {source!r}.")
        if not (entries := _parse(source)):
            raise InputError(
                f"{source} is empty, or has only comments. Restore it, or write the sweep's "
                "parameters in it, under [model]."
            )
        return cls._checked(entries | overrides, local_path(source).parent)

    @classmethod
    def _checked(cls, entries: Mapping[str, Any], folder: Path) -> Scenario:
        entries = {key: value for key, value in entries.items() if value is not None}
        model = entries.get("model", {})
        if not isinstance(model, Mapping):
            raise InputError(f"model must be a table, headed [model], but is {model!r}.")
        own = _own_keys(model.get("model_class", entries.get("model_class")), folder)
        known, ours = _MODEL_KEYS + own, {*_MODEL_KEYS} - {*own}
        _refuse_unknown(entries, _TOP_KEYS, known, "belongs under [model]")
        _refuse_unknown(model, known, _TOP_KEYS, "belongs at the top, above [model]")
        given = {name: v for name, v in model.items() if v is not None or name not in ours}
        for name in ("steps", "transient", "model_class"):
            if name in entries and name in given:
                raise InputError(f"{name} is given both above and under [model]. Give it once.")
            if name in entries:
                given[name] = entries[name]
        of_agents = check_parameters({"agent_parameters": given.pop("agent_parameters", None)})
        for name, value in of_agents.get("agent_parameters", {}).items():
            given[f"{AGENT_PREFIX}{name}"] = value
        axes = {name: _axis(name, value, name in ours) for name, value in given.items()}
        realizations = checks.whole(
            "realizations", entries.get("realizations", 1), 1, MAX_REALIZATIONS
        )
        _require_bearable(axes, realizations)
        return cls(
            checks.text("title", entries.get("title", "")),
            resolve_seed(entries["seed"]) if "seed" in entries else None,
            realizations,
            checks.choice("engine", entries["engine"], ENGINES) if "engine" in entries else None,
            {name: _checked_axis(name, of) if name in ours else of for name, of in axes.items()},
            folder,
            entries.get("observables"),
            entries.get("model_reporters"),
        )


def _own_keys(model_classes: Any, folder: Path) -> tuple[str, ...]:
    listed = model_classes if isinstance(model_classes, list | tuple) else [model_classes]
    return tuple(name for each in listed for name in own_parameters(in_folder(each, folder)))


def _parse(path: str | os.PathLike[str]) -> dict[str, Any]:
    text = read_text(path)
    with suppress(ValueError, RecursionError):
        return tomllib.loads(text)
    try:  # text that was copied from a web page has no-break spaces
        return tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Save it as UTF-8, with straight quotes around "
            "text, single ones around a Windows path, and a digit before each decimal point."
        ) from None


def _refuse_unknown(
    entries: Mapping[str, Any], known: tuple[str, ...], elsewhere: tuple[str, ...], move: str
) -> None:
    for key in entries:
        if key in elsewhere and key not in known:
            raise InputError(f"The scenario's key '{key}' {move}. Move it there.")
        if key not in known:
            advice = suggestion(key, dict.fromkeys(known + elsewhere))
            raise InputError(f"A scenario has no key '{key}'. {advice}")


def _axis(name: str, value: Any, is_ours: bool) -> list[Any]:
    if is_ours and _is_one_table(name, value):
        return [value]
    if hasattr(value, "tolist"):  # NumPy's and pandas' values
        value = value.tolist()
    if isinstance(value, Mapping) and not (is_ours and name in _MAPPINGS):
        per_node = not is_ours and not set(value) & set(_RANGE_KEYS)
        return [value] if per_node else _range(name, value)
    if not isinstance(value, list | tuple | range):
        return [value]
    if not len(value):
        raise InputError(f"{name} is an empty list. Give it at least one value.")
    if len(value) > MAX_GRID:
        raise _too_many(name, len(value))
    is_row = isinstance(value[0], list | tuple) and all(map(np.isscalar, value[0]))
    return [value] if name == "response" and is_row else list(value)


def _is_one_table(name: str, value: Any) -> bool:
    """A matrix is one network, and a Series of states one set of pins: neither is an axis."""
    if name in ("pins", "thresholds") and is_pandas(value, "Series"):
        return not any(
            isinstance(each, Mapping) or os.path.isfile(str(each))
            for each in value.dropna().iloc[:1]
            if not isinstance(each, Real)
        )
    return name == "network" and is_in_memory(value) and value.ndim > 1


def _range(name: str, entries: Mapping[str, Any]) -> list[Any]:
    """In decimal arithmetic, so that 0.02 + 14·0.02 is the 0.3 that a user would type."""
    if set(entries) != set(_RANGE_KEYS):
        raise InputError(
            f"The range of {name} has the keys {', '.join(map(str, entries)) or '(none)'}. "
            "Write it as { start = 0.1, stop = 0.9, step = 0.1 }."
        )
    start, stop, step = (
        Decimal(repr(checks.number(f"The {key} of {name}", entries[key]))) for key in _RANGE_KEYS
    )
    if step == 0 or (stop - start) / step < 0:
        raise InputError(
            f"The range of {name} never gets from {start} to {stop} in steps of {step}. "
            "Change the step."
        )
    count = int((stop - start) / step + Decimal("1e-9")) + 1
    if count > MAX_GRID:
        raise _too_many(name, count)
    kind = int if all(isinstance(entries[key], int) for key in ("start", "step")) else float
    return [kind(start + index * step) for index in range(count)]


def _too_many(name: str, count: int) -> InputError:
    return InputError(
        f"{name} has {count:,} values, and a grid's limit is {MAX_GRID:,} points. Take fewer."
    )


def _checked_axis(name: str, values: list[Any]) -> list[Any]:
    if name == "model_class":
        return values
    checked = [check_parameters({name: value}) for value in values]
    return values if name == "response" else [each.get(name) for each in checked]


def _require_bearable(axes: Mapping[str, list[Any]], realizations: int) -> None:
    points = math.prod(map(len, axes.values()))
    if points > MAX_GRID:
        sizes = " × ".join(f"{len(of):,} {name}" for name, of in axes.items() if len(of) > 1)
        raise InputError(
            f"The grid has {points:,} points ({sizes}), and the limit is {MAX_GRID:,}. "
            "Take larger steps, or split the sweep."
        )
    if points * realizations > MAX_RUNS:
        raise InputError(
            f"{points:,} points × {realizations:,} realizations is past the limit of "
            f"{MAX_RUNS:,} runs. Lower one of them, or split the sweep."
        )
