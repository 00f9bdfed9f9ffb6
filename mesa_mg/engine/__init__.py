"""The fast engine: compiled kernels with the same law as the agents."""
