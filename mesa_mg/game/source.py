"""Where a game's network comes from: a generator, a file, a graph, a table or a matrix."""

from __future__ import annotations

import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from mesa_mg.errors import InputError, suggestion, wrap_hint
from mesa_mg.networks.adjacency import Adjacency
from mesa_mg.networks.views import in_parent_order
from mesa_mg.terms.network_kinds import GENERATORS, SHAPE_NAMES, resolve_shape
from mesa_mg.terms.parameters import (
    DEFAULT_NETWORK,
    FILE_OPTIONS,
    IN_MEMORY_OPTIONS,
    is_graph,
    is_in_memory,
)
from mesa_mg.terms.randomness import Purpose, Streams

if TYPE_CHECKING:
    import networkx as nx

_SWITCHES = ("directed", "weighted")
NETWORK_NAMES = ("network", *SHAPE_NAMES, *_SWITCHES, *FILE_OPTIONS)


def is_generator(network: object) -> bool:
    """Whether it is the name of one of our generators."""
    return isinstance(network, str) and network in GENERATORS


def applicable_names(network: Any) -> tuple[str, ...]:
    """The parameters that shape this kind of network."""
    if is_generator(network):
        return GENERATORS[network]
    if is_graph(network):
        return _SWITCHES
    return _SWITCHES + (IN_MEMORY_OPTIONS if is_in_memory(network) else FILE_OPTIONS)


@dataclass(frozen=True, eq=False)
class NetworkSource:
    """A generator with its settings, or one fixed network."""

    settings: dict[str, Any]  # the parameters that apply, defaults included
    kind: str | None = None  # the generator, or None where the network is `fixed`
    fixed: Adjacency | None = None
    graph: nx.Graph | None = field(default=None, repr=False)  # the user's, for its attributes
    notices: tuple[str, ...] = ()
    # Of `fixed`, by the ranking's name, so that the games of a sweep work each out once.
    scores: dict[str, Any] = field(default_factory=dict, repr=False)

    @classmethod
    def resolve(cls, given: Mapping[str, Any]) -> NetworkSource:
        """From checked parameters. A file is read here."""
        network = given.get("network", DEFAULT_NETWORK)
        if not (is_generator(network) or is_graph(network) or is_in_memory(network)):
            _require_file(network)
        _refuse_inapplicable(network, given)
        if is_generator(network):
            return cls(resolve_shape(network, given), kind=network)
        settings = dict.fromkeys(_SWITCHES, False)
        settings |= {name: given[name] for name in applicable_names(network) if name in given}
        if is_graph(network):
            settings["directed"] = network.is_directed()
            if given.get("directed", network.is_directed()) != network.is_directed():
                convert = "to_directed" if given["directed"] else "to_undirected"
                raise InputError(
                    f"directed={given['directed']} contradicts the {type(network).__name__} "
                    f"given. Leave `directed` out, or pass graph.{convert}()."
                )
            graph = in_parent_order(network)
            fixed = Adjacency.from_networkx(graph, weighted=settings["weighted"])
            return cls(settings, fixed=fixed, graph=graph)

        from mesa_mg.files.in_memory import load_in_memory
        from mesa_mg.files.network import load_network

        options: dict[str, Any] = settings
        loaded = (load_in_memory if is_in_memory(network) else load_network)(network, **options)
        return cls(settings, fixed=loaded.adjacency, notices=tuple(loaded.notices))

    @property
    def size(self) -> int:
        """N, which is known before a network is generated."""
        return int(self.settings["n"]) if self.fixed is None else self.fixed.size

    @property
    def exponent(self) -> float | None:
        """γ, where the generator makes a power law."""
        return 3.0 if self.kind == "barabasi_albert" else self.settings.get("gamma")

    def log_notices(self, label: object = None) -> None:
        """Say how the file was understood. `label` names it, where there may be several."""
        if self.notices:
            prefix = "" if label is None else f"{label}: "
            logging.getLogger("mesa_mg").warning("%s%s", prefix, " ".join(self.notices))

    def build(self, streams: Streams) -> Adjacency:
        """The network of this realization."""
        if self.fixed is not None:
            return self.fixed

        from mesa_mg.networks.generators import generate

        return generate(str(self.kind), streams.generator(Purpose.NETWORK), **self.settings)

    def as_graph(self, adjacency: Adjacency) -> nx.Graph:
        """A new graph, simple as the game sees it, with the attributes of the user's own."""
        graph = adjacency.to_networkx()
        if self.graph is not None:
            graph.graph.update(self.graph.graph)
            graph.add_nodes_from(self.graph.nodes(data=True))
            if not self.graph.is_multigraph():
                for source, target, attributes in graph.edges(data=True):
                    attributes |= self.graph[source][target] | attributes
        return graph

    def as_ranked(self, adjacency: Adjacency) -> nx.Graph:
        """What a ranking is shown: `as_graph`, with weights only if the game uses them."""
        graph = self.as_graph(adjacency)
        if adjacency.weights is None and self.graph is not None:
            for _, _, attributes in graph.edges(data=True):
                attributes.pop("weight", None)
        return graph


def _require_file(network: str | os.PathLike[str]) -> None:
    name = os.fspath(network)
    if os.path.basename(name) == name and "." not in name and not os.path.exists(name):
        advice = suggestion(name, GENERATORS)
        if not advice.startswith("Did"):
            advice += " " + wrap_hint("network", "graph")
        raise InputError(f"network={name!r} is neither a generator nor a file. {advice}")


def _refuse_inapplicable(network: Any, given: Mapping[str, Any]) -> None:
    for name in NETWORK_NAMES[1:]:
        if name not in given or name in applicable_names(network):
            continue
        # These ask for nothing that the generator does not do; resolve_shape checks the degree.
        if is_generator(network) and (
            name == "mean_degree" or (name in _SWITCHES and not given[name])
        ):
            continue
        takers = [kind for kind, names in GENERATORS.items() if name in names]
        home = takers[0] if len(takers) == 1 else "generators" if takers else "network files"
        raise InputError(
            f"{name}={given[name]!r} does not apply to {_described(network)}: it is for {home}. "
            "Leave it out."
        )


def _described(network: Any) -> str:
    if is_in_memory(network):
        return "a table or matrix in memory"
    return "a NetworkX graph" if is_graph(network) else f"the network '{network}'"
