"""A translation that Python runs, over the compiled runtime. It spares most of a compilation."""

import inspect
import re
from functools import cache
from types import SimpleNamespace

import numpy as np

from mesa_mg.jit.kernels import linked_kernel


@cache
def _callable(helper):
    """The runtime has no entries from Python."""
    plain = getattr(helper, "py_func", None)
    count = len(inspect.signature(plain or helper._defn).parameters) - (plain is None)
    names = ", ".join(f"a{index}" for index in range(count))
    return linked_kernel(
        eval(f"lambda {names}: helper({names})", {"helper": helper, "__name__": "entry"})
    )


def load_interpreted(source):
    # A kernel's division by zero is NumPy's.
    text = re.sub(r"^@.*\n", "", source, flags=re.M).replace(" / ", " * one / ")
    space = {"one": np.float64(1)}
    exec(text, space)
    for name, value in space.items():
        if callable(value) and type(value).__module__.startswith("numba"):
            space[name] = _callable(value)
    return SimpleNamespace(**space)
