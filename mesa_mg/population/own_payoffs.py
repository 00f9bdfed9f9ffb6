"""A user's override of `payoff`, made into a hook that is evaluated once a round.

Their property would run again at each reading, and a noisy one would pay `learn` another amount
than `total_payoff`. So the class gets one in its place that returns the round's value.
"""

import inspect
from collections.abc import Callable
from types import FunctionType
from typing import Any

from mesa_mg.agents import Player
from mesa_mg.user_code.inspection import members_as_written, replace_members


def has_own_payoff(behaviour: type) -> bool:
    """Whether the class overrides `payoff` with a read-only property or a plain method."""
    return _function_of(_payoff_as_written(behaviour)) not in (None, vars(Player)["payoff"].fget)


def install_payoff(behaviour: Any) -> None:
    """Give the class what `Player._call_payoff_hook` needs. A second call changes nothing."""
    written = _payoff_as_written(behaviour)
    evaluate = _function_of(written) if has_own_payoff(behaviour) else None
    if evaluate is None and behaviour._payoff_hook is not Player._payoff_hook:  # a parent's hook
        replace_members(behaviour, {"_payoff_hook": Player._payoff_hook})
    elif evaluate is not None and behaviour._payoff_hook is not evaluate:
        reader = _remembering(evaluate)
        payoff = property(reader) if isinstance(written, property) else reader
        replace_members(behaviour, {"payoff": payoff, "_payoff_hook": evaluate})


def _payoff_as_written(behaviour: type) -> Any:
    return next(
        own["payoff"] for each in behaviour.__mro__ if "payoff" in (own := members_as_written(each))
    )


def _function_of(member: Any) -> Callable[[Any], Any] | None:
    """None for what is no hook: data, a property that is set, or a method with arguments."""
    if isinstance(member, property):
        return None if member.fset else member.fget
    is_plain = isinstance(member, FunctionType) and len(inspect.signature(member).parameters) == 1
    return member if is_plain else None


def _remembering(evaluate: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def payoff(self: Any) -> Any:
        paid = self._payoff_hook_value
        return evaluate(self) if paid is None else paid

    payoff.__doc__ = evaluate.__doc__
    return payoff
