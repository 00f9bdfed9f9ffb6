"""A checked game from a test's arguments."""

from mesa_mg.game.configuration import Game

resolved = Game.from_parameters
