"""MinorityGame against the same game written in plain Mesa, step for step."""

from collections.abc import Iterator
from functools import partial

import mesa
import networkx as nx
from mesa.space import NetworkGrid

from benchmarks.table import Row, best_seconds
from mesa_mg import MinorityGame

SIZE = 1001
STEPS = 10
ROUNDS = 15
TARGETS = {6: 6, 40: 20}  # mean degree: speed-up


class PlainAgent(mesa.Agent):
    def __init__(self, model: mesa.Model) -> None:
        super().__init__(model)
        self.state = self.next_state = self.random.choice((1, -1))

    def step(self) -> None:
        neighbors = self.model.grid.get_neighbors(self.pos)
        share = sum(neighbor.state == 1 for neighbor in neighbors) / len(neighbors)
        self.next_state = 1 if self.random.random() < 1 - share else -1

    def advance(self) -> None:
        self.state = self.next_state


class PlainGame(mesa.Model):
    """Eq. (2) with a = b = 1 and no pins, as Mesa's tutorial would have it written."""

    def __init__(self, graph: nx.Graph) -> None:
        super().__init__(rng=1)
        self.grid = NetworkGrid(graph.copy())
        for node in graph:
            self.grid.place_agent(PlainAgent(self), node)
        self.datacollector = mesa.DataCollector({"attendance": "attendance"})

    @property
    def attendance(self) -> int:
        return sum(agent.state == 1 for agent in self.agents)

    def step(self) -> None:
        self.agents.do("step")
        self.agents.do("advance")
        self.datacollector.collect(self)


def _play(model: mesa.Model) -> None:
    for _ in range(STEPS):
        model.step()


def measure() -> Iterator[Row]:
    for mean_degree, target in TARGETS.items():
        graph = nx.barabasi_albert_graph(SIZE, mean_degree // 2, seed=1)
        models = PlainGame(graph), MinorityGame(graph, transient=0, rng=1)
        # In turns, so that a busy spell of the machine slows both.
        turns = [[best_seconds(partial(_play, each), 1) for each in models] for _ in range(ROUNDS)]
        plain, ours = (1e3 * min(times) / STEPS for times in zip(*turns, strict=True))
        yield Row(
            f"A step of MinorityGame against plain Mesa, N = {SIZE}, ⟨k⟩ = {mean_degree}",
            f"{ours:.2f} ms against {plain:.2f} ms",
            plain / ours,
            target,
        )
