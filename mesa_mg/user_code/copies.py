"""A model's own copy of what the user gave it, so that no run leaks into the next."""

import warnings
from collections.abc import Hashable, Iterable, Mapping
from copy import deepcopy
from types import ModuleType
from typing import Any

import numpy as np

from mesa_mg.errors import AccuracyWarning

PLAIN = frozenset({type(None), bool, int, float, complex, str, bytes, np.int64, np.float64})


class Copier:
    """Copies values for one model. What two of them share, their copies share too."""

    def __init__(self, nodes: Iterable[Hashable]) -> None:
        self._nodes = nodes
        self._memo: dict[int, Any] | None = None

    def copy(self, label: str, value: Any) -> Any:
        """Return a deep copy, or else the value itself with a warning that names it by `label`."""
        if _cannot_change(value):
            return value
        if self._memo is None:  # a node must stay the one that the network knows
            self._memo = {id(node): node for node in self._nodes if type(node) not in PLAIN}
        known = len(self._memo)
        try:
            return deepcopy(value, self._memo)
        except Exception as error:
            while len(self._memo) > known:  # half-made copies
                self._memo.popitem()
            warnings.warn(
                f"{label} cannot be copied ({error}), so all models share it, and a run that "
                "changes it changes the next. Give plain data instead.",
                AccuracyWarning,
                stacklevel=2,
            )
            return value

    def parameter(self, name: str, value: Any) -> Any:
        """One of `agent_parameters`: a value for all, or a mapping with one for each node."""
        label = f"agent_parameters[{name!r}]"
        if not isinstance(value, Mapping):
            return self.copy(label, value)
        if PLAIN.issuperset(map(type, value.values())):
            return dict(value)
        return {node: self.copy(label, each) for node, each in value.items()}


def _cannot_change(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return not value.flags.writeable and not value.dtype.hasobject
    return type(value) in PLAIN or isinstance(value, ModuleType)
