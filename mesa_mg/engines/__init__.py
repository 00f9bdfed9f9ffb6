"""The ways to play a game. `engine.py` has what they all offer."""
