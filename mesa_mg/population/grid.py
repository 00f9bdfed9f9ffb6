"""`model.grid`: the game's network, as Mesa's users and tools expect it."""

from __future__ import annotations

from collections import deque
from random import Random
from typing import Any

import mesa
import networkx as nx
import numpy as np
from mesa.agent import AgentSet
from mesa.space import NetworkGrid

from mesa_mg.agents import Player
from mesa_mg.errors import InputError
from mesa_mg.game.board import Board
from mesa_mg.game.source import NetworkSource
from mesa_mg.networks.adjacency import Adjacency
from mesa_mg.user_code.copies import Copier


class ObservationGrid(NetworkGrid):
    """A NetworkGrid in which a node's neighbours are those that it observes: its predecessors.

    The game reads the board and not the grid, so the graph is made when it is first asked for,
    and changes that the game would not notice are refused.
    """

    def __init__(self, network: NetworkSource, board: Board, random: Random) -> None:
        self._network, self._board, self._random = network, board, random
        self._graph: nx.Graph | None = None

    @property
    def G(self) -> nx.Graph:
        return self.make_graph()

    @G.setter
    def G(self, graph: nx.Graph) -> None:
        raise InputError("The game would not notice a new grid.G. Call model.rewire(graph).")

    def make_graph(self) -> nx.Graph:
        """From here on, the user's own graph and this one cannot change each other."""
        if self._graph is not None:
            return self._graph
        graph = self._network.as_graph(self._board.adjacency)
        if self._network.graph is not None:
            _copy_containers(graph)
        for attributes, player in zip(graph.nodes.values(), self._board.players, strict=True):
            attributes["agent"] = [] if player is None else [player]
        self._network, self._graph = NetworkSource({}), nx.freeze(graph)
        return graph

    def follow(self, network: NetworkSource, adjacency: Adjacency) -> None:
        """Take other edges. Nodes keep their agents, and attributes that get no other."""
        old, new = self.G, network.as_graph(adjacency)
        new.graph = old.graph | new.graph
        for node, attributes in new.nodes.items():
            attributes |= old.nodes[node] | attributes | {"agent": old.nodes[node]["agent"]}
        self._graph = nx.freeze(new)

    def seat(self, player: Player) -> None:
        """Put the player on its node, in place of the one before it."""
        player.pos = player.node
        if self._graph is not None:
            cell = self._graph.nodes[player.node]["agent"]
            cell[:] = [player, *(agent for agent in cell if not isinstance(agent, Player))]

    @property
    def agents(self) -> AgentSet:
        """Mesa would shuffle them with the first agent's stream, which here is its own."""
        return AgentSet(self.get_all_cell_contents(), random=self._random)

    def get_neighborhood(
        self, node_id: Any, include_center: bool = False, radius: int = 1
    ) -> list[Any]:
        if not self.G.is_directed():
            return super().get_neighborhood(node_id, include_center, radius)
        distances = dict(nx.single_target_shortest_path_length(self.G, node_id, radius))
        return [node for node, distance in distances.items() if distance or include_center]

    def place_agent(self, agent: mesa.Agent, node_id: Any) -> None:
        _refuse_a_player(agent)
        super().place_agent(agent, node_id)

    def remove_agent(self, agent: mesa.Agent) -> None:
        """Also the first half of `move_agent`."""
        _refuse_a_player(agent)
        super().remove_agent(agent)


def _refuse_a_player(agent: mesa.Agent) -> None:
    if isinstance(agent, Player):
        raise InputError(
            f"{type(agent).__name__} at node {agent.node!r} cannot leave its node. To change whom "
            "it observes, call model.rewire(graph); to replace it, call model.repin()."
        )


def _copy_containers(graph: nx.Graph) -> None:
    copier = Copier(graph)
    of_edges = (attributes for _, _, attributes in graph.edges(data=True))
    for attributes in (graph.graph, *graph.nodes.values(), *of_edges):
        for name, value in attributes.items():
            # "agent" is from another model's grid, and is about to be replaced.
            if name != "agent" and isinstance(value, list | dict | set | deque | np.ndarray):
                attributes[name] = copier.copy(f"The graph's attribute {name!r}", value)
