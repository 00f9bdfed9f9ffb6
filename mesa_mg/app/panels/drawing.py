"""The network as data for web/network.vue: its shape once, and a short string for each frame."""

import json

import numpy as np

from mesa_mg.model import MinorityGame
from mesa_mg.networks.adjacency import Adjacency
from mesa_mg.networks.layout import lay_out, some_edges
from mesa_mg.plots.network import pin_kinds
from mesa_mg.population.interface import board_of

MAX_DRAWN_EDGES = 8000  # more would only make the picture grey


def geometry(adjacency: Adjacency) -> str:
    """Each node's name, degree, place and radius, and the edges to draw.

    It is JSON text, which Vue need not watch number by number.
    """
    points, radii = lay_out(adjacency)
    return json.dumps(
        {
            "names": list(map(str, adjacency.nodes)),
            "degrees": adjacency.degrees.round(3).tolist(),
            "x": points[:, 0].round(4).tolist(),
            "y": points[:, 1].round(4).tolist(),
            "radii": radii.round(5).tolist(),
            "edges": some_edges(adjacency, MAX_DRAWN_EDGES).tolist(),
        },
        separators=(",", ":"),
    )


def caption(adjacency: Adjacency) -> str:
    """The numbers of agents and edges, in words."""
    count, links = adjacency.edge_count, "arcs" if adjacency.directed else "edges"
    sample = f" ({MAX_DRAWN_EDGES:,} drawn)" if count > MAX_DRAWN_EDGES else ""
    return f"{adjacency.size:,} agents, {count:,} {links}{sample}"


def looks(model: MinorityGame) -> str:
    """A digit for each agent: 0 at −, 1 if out, 2 at +; plus 3 for a fixed pin, 6 with feedback."""
    realization = board_of(model).realization
    kinds = pin_kinds(realization.pins, realization.thresholds)
    digits = ord("0") + 3 * kinds + model.states + 1
    return digits.astype(np.uint8).tobytes().decode()
