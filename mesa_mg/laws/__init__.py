"""An agent's law: the probability that it takes +, given its own side and its neighbours'."""
