"""The `mesa-mg run` that plays a page's game from its start, step for step."""

import json
import os
import shlex
import sys
from collections.abc import Mapping
from typing import Any

from mesa_mg.app.settings import DEFAULTS, RESPONSE_NAMES, Settings
from mesa_mg.terms.parameters import PARAMETERS, PIN_RULE_NAMES

_OF_RUN = (*PARAMETERS, "engine", "model_class", "seed")
_MOST_ITEMS = 8  # of a list or mapping that is written out


def command_for(settings: Settings, **lengths: int) -> str:
    """The command for these settings; a call in Python if no flag can name a graph or a class."""
    options = {"engine": settings.engine, **settings.parameters()}
    if not settings.has_own_model:
        usual = (*RESPONSE_NAMES, "signs", "feedback_span")
        needless = [name for name in usual if options.get(name) == DEFAULTS[name]]
        needless += PIN_RULE_NAMES * (options.get("pinning_fraction") == 0)
        options = {name: value for name, value in options.items() if name not in needless}
    if "pins" in options:
        options["pins"] = "pins.csv"
    options |= {"seed": settings.values["seed"], **lengths}
    of_agents = options.get("agent_parameters", {})
    values = [value for name, value in options.items() if name != "agent_parameters"]
    if all(map(_can_be_typed, [*values, *of_agents.values()])):
        words = (word for name, value in options.items() for word in _option(name, value))
        return shlex.join(["mesa-mg", "run", *words])
    arguments = (f"{name}={_in_python(value, name)}" for name, value in options.items())
    return f"mesa_mg.run({', '.join(arguments)})"


def number_text(value: float) -> str:
    """A number with all its digits, and no trailing ".0"."""
    return str(value).removesuffix(".0")


def name_of(value: Any, otherwise: str) -> str:
    """The name of a file, of a class, or of an object's variable in the user's notebook."""
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if isinstance(value, type):
        return value.__name__
    variables = list(vars(sys.modules["__main__"]).items())
    return next((key for key, each in variables if each is value and key[0] != "_"), otherwise)


def _can_be_typed(value: Any) -> bool:
    if isinstance(value, list):
        return all(map(_can_be_typed, value))
    return isinstance(value, str | int | float)


def _option(name: str, value: Any) -> list[str]:
    flag = "--" + name.replace("_", "-")
    if name == "agent_parameters":
        return [word for item in value.items() for word in _assignment("agent", *item)]
    if name not in _OF_RUN:
        return _assignment("model", name, value)
    if name == "header" and not value:
        return ["--no-header"]
    if isinstance(value, bool):
        return [flag] * value
    return [flag, number_text(value) if isinstance(value, float) else str(value)]


def _assignment(owner: str, name: str, value: Any) -> list[str]:
    return [f"--{owner}-parameter", f"{name}={json.dumps(value, ensure_ascii=False)}"]


def _in_python(value: Any, name: str) -> str:
    if isinstance(value, str | os.PathLike):
        return repr(os.fspath(value))
    if isinstance(value, int | float | None):
        return str(value)
    if isinstance(value, Mapping) and len(value) <= _MOST_ITEMS:
        items = (f"{_in_python(k, name)}: {_in_python(v, str(k))}" for k, v in value.items())
        return f"{{{', '.join(items)}}}"
    if isinstance(value, list | tuple) and len(repr(value)) <= 8 * _MOST_ITEMS:
        return repr(value)
    return name_of(value, name)
