"""Games that tests play straight on an engine."""

import numpy as np

from mesa_mg.engines.engine import outcomes_of


def measures_of(engine, games, streams):
    """A row of MEASURES for each game, from one realization."""
    return np.vstack([outcome.measures for outcome in outcomes_of(engine, games, streams)])
