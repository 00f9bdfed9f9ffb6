"""Measures of the user's own, each a number that is taken from one realization."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np

from mesa_mg.engines.played import Played
from mesa_mg.errors import InputError, suggestion
from mesa_mg.population.interface import GameModel
from mesa_mg.terms.measures import DRIFT_FIELDS, MEASURES
from mesa_mg.terms.outcome import wins
from mesa_mg.terms.parameters import LATER_NAMES, PARAMETERS
from mesa_mg.terms.pinning import MINUS, PLUS
from mesa_mg.user_code.loading import in_folder, load_function

_MAX_MEMORY = 20
_COLUMNS = """point realization realizations seed edges nodes engine theory_applies checksum
capacity pinned pinned_plus settled model_class response"""
TAKEN = frozenset({*_COLUMNS.split(), *MEASURES, *DRIFT_FIELDS, *PARAMETERS} - {*LATER_NAMES})


def volatility(played: Played) -> float:
    """σ²/N."""
    return float(np.mean(played.excess**2)) / len(played.states)


def autocorrelation(played: Played) -> float:
    """Of A at a lag of one step: −1 in a stampede. NaN if A never changes."""
    measured = played.attendance[played.transient + 1 :]
    swing = measured - measured.mean()
    return float(swing[1:] @ swing[:-1] / (swing @ swing)) if swing.any() else np.nan


def predictability(played: Played, memory: int = 1) -> float:
    """H = Σ_μ P(μ)·⟨A − C₊ | μ⟩², where μ is the last `memory` winners."""
    first = max(played.transient + 1, memory)
    winners, excess = played.winners, played.excess[first - played.transient - 1 :]
    if not len(excess):
        return np.nan
    patterns = sum(3**back * winners[first - back - 1 : -back - 1] for back in range(memory))
    groups = np.unique(patterns, return_inverse=True)[1]
    return float((np.bincount(groups, excess) ** 2 / np.bincount(groups)).sum() / len(excess))


def success_rate(played: Played) -> float:
    """The share of all the agents that win, averaged over the measured steps."""
    share, winners = played.attendance / len(played.states), played.winners
    at_minus = played.participants / len(played.states) - share
    winning = share * wins(PLUS, winners) + at_minus * wins(MINUS, winners)
    return float(winning[played.transient + 1 :].mean())


NAMED = {
    each.__name__: each for each in (volatility, autocorrelation, predictability, success_rate)
}


@dataclass(frozen=True)
class Observers:
    """Functions of a `Played`, and functions of the model at its end."""

    observables: dict[str, Callable[[Played], Any]] = field(default_factory=dict)
    reporters: dict[str, Callable[[Any], Any]] = field(default_factory=dict)

    @classmethod
    def resolve(cls, observables: Any, model_reporters: Any, folder: Path = Path()) -> Observers:
        """From the arguments of `run`. A "file.py:function" is looked for in `folder`."""
        found = cls(
            {
                name: _function(each, folder)
                if ":" in str(each) or callable(each)
                else _named(each)
                for name, each in _by_name("observables", observables).items()
            },
            {
                name: attrgetter(each) if _is_attribute(each) else _function(each, folder)
                for name, each in _by_name("model_reporters", model_reporters).items()
            },
        )
        require_free(found.names, TAKEN)
        return found

    @property
    def names(self) -> list[str]:
        """Those of the observables, and then those of the reporters."""
        return [*self.observables, *self.reporters]

    def read(self, played: Played, model: GameModel | None = None) -> list[float]:
        """In the order of `names`."""
        return [
            *(_number("observable", name, each, played) for name, each in self.observables.items()),
            *(
                _number("model reporter", name, each, model)
                for name, each in self.reporters.items()
            ),
        ]


class ObserverError(InputError):
    """Its cause is the error of the user's function, if that raised one."""


def require_free(names: Sequence[str], taken: Iterable[str]) -> None:
    """Refuse names that cannot be columns of the results."""
    for at, name in enumerate(names):
        if name in {*taken, *names[:at]} or name.endswith("_stderr") or "." in name:
            raise InputError(
                f"The results cannot have a column {name!r} of yours: that name is taken, ends in "
                "_stderr or has a dot. Give the measure another."
            )


def _by_name(parameter: str, given: Any) -> dict[str, Any]:
    if given is None:
        return {}
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        listed = given if isinstance(given, list | tuple) else [given]
        pairs = [(getattr(each, "__name__", str(each).rpartition(":")[2]), each) for each in listed]
    for name, each in pairs:
        if not isinstance(name, str) or name in ("", "<lambda>") or not _is_usable(each):
            raise InputError(
                f"{parameter} must be {{name: function}}, where a function may be written "
                f"'file.py:function', but it has {name!r}: {each!r}."
            )
    require_free([name for name, _ in pairs], ())
    return dict(pairs)


def _is_usable(value: Any) -> bool:
    return callable(value) or isinstance(value, str)


def _is_attribute(value: Any) -> bool:
    return isinstance(value, str) and ":" not in value


def _function(value: Any, folder: Path) -> Any:
    return value if callable(value) else load_function(in_folder(value, folder))


def _named(name: str) -> Callable[[Played], float]:
    if (match := re.fullmatch(r"predictability_([1-9]\d?)", name)) and int(match[1]) <= _MAX_MEMORY:
        return partial(predictability, memory=int(match[1]))
    if name not in NAMED:
        raise InputError(
            f"There is no observable {name!r}. {suggestion(name, NAMED)} Write one of your own "
            "as 'file.py:function'."
        )
    return NAMED[name]


def _number(kind: str, name: str, function: Callable[[Any], Any], argument: Any) -> float:
    try:
        value = function(argument)
    except Exception as error:
        raise ObserverError(
            f"The {kind} {name!r} raised {type(error).__name__}: {error}. Mend it."
        ) from error
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, Real):
        raise ObserverError(
            f"The {kind} {name!r} returned a {type(value).__name__}. Return one number."
        )
    return float(value)
