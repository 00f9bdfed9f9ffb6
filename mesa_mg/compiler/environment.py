"""What the caller of the compiler tells it: what an agent sees beyond its own attributes."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Environment:
    """The members that the caller's base classes give to agents, and how a kernel has them.

    An *implementation* is a function of a runtime module (see `scope.add_runtime`), a function in
    the Python that compiles, or an `Intrinsic`. It takes the agent as its first argument.

    Attributes
    ----------
    is_provided
        Given what a class has under a name, and that name: whether it is the caller's own, and
        not a user's override or patch.
    methods
        The implementations of provided methods, by qualified name. Other provided methods are
        translated from their source.
    properties
        The implementations of provided properties, by name.
    public_properties
        Those that an agent may read of others without making the order of their turns matter.
    constant_properties
        Properties whose values never change. They are read once, and stored like attributes.
    model_attribute
        Given a scope and a name: the value of `self.model.<name>`.
    shared_lists
        Given the model: its lists of ints, to which the caller's kernel appends between phases.
        Agents may keep and read them.
    shared_lists_label
        What a phase that reads those is noted to have read.
    deferred
        Given an attribute's name and some agents of one class: None, or a mask of the agents for
        which the caller will supply the value later, by `Image.fill`.
    index_of
        An agent's index, from 0 up to the number of agents.
    """

    is_provided: Callable[[Any, str], bool]
    methods: Mapping[str, Any]
    properties: Mapping[str, Any]
    public_properties: tuple[str, ...]
    constant_properties: tuple[str, ...]
    model_attribute: Callable[[Any, str], Any]
    shared_lists: Callable[[Any], list[list[int]]]
    shared_lists_label: str
    deferred: Callable[[str, list[Any]], NDArray[np.bool_] | None]
    index_of: Callable[[Any], int]
