"""Classes of agents as one module for Numba, with a function for each phase of a round."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, replace
from types import ModuleType
from typing import Any

from mesa_mg.compiler.analysis import Analysis, Lookup, Slot
from mesa_mg.compiler.environment import Environment
from mesa_mg.compiler.functions import Intrinsic, apply, define
from mesa_mg.compiler.lowering import call_method, for_each_class
from mesa_mg.compiler.refusal import NotCompiled, Site, Unsupported
from mesa_mg.compiler.scope import Scope, Value
from mesa_mg.compiler.value_types import SHARED, WRITTEN, Agent, has_marks
from mesa_mg.jit.generated import load_generated

_MAX_PASSES = 50
# The name of each phase, and what an agent does in it: an implementation that takes the agent
Phases = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Program:
    """The source, and what it assumes. It holds no agent and no model."""

    environment: Environment
    classes: tuple[type, ...]
    phases: tuple[str, ...]
    interacts: bool  # whether agents reach into each other, so that their order may matter
    source: str
    attributes: list[Slot]
    constants: list[Slot]
    relied_on: list[tuple[Lookup, Any]]
    methods: frozenset[str]
    inputs: dict[str, dict[str, Site]]  # what each phase reads besides the slots
    words: dict[str, int]
    spells: bool
    numpy_functions: list[str]
    sites: list[Site]

    @property
    def uses_gauss(self) -> bool:
        """Whether the kernel keeps its own copy of the spare number that `gauss` draws."""
        return "swap_spare_gauss" in self.source

    def load(self, main: str) -> ModuleType:
        """The module, with the caller's source at its end. That calls each `phase(c, agent)`."""
        return load_generated(f"{self.source}\n\n{main}")

    def still_holds(self, model: object) -> bool:
        """Whether every name still stands for the function, class or module that it did."""
        for lookup, then in self.relied_on:
            now = lookup(model)
            if now is not then and not (inspect.isroutine(then) and now == then):
                return False
        return True


def calling(method: str) -> Intrinsic:
    """The phase in which each agent's method of this name is called."""
    return Intrinsic(lambda scope, agent: call_method(scope, agent, method))


def translate(analysis: Analysis, phases: Phases) -> Program:
    """Translate the phases again and again, until the types in `analysis` stop widening."""
    scopes = {name: Scope(analysis, None, None) for name in phases}
    before = None
    for _ in range(_MAX_PASSES):
        analysis.functions.clear()
        analysis.imports.clear()
        calls = [f"{name} = {_phase(scopes[name], name, phases[name])}" for name in phases]
        try:
            after = analysis.snapshot()
        except Unsupported as cause:
            raise NotCompiled.at(analysis.site, str(cause)) from None
        if after == before:
            break
        before = after
    else:
        raise NotCompiled.at(analysis.site, "the types of its values do not settle. Simplify it")
    analysis.initial_types.release()
    for slot in analysis.slots:
        if has_marks(slot.cell.type, SHARED, WRITTEN):
            raise NotCompiled.at(slot.site, "it edits a history that all agents share. Edit a copy")
    imports = "".join(f"from {module} import {name}\n" for module, name in sorted(analysis.imports))
    functions = [f"@inlined_late\ndef {name}{text}\n" for text, name in analysis.functions.items()]
    heading = "from mesa_mg.jit.kernels import inlined_late\n"
    return Program(
        analysis.environment,
        analysis.classes,
        tuple(phases),
        analysis.interacts,
        "\n\n".join([heading + imports, *functions, "\n".join(calls)]),
        list(analysis.attributes.values()),
        list(analysis.constants.values()),
        list(analysis.relied_on.values()),
        frozenset(analysis.methods),
        analysis.inputs,
        analysis.words,
        analysis.spells,
        list(analysis.numpy_functions),
        list(analysis.sites),
    )


def _phase(scope: Scope, name: str, turn: Any) -> str:
    analysis = scope.analysis
    analysis.phase = name
    analysis.inputs.setdefault(name, {})
    scope.begin()

    def take_turn(agent: Value, kind: int) -> Value:
        analysis.site = site_of(analysis.classes[kind])
        try:
            apply(scope, turn, agent)
        except Unsupported as cause:
            raise NotCompiled.at(analysis.site, str(cause)) from None
        return replace(agent, type=Agent(frozenset()))

    with scope.block(None):
        everyone = Agent(frozenset(range(len(analysis.classes))), is_self=True)
        for_each_class(scope, Value("agent", everyone), take_turn)
    return define(scope, ["agent"])


def site_of(behaviour: type) -> Site:
    """Of its first method, since a notebook's class has no source of its own."""
    functions = (each for kind in behaviour.__mro__ for each in vars(kind).values())
    code = next(filter(inspect.isfunction, functions)).__code__
    return Site(behaviour.__name__, code.co_filename, code.co_firstlineno)
