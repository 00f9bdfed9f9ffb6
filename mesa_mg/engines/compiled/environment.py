"""What the compiler is told of the game: the members of agents and model that read the board."""

from __future__ import annotations

import inspect
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mesa_mg import agents
from mesa_mg.agents import may_abstain
from mesa_mg.compiler import names
from mesa_mg.compiler.environment import Environment
from mesa_mg.compiler.functions import apply
from mesa_mg.compiler.library.intrinsics import intrinsic, may_hold, refuse, require
from mesa_mg.compiler.library.register import METHODS, PROPERTIES, add_record
from mesa_mg.compiler.lowering.attributes import code_lookup, for_each_class
from mesa_mg.compiler.objects import ABSENT
from mesa_mg.compiler.refusal import Unsupported
from mesa_mg.compiler.runtime import context, draws, raw
from mesa_mg.compiler.scope import Scope, Value, add_runtime, literal
from mesa_mg.compiler.value_types import FLOAT, INT, MODEL, UNORDERED, Agent, Handle, Sequence
from mesa_mg.engines.compiled import board, fields
from mesa_mg.population.interface import board_of
from mesa_mg.population.optional_property import optional_property
from mesa_mg.population.own_payoffs import has_own_payoff
from mesa_mg.terms.response import Response

STREAMS = ("random", "rng")
HISTORIES = ("attendance_history", "winner_history")
_ANY_HISTORY = "the histories"

add_runtime(board)
add_record(Response, ("f_plus_given_minus", "f_minus_given_plus"))
METHODS[Response, "plus_probability"] = Response.plus_probability
for _name in ("capacity_share", "strength"):
    PROPERTIES[Response, _name] = vars(Response)[_name].fget


def is_stock(found: Any, name: str) -> bool:
    """Whether this is the method or property that the package defines, and no patch."""
    function = getattr(found, "fget", None) or getattr(found, "func", found)
    code = getattr(function, "__code__", None)
    return code is not None and (code.co_filename, code.co_name) == (agents.__file__, name)


def _step(self: Any) -> None:
    side = self.choose()
    # A comparison with each side would be a branch that the processor cannot foresee.
    allowed = side is not None and (abs(side) == 1 or (_may_abstain(self) and side == 0))
    require(allowed, "it gave a state that is not 1 or -1")
    if may_hold(side, bool, np.bool_):
        refuse("it may give True or False for a state. Return 1 or -1")
    board.take_side(self, int(side))


def _abstains(scope: Scope, kind: int) -> bool:
    behaviour = scope.analysis.classes[kind]
    return bool(scope.analysis.rely_on((kind, "may_abstain"), lambda _: may_abstain(behaviour)))


@intrinsic
def _may_abstain(scope: Scope, agent: Value) -> Value:
    return for_each_class(scope, agent, lambda _, kind: literal(_abstains(scope, kind)))


@intrinsic
def _neighbor_plus_share(scope: Scope, agent: Value) -> Value:
    some = any(_abstains(scope, kind) for kind in range(len(scope.analysis.classes)))
    return apply(
        scope, board.plus_share_of_participants if some else board.neighbor_plus_share, agent
    )


def _choose(self: Any) -> int:
    probability = self.plus_probability()
    require(0.0 <= probability <= 1.0, "it gave a probability outside [0, 1]")
    return 1 if board.draw(self) < probability else -1


def _call_payoff_hook(self: Any) -> None:
    payoff = self._payoff_hook()
    self._payoff_hook_value = payoff
    self._payoff_hook_sum += payoff


def _won(self: Any) -> int:
    return board.payoff(self)


def _payoff_hook_sum(self: Any) -> Any:
    return self._payoff_hook_sum


@intrinsic
def _total_payoff(scope: Scope, agent: Value) -> Value:
    is_own = any(map(has_own_payoff, scope.analysis.classes))
    return apply(scope, _payoff_hook_sum if is_own else board.total_payoff, agent)


def _response(self: Any) -> Any:
    own = self._own_response
    return _models_response() if own is None else own


@intrinsic
def _models_response(scope: Scope) -> Value:
    return scope.let(f"c + {8 * fields.F_PLUS_GIVEN_MINUS}", Handle(Response))


def _of_neighbours(helper: Any) -> Any:
    def translate(scope: Scope, agent: Value) -> Value:
        everyone = Agent(frozenset(range(len(scope.analysis.classes))))
        cell = scope.cell(helper)
        cell.widen(everyone if helper is board.neighbors else INT)
        cell.marks.add(UNORDERED)
        return scope.let(scope.call(helper, agent), Sequence(list, cell))

    return intrinsic(translate)


def _history(name: str) -> Any:
    def translate(scope: Scope, agent: Value | None = None) -> Value:
        scope.analysis.note(_ANY_HISTORY)
        return names.outside(scope, (MODEL, name), name, attrgetter(name))

    return intrinsic(translate)


def _field(field: int, *, is_float: bool = False) -> Any:
    read, kind = (raw.real, FLOAT) if is_float else (raw.word, INT)
    return intrinsic(lambda scope: scope.let(scope.call(read, "c", field), kind))


_OF_THE_MODEL = {
    "steps": _field(fields.STEPS),
    "attendance": _field(fields.ATTENDANCE),
    "participants": _field(fields.PARTICIPANTS),
    "n_agents": _field(context.SIZE),
    "capacity": _field(fields.CAPACITY, is_float=True),
    "response": _models_response,
    **{name: _history(name) for name in HISTORIES},
}
_CONSTANT_IN_A_GAME = ("response", "capacity", "n_agents", "agents")
# Of these two, only the length compiles.
_AGENT_SET, _STATES = Handle("the model's agents"), Handle("the model's states")


@intrinsic
def _count_agents(scope: Scope, agent_set: Value) -> Value:
    """Mesa's own property is asked, since the model's would write the agents back."""
    owner: Any = next(c for c in type(scope.analysis.model).__mro__ if "agents" in vars(c))
    return names.outside(scope, _AGENT_SET, "N", lambda model: len(super(owner, model).agents))


METHODS[_AGENT_SET.kind, "__len__"] = _count_agents
METHODS[_STATES.kind, "__len__"] = intrinsic(
    lambda scope, _: apply(scope, _OF_THE_MODEL["n_agents"])
)


def _model_attribute(scope: Scope, name: str) -> Value:
    model = scope.analysis.model
    scope.analysis.rely_on((type, name), lambda model: code_lookup(type(model), name)(model))
    found = inspect.getattr_static(type(model), name, ABSENT)
    is_users = isinstance(found, optional_property) and scope.analysis.rely_on(
        (vars, name), lambda model: name in vars(model)
    )
    found = None if is_users else found
    function = getattr(found, "fget", None)
    ours = found is ABSENT or getattr(function, "__module__", "") == "mesa_mg.model"
    if name not in _CONSTANT_IN_A_GAME or not ours:
        scope.analysis.note(_ANY_HISTORY if name in HISTORIES else f"the model's {name}")
    if name in _OF_THE_MODEL and (ours or name == "steps"):
        return apply(scope, _OF_THE_MODEL[name])
    if name in ("agents", "states") and ours and function:
        return Value("0", _AGENT_SET if name == "agents" else _STATES)
    if (
        hasattr(type(found), "__get__")
        or name in ("time", "datacollector")
        or not hasattr(model, name)
    ):
        raise Unsupported(f"model.{name} is no plain value. Use self.neighbors and the like")
    label = f"model.{name}"
    return names.outside(scope, (MODEL, name), label, lambda model: getattr(model, name, ABSENT))


def _lack_their_stream(name: str, own: list[Any]) -> NDArray[np.bool_] | None:
    """The agents whose `random` is yet to be made. `Rounds` seeds those together, much sooner."""
    if name != "random" or not own or type(own[0]).random is not agents.Player.random:
        return None
    if not draws.twister_is_where_expected():
        return None
    return np.array(["random" not in vars(each) and each._arrival_at_node == 1 for each in own])


ENVIRONMENT = Environment(
    is_provided=is_stock,
    methods={
        "Player.step": _step,
        "Player._payoff_hook": _won,
        "Player._call_payoff_hook": _call_payoff_hook,
        "FreeAgent.choose": _choose,
    },
    properties={
        "state": board.state,
        "pin": board.pin,
        "payoff": board.payoff,
        "total_payoff": _total_payoff,
        "neighbors": _of_neighbours(board.neighbors),
        "neighbor_states": _of_neighbours(board.neighbor_states),
        "neighbor_plus_share": _neighbor_plus_share,
        "response": _response,
        **{name: _history(name) for name in HISTORIES},
    },
    public_properties=("state",),
    constant_properties=(*STREAMS, "node"),
    model_attribute=_model_attribute,
    shared_lists=lambda model: [
        *(getattr(model, name) for name in HISTORIES),
        board_of(model).participants,
    ],
    shared_lists_label=_ANY_HISTORY,
    deferred=_lack_their_stream,
    index_of=attrgetter("_board_index"),
)
