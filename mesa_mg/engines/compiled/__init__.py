"""Users' own rules at compiled speed, with the numbers of the agents engine."""
