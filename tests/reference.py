"""Expected values for the paper's rule, from a solver that shares no code with mesa_mg.

That solver was written for this project, from the equations that docs/theory.md states, and is not
in the repository. No value is taken from the paper's figures or from mesa_mg's own output.

- `MEAN_FIELD` has the stationary moments of the mean field on a power law, with the counts of pins
  rounded half up.
- `_EXACT` has the exact mean and variance of the attendance, on three small networks.

To check them, run `python tests/reference.py`. It solves those equations again with plain NumPy,
and prints how far each table is from that. The values are rounded to six decimals.
"""

import networkx as nx
import numpy as np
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


def _mean_field(n, gamma, fraction, plus_share, a, b):
    pinned = int(n * fraction + 0.5)
    at_plus = int(pinned * plus_share + 0.5)
    s, free, pinned_neighbor = a + b - 1, n - pinned, fraction ** ((gamma - 2) / (gamma - 1))
    g = s * (1 - pinned_neighbor)
    omega = (a - s * pinned_neighbor * at_plus / pinned) / (1 + g)
    delta2 = free * omega * (1 - omega) / (1 - g**2 * (1 - 1 / free))
    return at_plus + free * omega, delta2


def _exact(name, weighted, a, b):
    graph, pins = _GAMES[name]
    observes = nx.to_numpy_array(graph, weight="weight" if weighted else None).T
    total = observes.sum(axis=1, keepdims=True)
    # The means obey m = constant + J·m. A pin's is fixed, as is that of an agent who sees nobody.
    jacobian = (1 - a - b) * observes / np.where(total, total, 1)
    constant = np.where(total[:, 0], a, a / (a + b))
    for index, node in enumerate(graph):
        if node in pins:
            jacobian[index], constant[index] = 0, pins[node] == 1
    n = len(graph)
    means = np.linalg.solve(np.eye(n) - jacobian, constant)
    # C = J·C·Jᵀ off the diagonal, and m(1 − m) on it: one linear system for all n² entries.
    pairs = np.kron(jacobian, jacobian) * (1 - np.eye(n)).reshape(-1, 1)
    covariances = np.linalg.solve(np.eye(n * n) - pairs, np.diag(means * (1 - means)).ravel())
    return means.sum(), covariances.sum()


if __name__ == "__main__":
    for title, table, solve in (("mean field", MEAN_FIELD, _mean_field), ("exact", _EXACT, _exact)):
        error = np.abs([np.subtract(solve(*row[:-2]), row[-2:]) for row in table]).max()
        print(f"{title}: {len(table)} cases, which differ by at most {error:.1e}")
        assert error < 1e-6
