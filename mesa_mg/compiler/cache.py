"""The translations that this process has made, so that each is made once."""

from __future__ import annotations

import threading
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from mesa_mg.compiler.analysis import Analysis
from mesa_mg.compiler.environment import Environment
from mesa_mg.compiler.initial_types import Shapes
from mesa_mg.compiler.marshal import Image, TypeMismatch
from mesa_mg.compiler.program import Phases, Program, site_of, translate
from mesa_mg.compiler.refusal import NotCompiled
from mesa_mg.compiler.sources import Texts

_KEPT_PROGRAMS = 8
_translating = threading.RLock()


@dataclass
class Hints:
    """What earlier translations of some classes found. A worker that has them makes the same."""

    texts: Texts = field(default_factory=dict)
    shapes: Shapes = field(default_factory=dict)


@dataclass
class _Known:
    """The translations of one tuple of classes, the latest first."""

    hints: Hints = field(default_factory=Hints)
    programs: list[Program] = field(default_factory=list)


@lru_cache(maxsize=32)
def _known(classes: tuple[type, ...]) -> _Known:
    return _Known()


def hints_for(classes: tuple[type, ...]) -> Hints:
    """What this process has found out about these classes, to send to a worker."""
    return _known(classes).hints


def adopt_hints(classes: tuple[type, ...], hints: Hints) -> None:
    """Start from another process's hints, unless this one has translated the classes already."""
    known = _known(classes)
    if not known.programs:
        known.hints = hints


def image_of(
    environment: Environment,
    phases: Phases,
    model: object,
    classes: tuple[type, ...],
    agents: list[list[Any]],
) -> Image:
    """The values of `agents`, which are by class, with a program that fits them.

    That is an earlier one if possible. Raises `NotCompiled` if there can be none.
    """
    with _translating:
        known = _known(classes)
        for program in known.programs:
            if program.still_holds(model) and program.phases == tuple(phases):
                try:
                    return _checked(Image(program, model, agents))
                except TypeMismatch:
                    continue
        hints = known.hints

        def attempt(shapes: Shapes) -> Program:
            analysis = Analysis(environment, classes, model, agents, hints.texts, shapes)
            return translate(analysis, phases)

        try:
            program = attempt(shapes=(shapes := dict(hints.shapes)))
        except NotCompiled:
            if not hints.shapes:
                raise
            program = attempt(shapes=(shapes := {}))  # other models' values may not go with these
        hints.shapes = shapes
        known.programs[:] = [program, *known.programs][:_KEPT_PROGRAMS]
        try:
            return _checked(Image(program, model, agents))
        except TypeMismatch:
            cause = "its values do not keep to one type. Give each attribute one kind of value"
            raise NotCompiled.at(site_of(classes[0]), cause) from None


def _checked(image: Image) -> Image:
    methods = image.program.methods
    for behaviour, agents in zip(image.program.classes, image.agents, strict=True):
        for agent in agents:
            if not methods.isdisjoint(vars(agent)):
                name = min(methods.intersection(vars(agent)))
                cause = f"{name} was replaced on one agent. Override it in a subclass"
                raise NotCompiled.at(site_of(behaviour), cause)
    return image
