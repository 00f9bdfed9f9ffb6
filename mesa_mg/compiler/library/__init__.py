"""Python's and NumPy's functions, written again in the Python that compiles.

They are translated like a user's own code, so each serves every type of item, and are never called.
"""

from mesa_mg.compiler.library import (
    arrays,
    builtins,
    creation,
    dicts,
    draws,
    lists,
    maths,
    numpy_draws,
    reductions,
    rounding,
    statistics,
    texts,
    ufuncs,
)
from mesa_mg.compiler.library.register import CONSUMERS, FUNCTIONS, METHODS, PROPERTIES

__all__ = [
    "CONSUMERS",
    "FUNCTIONS",
    "METHODS",
    "PROPERTIES",
    "arrays",
    "builtins",
    "creation",
    "dicts",
    "draws",
    "lists",
    "maths",
    "numpy_draws",
    "reductions",
    "rounding",
    "statistics",
    "texts",
    "ufuncs",
]
