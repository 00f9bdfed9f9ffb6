"""Where engines get their models, so that a run makes each agent once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from mesa_mg.game.configuration import Game
from mesa_mg.population.interface import GameModel
from mesa_mg.population.stock import users_classes
from mesa_mg.terms.randomness import Streams
from mesa_mg.user_code.changes import Watch

BuildModel = Callable[[Game, Streams], GameModel]


class ModelSource:
    """Builds the models of one call, and holds the one that was built ahead of its turn.

    Choosing an engine takes a look at real agents. Making them can have side effects, as when
    `__init__` deals from a class's iterator, so the model that is looked at is the one that plays.
    """

    def __init__(self, build: BuildModel) -> None:
        self.build = build
        self._ahead: dict[tuple[Game, Streams], GameModel] = {}
        self._harmless: dict[Sequence[type], bool] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return ModelSource, (self.build,)  # a worker builds its own

    def take(self, game: Game, streams: Streams) -> GameModel:
        """The model to play this realization with."""
        return self._ahead.pop((game, streams), None) or self.build(game, streams)

    def look_at(self, game: Game, streams: Streams) -> GameModel:
        """The model that `take` will give for this realization. Do not step it."""
        if (game, streams) not in self._ahead:
            classes = users_classes(game)
            watch = Watch(classes)
            self._ahead[game, streams] = self.build(game, streams)
            self._harmless[classes] = self._harmless.get(classes, True) and not watch.changed()
        return self._ahead[game, streams]

    def may_build_spares(self, game: Game, streams: Streams) -> bool:
        """Whether making this game's agents changes nothing else, so that more may be made."""
        classes = users_classes(game)
        if all(each.__init__.__module__ == "mesa_mg.agents" for each in classes):  # type: ignore[misc]
            return True
        if classes not in self._harmless:
            self.look_at(game, streams)
        return self._harmless[classes]

    def forget(self, game: Game, streams: Streams) -> None:
        """Free the model that was built ahead, as no engine will take it."""
        self._ahead.pop((game, streams), None)
