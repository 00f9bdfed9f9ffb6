"""The exact moments on a given network, for the paper's rule and for any other linear rule."""
