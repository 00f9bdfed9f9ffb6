import networkx as nx
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from mesa_mg import InputError, Response, theory
from mesa_mg import analytics as an
from tests.reference import MEAN_FIELD
from tests.strategies import fractions, responses


@pytest.mark.parametrize(("n", "gamma", "rho", "eta", "a", "b", "mean", "delta2"), MEAN_FIELD)
def test_the_reference_values(n, gamma, rho, eta, a, b, mean, delta2):
    found = an.mean_field(n, rho, eta, degrees=an.PowerLaw(gamma), response=Response(a, b))
    assert (found.mean_attendance, found.delta2) == pytest.approx((mean, delta2), abs=5.1e-7)


def moments(distribution):
    attendance = np.arange(len(distribution))
    mean = distribution @ attendance
    return mean, distribution @ (attendance - mean) ** 2


@example(200, 0.3, 0.8, Response(0.7, 0.3), 3)  # the neighbours do not matter
@example(1, 0, 0, Response(1, 0), 3)
@given(st.integers(1, 300), fractions, fractions, responses, st.sampled_from([2.1, 3]))
def test_the_master_equation_has_the_closed_forms_moments(n, rho, eta, response, gamma):
    game = {"degrees": an.PowerLaw(gamma), "response": response}
    distribution, closed = (
        an.attendance_distribution(n, rho, eta, **game),
        an.mean_field(n, rho, eta, **game),
    )
    assert moments(distribution) == pytest.approx(
        (closed.mean_attendance, closed.delta2), 1e-8, 1e-8
    )
    assert an.distribution_sigma2(distribution, response) == pytest.approx(
        closed.sigma2, 1e-8, 1e-8
    )
    for matrix in (an.one_step_matrix, an.two_step_matrix):
        assert matrix(n, rho, eta, **game) @ distribution == pytest.approx(distribution, abs=1e-12)


def test_the_master_equation_works_for_100000_agents():
    found, closed = an.attendance_distribution(100_000, 0.1, 0.8), an.mean_field(100_000, 0.1, 0.8)
    assert moments(found) == pytest.approx((closed.mean_attendance, closed.delta2), 1e-8)


def test_the_far_tails_keep_their_relative_accuracy():
    distribution = an.attendance_distribution(400, 0.1, 0.75)
    possible = slice(30, 391)
    assert np.flatnonzero(distribution).tolist() == list(range(30, 391))
    assert distribution[possible].min() < 1e-50
    stepped = an.one_step_matrix(400, 0.1, 0.75) @ distribution
    assert stepped[possible] / distribution[possible] == pytest.approx(1, abs=1e-9)


def test_with_no_pins_the_distribution_is_the_stampede():
    assert an.attendance_distribution(10, 0).tolist() == [0.5, *[0] * 9, 0.5]


def test_arrays_broadcast():
    grid = an.mean_field(1001, np.linspace(0, 1, 5)[:, None], [0.6, 1]).sigma2
    assert grid.shape == (5, 2)
    assert grid[1, 1] == an.mean_field(1001, 0.25, 1).sigma2


@given(responses, fractions, st.floats(2.05, 4))
def test_epsilon_vanishes_at_the_optimal_pattern_and_fraction(response, any_value, gamma):
    degrees = an.PowerLaw(gamma)
    game = {"degrees": degrees, "response": response, "rounded": False}
    pattern, fraction = an.optimal_plus_share(response), an.optimal_fraction(degrees, response)
    assert an.mean_field(1000, any_value, pattern, **game).epsilon == pytest.approx(0, abs=1e-9)
    if response.strength > 1e-9:
        assert an.mean_field(1000, fraction, any_value, **game).epsilon == pytest.approx(
            0, abs=1e-9
        )
    else:
        assert fraction is None
        assert "Eq. (19)" in an.failed_condition(degrees, response)


def test_the_optimal_fraction_is_near_but_not_at_the_lowest_variance():
    assert (an.beta(), an.optimal_fraction()) == (2, 0.25)
    found = [an.min_variance_fraction(1001, share) for share in (0.6, 0.8, 1.0)]
    assert found == pytest.approx([0.30, 0.26, 0.25], abs=0.005)
    assert an.min_variance_fraction(1001, 0.5) is None
    assert an.optimal_fraction_curve([0, 0.5]) == pytest.approx([np.nan, 0.25], nan_ok=True)


def test_the_poisson_cutoff_decides_whether_there_is_an_optimum():
    assert [an.poisson_max_degree(degree, 2001) for degree in (4, 6, 10, 40)] == [12, 15, 21, 60]
    assert "Eq. (22)" in an.failed_condition(an.DegreeDistribution.poisson(40, 2001))
    sparse = an.DegreeDistribution.poisson(4, 2001)
    optimum = an.optimal_fraction(sparse)
    assert sparse.pinned_neighbor_probability(optimum) == pytest.approx(2 * optimum)


def test_a_graph_gives_the_pins_share_of_the_degree():
    star = an.DegreeDistribution.from_graph(nx.star_graph(3))
    assert star.pinned_neighbor_probability([0, 0.25, 0.5, 1]) == pytest.approx(
        [0, 3 / 6, 4 / 6, 1]
    )


@pytest.mark.parametrize(
    ("parameters", "seen", "source"),
    [
        ({"n": 100, "pinning_fraction": 0.25}, 0.5, "Eq. (13)"),
        ({"n": 100, "pinning_fraction": 0.25, "pinning": "random"}, 0.25, "at random"),
        ({"network": nx.star_graph(3), "pinning_fraction": 0.25}, 0.5, "actual graph"),
        ({"network": nx.star_graph(3), "pins": {2: 1}}, 1 / 6, "actual graph"),
    ],
)
def test_theory_says_which_probability_it_used(parameters, seen, source):
    found = theory(**parameters, seed=1).mean_field
    assert found.pinned_neighbor_probability == pytest.approx(seen)
    assert source in found.pinned_neighbor_source


@pytest.mark.parametrize("strength", [1, 0.8, 0.3])
def test_the_collapse_is_exact_for_equal_capacities(strength):
    response, rho = Response(strength, strength), np.linspace(0.02, 0.9, 12)
    at = {
        eta: an.mean_field(1001, rho, eta, response=response, rounded=False)
        for eta in (0.6, 0.8, 1)
    }
    limit = an.collapse_kappa_limit(1001, rho, 0.6, response=response)
    assert an.collapse_lambda(1, 0.6, response) == pytest.approx(at[1].epsilon2 / at[0.6].epsilon2)
    for eta in (0.8, 1):
        kappa = an.collapse_kappa(at[eta].sigma2, at[0.6].sigma2, eta, 0.6, response)
        assert kappa == pytest.approx(limit)
    rebuilt = an.reconstruct_sigma2(0.8, 0.6, at[0.6].sigma2, 1, at[1].sigma2, response)
    assert rebuilt == pytest.approx(at[0.8].sigma2)


def test_the_collapse_is_undefined_at_the_optimal_pattern():
    with pytest.raises(InputError, match="undefined"):
        an.collapse_omega(0.8, 0.5)
    assert np.isnan(an.collapse_kappa(2, 1, 0.4, 0.6))
