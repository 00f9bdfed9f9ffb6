"""The paper's mean-field theory, which knows a network only by its degrees."""
