"""The model's DataCollector."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from functools import partial
from typing import Any

import mesa

from mesa_mg.errors import InputError, wrap_hint
from mesa_mg.terms import checks
from mesa_mg.terms.measures import MEASURES
from mesa_mg.user_code.copies import PLAIN

_REPORTED = ("attendance", "capacity", *MEASURES, "seed", "theory_applies")
Reporter = Callable[[mesa.Agent], Any]


def collector(
    model_reporters: Any, agent_reporters: Any, record_agents: Any, extra: Sequence[str]
) -> mesa.DataCollector:
    """With our reporters and the user's. `extra` are those of ours that only some games have."""
    of_model = _mapping("model_reporters", model_reporters)
    for name in of_model:
        if name in _REPORTED:
            raise InputError(f"The model reports {name!r} already. Give yours another name.")
    recorded = ("node", "state") if checks.flag("record_agents", record_agents) else ()
    of_agents = {name: partial(_attribute, name) for name in recorded}
    for name, reporter in _mapping("agent_reporters", agent_reporters).items():
        of_agents[name] = partial(_report, _function(name, reporter))
    return mesa.DataCollector({name: name for name in (*_REPORTED, *extra)} | of_model, of_agents)


def _mapping(name: str, reporters: Any) -> dict[str, Any]:
    if reporters is not None and not isinstance(reporters, Mapping):
        raise InputError(
            f"{name} must be {{name: reporter}}, but is {reporters!r}. {wrap_hint(name, 'mapping')}"
        )
    return dict(reporters or {})


def _function(name: str, reporter: Any) -> Reporter:
    """Mesa would wrap its forms of a reporter in closures, which cannot be pickled."""
    if isinstance(reporter, str):
        return partial(_attribute, reporter)
    if isinstance(reporter, list) and len(reporter) == 2 and callable(reporter[0]):
        return partial(_with_arguments, *reporter)
    if not callable(reporter):
        raise InputError(
            f"The agent reporter {name!r} is {reporter!r}. Give an attribute's name, a function "
            "of the agent, or [function, [arguments]]."
        )
    return reporter


def _attribute(name: str, agent: mesa.Agent) -> Any:
    return getattr(agent, name, None)


def _with_arguments(function: Callable[..., Any], arguments: Sequence, agent: mesa.Agent) -> Any:
    return function(agent, *arguments)


def _report(reporter: Reporter, agent: mesa.Agent) -> Any:
    return _as_it_is_now(reporter(agent))


def _as_it_is_now(value: Any) -> Any:
    """Mesa 3.3 records the object itself, which the agent may go on changing."""
    kind = type(value)
    if kind in PLAIN or isinstance(value, mesa.Agent):  # an agent's copy would be the whole model's
        return value
    if kind in (list, tuple, set):
        return kind(map(_as_it_is_now, value))
    if kind is dict:
        return {key: _as_it_is_now(each) for key, each in value.items()}
    return deepcopy(value)
