"""Which of a game's classes are the user's. Mesa is loaded only for a game that names some."""

from mesa_mg.game.configuration import Game


def users_classes(game: Game) -> tuple[type, ...]:
    """The game's agent classes and its model's, unless all of them are the package's own."""
    own_model = (game.model_class.kind,) if game.model_class else ()
    if not game.behaviours:
        return own_model

    from mesa_mg.population.mixture import Population  # loads Mesa

    population = Population.of(game)
    return own_model + (() if population.is_stock else population.classes)


def follows_the_paper(game: Game) -> bool:
    """Whether the stock model and agents play it, as the fast engine assumes."""
    return not users_classes(game)


def has_the_papers_theory(game: Game) -> bool:
    """Whether the mean field and the exact theory of the paper's rule hold for it."""
    return follows_the_paper(game) and not game.has_feedback
