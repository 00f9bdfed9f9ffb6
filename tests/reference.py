"""Expected values from an independent solver."""

import networkx as nx
import pytest

# n, gamma, pinning_fraction, plus_share, a, b, mean_attendance, delta2
MEAN_FIELD = [
    (1001, 3, 0.02, 0.8, 1, 1, 484.106379, 928.468314),
    (1001, 3, 0.25, 0.8, 1, 1, 500.4, 240.213381),
    (1001, 3, 0.6, 0.8, 1, 1, 605.061976, 90.152434),
    (1001, 2.1, 0.4, 1, 1, 1, 444.479429, 41.451898),
    (1001, 2.5, 0.9, 0.5, 1, 1, 500.948209, 25.029485),
    (1001, 3, 0.02, 0.8, 0.9, 0.6, 594.893473, 290.826927),
    (1001, 3, 0.25, 0.8, 0.9, 0.6, 620.56, 197.365306),
    (1001, 3, 0.6, 0.8, 0.9, 0.6, 693.108049, 100.912034),
    (1001, 2.1, 0.4, 1, 0.9, 0.6, 654.256585, 146.926087),
    (1001, 2.5, 0.9, 0.5, 0.9, 0.6, 515.719226, 22.840176),
    (1001, 3, 0.02, 0.8, 0.3, 0.4, 457.250797, 260.010106),
    (1001, 3, 0.25, 0.8, 0.3, 0.4, 571.082353, 192.039141),
    (1001, 3, 0.6, 0.8, 0.3, 0.4, 689.490552, 100.277157),
    (1001, 2.1, 0.4, 1, 0.3, 0.4, 754.694268, 145.446593),
    (1001, 2.5, 0.9, 0.5, 0.3, 0.4, 495.963934, 24.749007),
]

_ARCS = nx.DiGraph()
_ARCS.add_nodes_from(range(8))
_ARCS.add_weighted_edges_from([(0, 1, 2), (0, 2, 1), (1, 2, 3), (2, 3, 1), (3, 1, 1)])
_ARCS.add_weighted_edges_from([(3, 4, 5), (5, 4, 2), (4, 6, 1), (6, 3, 4)])
_GAMES = {
    "karate": (nx.karate_club_graph(), {33: 1, 0: 1, 32: -1}),
    "florentine": (
        nx.florentine_families_graph(),
        {"Medici": 1, "Strozzi": -1, "Guadagni": 1, "Albizzi": 1, "Bischeri": -1},
    ),
    "arcs": (_ARCS, {0: 1, 5: -1}),
}
# network, weighted, a, b, mean_attendance, delta2
_EXACT = [
    ("karate", False, 1, 1, 14.319603, 11.853821),
    ("karate", False, 0.9, 0.6, 19.650361, 8.345925),
    ("karate", False, 0.3, 0.4, 16.870561, 8.002239),
    ("karate", True, 1, 1, 14.677321, 12.625611),
    ("karate", True, 0.9, 0.6, 19.761148, 8.371157),
    ("karate", True, 0.3, 0.4, 16.768401, 8.004652),
    ("florentine", False, 1, 1, 6.365385, 0.935466),
    ("florentine", False, 0.9, 0.6, 8.409382, 2.318712),
    ("florentine", False, 0.3, 0.4, 8.004591, 2.431185),
    ("arcs", False, 1, 1, 3.727273, 1.479339),
    ("arcs", False, 0.9, 0.6, 4.524627, 1.444321),
    ("arcs", False, 0.3, 0.4, 3.688573, 1.475884),
    ("arcs", True, 1, 1, 3.842144, 1.538399),
    ("arcs", True, 0.9, 0.6, 4.520933, 1.462504),
    ("arcs", True, 0.3, 0.4, 3.708624, 1.480951),
]
each_exact_case = pytest.mark.parametrize(
    ("game", "mean", "delta2"),
    [
        pytest.param(
            {
                "network": _GAMES[name][0],
                "pins": _GAMES[name][1],
                "weighted": weighted,
                "f_plus_given_minus": a,
                "f_minus_given_plus": b,
            },
            mean,
            delta2,
            id=f"{name}-{weighted}-{a}-{b}",
        )
        for name, weighted, a, b, mean, delta2 in _EXACT
    ],
)
