"""How far the initial state still biases what a run of the paper's rule measures."""
