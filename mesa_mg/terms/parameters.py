"""The one vocabulary of the model, scenario files, result columns and the command line."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from mesa_mg.errors import InputError, suggestion, wrap_hint
from mesa_mg.terms import checks
from mesa_mg.terms.network_kinds import GENERATORS, MAX_NODES
from mesa_mg.terms.pinning import DEFAULT_FEEDBACK_SPAN, PINNINGS, SIGNS
from mesa_mg.terms.randomness import draw_seed
from mesa_mg.terms.response import as_response

DEFAULT_NETWORK = "barabasi_albert"
DEFAULT_STEPS = 1000
DEFAULT_TRANSIENT = 200
MAX_SEED = 2**63 - 1
MAX_REALIZATIONS = 10_000_000
FILE_OPTIONS = ("file_format", "encoding", "header", "columns", "sheet")
IN_MEMORY_OPTIONS = ("file_format", "columns")  # those that apply to a table in memory too
BEHAVIOUR_NAMES = ("free_agent", "pinned_agent", "agent_parameters")
PIN_RULE_NAMES = ("pinning_fraction", "plus_share", "pinning", "signs", "feedback_span")
# Added after users could name their own parameters and measures. Theirs take precedence.
LATER_NAMES = ("feedback_span", "thresholds")
NO_THEORY_OF_FEEDBACK = (
    "No theory applies to feedback pins, since the moments do not close. Simulate them with run "
    "or sweep."
)
NO_THEORY_OF_MODELS = (
    "model_class is for run, sweep and the app. A model of your own may change the game in any "
    "step, so there is no theory of it, nor a design of its pins. Simulate it."
)


def is_graph(value: object) -> bool:
    """Whether it is a NetworkX graph."""
    # A graph cannot exist before NetworkX is loaded, so there is no need to load it here.
    return "networkx" in sys.modules and isinstance(value, sys.modules["networkx"].Graph)


def is_pandas(value: object, *kinds: str) -> bool:
    """Whether it is of one of these pandas classes, given by name."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and any(isinstance(value, getattr(pandas, kind)) for kind in kinds)


def is_sparse(value: object) -> bool:
    """Whether it is a SciPy sparse matrix or array."""
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(value)


def is_in_memory(value: object) -> bool:
    """Whether it is a DataFrame, a sparse matrix or an array."""
    return isinstance(value, np.ndarray) or is_pandas(value, "DataFrame") or is_sparse(value)


def _network(name: str, value: Any) -> Any:
    if isinstance(value, str | os.PathLike) or is_graph(value) or is_in_memory(value):
        return value
    raise InputError(
        f"{name} must be a generator's name, a file's path, a NetworkX graph, an edge table or an "
        f"adjacency matrix, but is {value!r}. {wrap_hint(name, 'graph')}"
    )


def _pinning(name: str, value: Any) -> Any:
    return value if callable(value) else checks.choice(name, value, PINNINGS)


def _pins(name: str, value: Any) -> Any:
    if isinstance(value, str | os.PathLike | Mapping) or is_pandas(value, "Series", "DataFrame"):
        return value
    raise InputError(
        f"{name} must be {{node: 1 or -1}}, a Series, a DataFrame or the path of a CSV file, but "
        f"is {value!r}. {wrap_hint(name, 'mapping')}"
    )


def _thresholds(name: str, value: Any) -> Any:
    if isinstance(value, Mapping) or is_pandas(value, "Series"):
        return dict(value.items())
    raise InputError(
        f"{name} must be {{node: number}}, but is {value!r}. {wrap_hint(name, 'mapping')}"
    )


def _above_zero(name: str, value: Any) -> float:
    if checks.number(name, value) <= 0:
        raise InputError(f"{name} must be above 0, but is {value}.")
    return float(value)


def _behaviour(name: str, value: Any) -> Any:
    if isinstance(value, str | type) or (name == "free_agent" and isinstance(value, Mapping)):
        return value
    raise InputError(f"{name} must be a class, 'module:Class' or 'file.py:Class', not {value!r}.")


def _agent_parameters(name: str, value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value) or None
    raise InputError(
        f"{name} must be {{name: value}}, but is {value!r}. {wrap_hint(name, 'mapping')}"
    )


@dataclass(frozen=True)
class Parameter:
    """How one parameter is typed on a command line, checked and explained."""

    kind: type  # of the value as it is typed on a command line
    check: Callable[[str, Any], Any]
    help: str


_positive = partial(checks.whole, minimum=1)

PARAMETERS = {
    "network": Parameter(
        str, _network, f"A file, or one of {', '.join(GENERATORS)}. Default: {DEFAULT_NETWORK}."
    ),
    "n": Parameter(
        int, partial(_positive, maximum=MAX_NODES), "Agents. Default: 1001 (lattice: 1024)."
    ),
    "mean_degree": Parameter(float, checks.number, "Nominal mean degree. Default: 6."),
    "gamma": Parameter(float, checks.number, "Degree exponent of scale_free. Default: 3."),
    "max_degree": Parameter(int, _positive, "Cutoff of scale_free. Default: √(n·mean_degree)."),
    "rewiring_probability": Parameter(float, checks.fraction, "Of watts_strogatz. Default: 0.1."),
    "directed": Parameter(bool, checks.flag, "Read the file's edges as arcs: u → v, v observes u."),
    "weighted": Parameter(bool, checks.flag, "Use the network's edge weights."),
    "file_format": Parameter(str, checks.text, "The network file's format. Default: detected."),
    "encoding": Parameter(str, checks.text, "The network file's encoding. Default: detected."),
    "header": Parameter(bool, checks.flag, "Whether the table has a header. Default: detected."),
    "columns": Parameter(str, checks.text, "The table's 'source,target[,weight]' columns."),
    "sheet": Parameter(str, checks.text, "The sheet of an xlsx file."),
    "pinning_fraction": Parameter(float, checks.fraction, "ρ, the share pinned. Default: 0."),
    "plus_share": Parameter(float, checks.fraction, "η, the pins' share at +. Default: a/(a+b)."),
    "pinning": Parameter(str, _pinning, f"Whom to pin: {', '.join(PINNINGS)}. Default: degree."),
    "signs": Parameter(
        str,
        partial(checks.choice, choices=SIGNS),
        "The pins' sides: random, balanced so that ε is near 0, or feedback. Default: random.",
    ),
    "feedback_span": Parameter(
        float,
        _above_zero,
        f"How far apart feedback signs lay the thresholds. Default: {DEFAULT_FEEDBACK_SPAN}.",
    ),
    "pins": Parameter(str, _pins, "A CSV file (node,state), in place of the five above."),
    "thresholds": Parameter(dict, _thresholds, "NODE=NUMBER makes one of the pins a feedback pin."),
    "f_plus_given_minus": Parameter(float, checks.fraction, "a = F(+|−). Default: 1."),
    "f_minus_given_plus": Parameter(float, checks.fraction, "b = F(−|+). Default: 1."),
    "free_agent": Parameter(str, _behaviour, "module:Class or file.py:Class. Runs that code."),
    "pinned_agent": Parameter(str, _behaviour, "The same, for the pinned agents."),
    "agent_parameters": Parameter(dict, _agent_parameters, "NAME=VALUE for your agent class."),
    "steps": Parameter(int, _positive, f"Steps measured. Default: {DEFAULT_STEPS}."),
    "transient": Parameter(
        int, checks.whole, f"Steps run before measuring. Default: {DEFAULT_TRANSIENT}."
    ),
}


def check_parameters(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The values that were given (None is not given), each checked, and `response` as a and b."""
    given = {name: value for name, value in parameters.items() if value is not None}
    if "model_class" in given:
        raise InputError(NO_THEORY_OF_MODELS)
    for name in parameters:
        if name not in (*PARAMETERS, "response", "model_class"):
            known = [*PARAMETERS, "response", "seed", "realizations"]
            advice = suggestion(name, known)
            if "free_agent" in given and not advice.startswith("Did"):
                advice = f"For your agent class, give agent_parameters={{{name!r}: …}}."
            raise InputError(f"There is no parameter '{name}'. {advice}")
    _refuse_together(given, "response", ("f_plus_given_minus", "f_minus_given_plus"))
    _refuse_together(given, "pins", PIN_RULE_NAMES)
    if "response" in given:
        given |= vars(as_response(given.pop("response")))
    checked = {name: PARAMETERS[name].check(name, value) for name, value in given.items()}
    if (signs := checked.get("signs", "random")) != "random" and "plus_share" in checked:
        raise InputError(
            f"signs={signs!r} and plus_share={checked['plus_share']} contradict each other: "
            f"{signs} signs choose the share at + themselves. Leave plus_share out, or give "
            "signs='random'."
        )
    return {name: value for name, value in checked.items() if value is not None}


def _refuse_together(given: Mapping[str, Any], name: str, others: tuple[str, ...]) -> None:
    for other in others:
        if name in given and other in given:
            raise InputError(
                f"{name} and {other}={given[other]!r} contradict each other: {name} takes the "
                f"place of {', '.join(others)}. Leave one of the two out."
            )


def resolve_seed(seed: Any = None, rng: Any = None) -> int:
    """The one integer that fixes everything; drawn if neither name gives it."""
    if seed is not None and rng is not None:
        raise InputError(f"seed={seed!r} and rng={rng!r} are two names for one thing. Give one.")
    value = rng if seed is None else seed
    if isinstance(value, str):  # SolaraViz hands over what was typed
        value = int(value) if value.strip().isdecimal() else value.strip() or None
    if value is None:
        return draw_seed()
    if isinstance(value, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        return int(np.random.default_rng(value).integers(10**12))
    return checks.whole("seed", value, maximum=MAX_SEED)


def setting_columns(columns: Iterable[str]) -> list[str]:
    """Those of a summary's columns that hold a parameter. They stand before `realizations`,
    or in a table of runs before `engine`."""
    names = list(columns)
    own = next(
        (names[: names.index(end)] for end in ("realizations", "engine") if end in names), []
    )
    ours = PARAMETERS.keys() - LATER_NAMES
    return [name for name in names if name in own or name.partition(".")[0] in ours]
