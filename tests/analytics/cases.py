"""Rules of a user's own, for the tests of their theory and of their design."""

import math

from mesa_mg import FreeAgent, Response
from mesa_mg.game.configuration import Game
from mesa_mg.laws.game_laws import LawBook
from mesa_mg.model import build_model
from mesa_mg.terms.randomness import Streams


class Logit(FreeAgent):
    def __init__(self, model, beta=8.0):
        super().__init__(model)
        self.beta = beta

    def plus_probability(self):
        return 1 / (1 + math.exp(self.beta * (self.neighbor_plus_share - 0.5)))


class OwnF(FreeAgent):
    def __init__(self, model, a=1.0, b=1.0):
        super().__init__(model)
        self.response = Response(a, b)


def laws_of(**parameters):
    """The laws and the realization of seed 1."""
    game = Game.from_parameters(parameters)
    realization = game.realize(Streams(1))
    return LawBook(game, build_model).played(realization), realization
