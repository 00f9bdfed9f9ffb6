"""The classes of the folders beside this file. Their checksums are stored, so never edit it."""

import mesa_mg
from mesa_mg import FreeAgent, MinorityGame, Response

WEAKER = Response(0.9, 0.6)


class Steady(FreeAgent):
    def __init__(self, model, cap=None):
        super().__init__(model)
        self.cap, self.response = cap, WEAKER

    @property
    def payoff(self):
        return 2 * super().payoff - 1

    def learn(self):
        self.last = self.payoff


class Placed(FreeAgent):
    def plus_probability(self):
        return 0.9 if self.pos == 20 else 1 - self.neighbor_plus_share


class Capped(FreeAgent):
    def __init__(self, model, cap=0.5):
        super().__init__(model)
        self.cap = cap

    def plus_probability(self):
        return self.cap or 0.9


class Repinned(MinorityGame):
    def __init__(self, more=None, **parameters):
        super().__init__(**parameters)
        if more:
            self.repin(pinning_fraction=more)


def last(played: mesa_mg.Played):
    return played.attendance[-1] if isinstance(played, mesa_mg.Played) else None
