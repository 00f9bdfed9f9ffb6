"""A translation that Python runs, over the compiled runtime. It spares most of a compilation."""

import inspect
import re
from functools import cache
from types import SimpleNamespace

import numpy as np

from mesa_mg.jit.generated import load_generated

_ENTRY = """\
from mesa_mg.jit.kernels import linked_kernel
from {module} import {name} as helper


@linked_kernel
def entry({arguments}):
    return helper({arguments})
"""


@cache
def _callable(module, name, helper):
    """The runtime has no entries from Python. As generated modules, these are cached on disk."""
    plain = getattr(helper, "py_func", None)
    count = len(inspect.signature(plain or helper._defn).parameters) - (plain is None)
    arguments = ", ".join(f"a{index}" for index in range(count))
    return load_generated(_ENTRY.format(module=module, name=name, arguments=arguments)).entry


def load_interpreted(source):
    # A kernel's division by zero is NumPy's.
    text = re.sub(r"^@.*\n", "", source, flags=re.M).replace(" / ", " * one / ")
    space = {"one": np.float64(1)}
    exec(text, space)
    for module, names in re.findall(r"^from (\S+) import (.*)", text, flags=re.M):
        for name in names.split(", "):
            if callable(space[name]) and type(space[name]).__module__.startswith("numba"):
                space[name] = _callable(module, name, space[name])
    return SimpleNamespace(**space)
