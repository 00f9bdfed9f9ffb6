"""Small behaviours that several tests share. Worker processes import them from here."""

from mesa_mg import FreeAgent, MinorityGame, PinnedAgent, Response


class Restated(FreeAgent):
    """The paper's rule another way: one neighbour at random, and that column of F."""

    def choose(self):
        seen, f = self.random.choice(self.neighbor_states), self.response
        turns = self.random.random() < (f.f_minus_given_plus if seen == 1 else f.f_plus_given_minus)
        return -seen if turns else seen


class Placed(FreeAgent):
    def plus_probability(self):
        return 0.9 if self.pos == 40 else 1 - self.neighbor_plus_share


class Biased(FreeAgent):
    def __init__(self, model, p=0.5):
        super().__init__(model)
        self.p = p

    def plus_probability(self):
        return self.p


class Leaky(PinnedAgent):
    def __init__(self, model, leak=0.25):
        super().__init__(model)
        self.leak = leak

    def choose(self):
        return -self.pin if self.rng.random() < self.leak else self.pin


class Shrinking(MinorityGame):
    def __init__(self, at=5, seed=None, **parameters):
        self.at = at
        super().__init__(seed=seed, **parameters)

    def step(self):
        if self.steps == self.at:
            self.response = Response.for_capacity(0.25)
        super().step()


def played(model, steps):
    for _ in range(steps):
        model.step()
    return model
