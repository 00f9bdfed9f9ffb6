"""What `help()` and type checkers say of the game's parameters, wherever a function lists them."""

from __future__ import annotations

import inspect
import os
import re
import textwrap
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from mesa_mg.terms.network_kinds import GENERATORS
from mesa_mg.terms.parameters import DEFAULT_NETWORK, PARAMETERS
from mesa_mg.terms.pinning import PINNINGS

if TYPE_CHECKING:
    import networkx as nx
    import numpy as np
    import pandas as pd
    from scipy import sparse

    InMemory: TypeAlias = pd.DataFrame | np.ndarray | sparse.sparray | sparse.spmatrix
    Network: TypeAlias = str | os.PathLike[str] | nx.Graph | InMemory
    GivenPins: TypeAlias = Mapping[Any, int] | pd.Series | pd.DataFrame | str | os.PathLike[str]
    Ranking: TypeAlias = str | Callable[[nx.Graph], Any]
    FreeAgents: TypeAlias = type | str | Mapping[Any, float]

Documented = TypeVar("Documented", bound=Callable[..., Any])
GAME_NAMES = (*PARAMETERS, "response")
_HEADING = "Parameters\n----------\n"
# Python takes more than a command line can, so these say more than their flags' help.
_MEANINGS = {name: parameter.help for name, parameter in PARAMETERS.items()} | {
    "network": (
        "A NetworkX graph, a DataFrame of edges, an adjacency matrix (NumPy, pandas or SciPy), a "
        f"file, or one of {', '.join(GENERATORS)}. Default: {DEFAULT_NETWORK}."
    ),
    "directed": "Read the edges of a table, matrix or file as arcs: along u → v, v observes u.",
    "file_format": "Of a file; for a table, edgelist, bipartite, matrix or biadjacency.",
    "pinning": (
        f"Whom to pin: {', '.join(PINNINGS)}, or a function of the graph that returns "
        "{node: score}. Default: degree."
    ),
    "pins": (
        "{node: 1 or -1}, a Series of the same, or a DataFrame or CSV file with the columns node "
        "and state. In place of pinning_fraction, plus_share, pinning and signs. A column "
        "feedback_threshold gives `thresholds`."
    ),
    "thresholds": (
        "{node: θ} makes those of `pins` feedback pins: each takes its side after a round with "
        "A − C₊ > θ, and the other side otherwise. Default: the thresholds that `pins` carries."
    ),
    "response": "F as a `Response` or a 2×2 matrix, in place of its two entries.",
    "free_agent": 'A subclass of `FreeAgent`, "file.py:Class", "module:Class" or {class: share}.',
    "pinned_agent": 'A subclass of `PinnedAgent`, "file.py:Class" or "module:Class".',
    "agent_parameters": (
        "{name: value, or {node: value}}, for the classes whose `__init__` has that name."
    ),
    "seed": "Fixes everything, the network too. Default: drawn, and reported as `.seed`.",
    "rng": "Mesa's name for `seed`. It may also be a NumPy generator.",
}


def with_game_parameters(function: Documented) -> Documented:
    """Explain in its docstring the game's parameters that it has and does not explain itself."""
    if function.__doc__ is None:  # as under python -OO
        return function
    before, _, after = inspect.cleandoc(function.__doc__).partition(_HEADING)
    own, gap, rest = after.partition("\n\n")
    entries = {
        name.lstrip("*"): entry
        for entry in re.split(r"\n(?=\S)", own)
        for name in entry.partition("\n")[0].split(", ")
    }
    for name, meaning in _MEANINGS.items():
        entries.setdefault(name, f"{name}\n{textwrap.indent(textwrap.fill(meaning, 84), '    ')}")
    names = inspect.signature(vars(function).get("__init__", function)).parameters
    listed = "\n".join(dict.fromkeys(entries[name] for name in names if name in entries))
    function.__doc__ = f"{before}{_HEADING}{listed}{gap}{rest}"
    return function


def game_arguments(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The game's parameters among a function's `locals()`, if they were given."""
    return {name: arguments[name] for name in GAME_NAMES if arguments.get(name) is not None}
