"""The paper's rule, by kernels with the same law as the agents."""
