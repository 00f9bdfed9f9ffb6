"""Finding a class's law by playing every branch of its `choose`."""

from statistics import NormalDist

import networkx as nx
import numpy as np
import pytest

from mesa_mg import FreeAgent, InputError, MinorityGame, theory
from mesa_mg.game.configuration import Game
from mesa_mg.laws.game_laws import LawBook
from mesa_mg.model import build_model
from mesa_mg.terms.randomness import Streams
from models.contrarians import Contrarian, Imitator
from models.inertia import Hesitant
from tests.analytics.cases import laws_of
from tests.behaviours import Leaky

R = np.arange(5) / 4  # the shares that the hub of a star with four leaves can see
UNEVEN = nx.Graph(
    [(0, leaf, {"weight": weight}) for leaf, weight in enumerate([1e-5, 1, 2**0.5], 1)]
)


def side(plus):
    return 1 if plus else -1


def hub_law(choose, network=None, **game):
    rule = type("Mine", (FreeAgent,), {"choose": choose})
    return laws_of(network=network or nx.star_graph(4), free_agent=rule, **game)[0].each[0]


@pytest.mark.parametrize(
    ("choose", "expected"),
    [
        (FreeAgent.choose, 1 - R),
        (lambda me: FreeAgent.choose(me) * FreeAgent.choose(me), 1),  # one draw for the round
        (lambda me: me.random.choice(me.neighbor_states), R),
        (lambda me: me.random.choice(me.neighbors).state, R),
        (lambda me: me.rng.choice(me.neighbor_states), R),
        (lambda me: me.neighbor_states[me.random.randrange(len(me.neighbors))], R),
        (lambda me: min(me.random.choices(me.neighbor_states, k=3)), R**3),
        (lambda me: min(me.random.sample(me.neighbor_states * 2, 2)), R * (8 * R - 1) / 7),
        (lambda me: me.random.choices([1, -1], [3, 1])[0], 0.75),
        (lambda me: me.rng.choice([1, -1], p=[0.1, 0.9]), 0.1),
        (lambda me: side(me.random.randint(1, 6) == 6), 1 / 6),
        (lambda me: side(me.rng.integers(5) < 2), 0.4),
        (lambda me: side(me.random.getrandbits(1)), 0.5),
        (lambda me: side(0.2 < me.random.random() <= np.float64(0.7)), 0.5),
        (lambda me: side(np.float64(0.3) > me.rng.random()), 0.3),
        (lambda me: side(1 - me.random.uniform(0, 2) / 2 < me.neighbor_plus_share), R),
        (
            lambda me: side(me.neighbor_plus_share + me.random.gauss(0, 0.2) < 0.5),
            [NormalDist(share, 0.2).cdf(0.5) for share in R],
        ),
        (lambda me: -me.state, [[1], [0]]),
    ],
)
def test_every_branch_counts_with_its_probability(choose, expected):
    assert hub_law(choose).table == pytest.approx(np.broadcast_to(expected, (2, 5)), abs=1e-14)


def for_ever(me):
    while me.random.random() < 0.5:
        pass
    return 1


def swallowing(me):
    try:
        return side(me.random.random() ** 2 < 0.5)
    except Exception:
        return 1


@pytest.mark.parametrize(
    ("choose", "message"),
    [
        (lambda me: side(me.random.betavariate(1, 2) < 0.5), "calls self.random.betavariate"),
        (lambda me: side(me.random.random() < me.random.random()), "more with a random number"),
        (lambda me: side(int(2 * me.random.random())), "more with a random number"),
        (lambda me: side(np.exp(me.rng.random()) < 2), "cannot be followed"),
        (lambda me: side(me.rng.random(2)[0] < 0.5), "one number at a time"),
        (lambda me: side(me.random.randrange(10**9) == 0), "more than 5,000 ways"),
        (lambda me: me.neighbor_states[0], "order of its neighbours"),
        (lambda me: side(me.neighbors[0].payoff), "a neighbour's payoff"),
        (lambda me: side(me.payoff), "the game's payoffs"),
        (for_ever, "more than 200 times"),
        (lambda me: 0, "Mine at node 0 gave the state 0"),
    ],
)
def test_what_cannot_be_followed_is_refused(choose, message):
    with pytest.raises(InputError, match=message):
        hub_law(choose)


def test_a_rule_that_would_catch_the_refusal_gets_no_theory():
    with pytest.raises(InputError, match="No theory applies"):
        theory(n=20, free_agent=type("Mine", (FreeAgent,), {"choose": swallowing}))


@pytest.mark.parametrize("name", ["node", "unique_id", "pos"])
def test_an_agent_that_asks_who_it_is_has_its_own_law(name):
    rule = type("Mine", (FreeAgent,), {"choose": lambda me: side(getattr(me, name) % 2)})
    laws = laws_of(network=nx.cycle_graph(4), free_agent=rule)[0]
    assert laws.lines[:, 0].tolist() == ([1, 0, 1, 0] if name == "unique_id" else [0, 1, 0, 1])


def test_agents_that_are_alike_share_one_law():
    game = {"network": nx.cycle_graph(6), "free_agent": Hesitant}
    laws = laws_of(**game, agent_parameters={"q": {node: 0.1 + node % 2 / 2 for node in range(6)}})[
        0
    ]
    assert len(set(laws.each)) == 2
    assert laws.lines[:2] == pytest.approx(np.array([[0.1, -0.1, 0.9], [0.6, -0.6, 0.4]]))


def linear_but(exception):
    def choose(me):
        share = me.neighbor_plus_share
        return side(me.random.random() < (0.9 if exception(share) else share))

    return choose


@pytest.mark.parametrize(
    ("exception", "game"),
    [
        (lambda share: share == 17 / 40, {"network": nx.star_graph(40)}),
        (lambda share: 0.41 < share < 0.42, {"network": UNEVEN, "weighted": True}),
        (lambda share: 0 < share < 1e-4, {"network": UNEVEN, "weighted": True}),
    ],
)
def test_a_rule_that_bends_anywhere_is_not_linear(exception, game):
    assert hub_law(linear_but(lambda _: False), **game).line == pytest.approx((0, 1, 0))
    assert hub_law(linear_but(exception), **game).line is None


def test_a_weighted_share_and_a_count_together_are_refused():
    with pytest.raises(InputError, match="both their weighted share and their count"):
        hub_law(
            lambda me: side(me.neighbor_plus_share < 0.5) * min(me.neighbor_states),
            UNEVEN,
            weighted=True,
        )


def test_laws_are_dealt_as_a_model_with_those_pins_seats_its_agents():
    behaviours = {
        "free_agent": {Contrarian: 0.5, Imitator: 0.3, Hesitant: 0.2},
        "pinned_agent": Leaky,
    }
    game = Game.from_parameters({"n": 40, **behaviours})
    book, realization = LawBook(game, build_model), game.realize(Streams(1)).at(0.3, 0.5)
    model = MinorityGame(n=40, pinning_fraction=0.3, seed=1, **behaviours)
    seated = book.of_agents(model._board.players, realization)
    assert list(book.with_any_pins(realization).each) == list(seated.each)
