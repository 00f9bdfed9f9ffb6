"""Users' classes on the compiled engine, against the same classes in Python, on one core."""

import inspect
import math
import os
import sys
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

import mesa
import numba
import numpy as np

from benchmarks.processes import RELEASE, release, timed
from benchmarks.table import Row, best_seconds, mesa_mg, run_measured
from mesa_mg import AccuracyWarning, FreeAgent, MinorityGame, run, sweep
from models.challet_zhang import Strategist
from models.inertia import Hesitant
from models.mixed_learners import QLearner
from models.softmax_learners import DISCOUNT, RATE, SoftmaxLearner

GAME: dict[str, Any] = {"n": 1001, "pinning_fraction": 0.3}
FRACTIONS, SHARES = np.linspace(0.02, 0.9, 45).tolist(), [0.6, 0.7, 0.8, 0.9, 1.0]
ENGINES = ("compiled", "agents")
_TIME_THE_CHECK = """
import sys, time
from mesa_mg import MinorityGame
from mesa_mg.engines.compiled import rounds, self_check
model = MinorityGame(n=1001, pinning_fraction=0.3, free_agent=sys.argv[1], seed=1)
start = time.process_time()
compiled = rounds.Rounds(model)
compiled.play(1)
middle = time.process_time()
assert self_check.require_same_as_python(model, compiled.image)
print(middle - start, time.process_time() - middle)
"""


class Logit(FreeAgent):
    def plus_probability(self) -> float:
        return 1 / (1 + math.exp(8 * (self.neighbor_plus_share - 0.5)))


class Wavy(FreeAgent):
    def plus_probability(self) -> float:
        return math.sin(9 * self.neighbor_plus_share) ** 2


class Reinforcer(FreeAgent):
    """Roth and Erev's rule: each side is taken in proportion to what it has won of late."""

    def __init__(self, model: MinorityGame) -> None:
        super().__init__(model)
        self.propensities = [1.0, 1.0]

    def choose(self) -> int:
        return self.random.choices((-1, 1), self.propensities)[0]

    def learn(self) -> None:
        self.propensities = [0.95 * each + 0.01 for each in self.propensities]
        self.propensities[self.state == 1] += self.payoff


class DictLearner(FreeAgent):
    """Q-learning as most people write it: a dict from the last winners to a value for each side."""

    def __init__(self, model: MinorityGame, memory: int = 3) -> None:
        super().__init__(model)
        self.memory, self.situation = memory, tuple[int, ...]()
        self.q: dict[tuple[int, ...], dict[int, float]] = defaultdict(lambda: {1: 0.0, -1: 0.0})

    def choose(self) -> int:
        self.situation = tuple(self.winner_history[-self.memory :])
        if self.random.random() < 0.05:
            return self.random.choice((1, -1))
        values = self.q[self.situation]
        return max(values, key=lambda side: values[side])

    def learn(self) -> None:
        outlook = max(self.q[tuple(self.winner_history[-self.memory :])].values())
        values = self.q[self.situation]
        values[self.state] += 0.1 * (self.payoff + 0.9 * outlook - values[self.state])


def measure() -> Iterator[Row]:
    with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
        yield from _sweeps()
        yield from _runs()
        yield _against_numba()
        yield from _batch_runs()
    yield from _first_compilation()
    yield from _check()
    yield from _memory()


def _sweeps() -> Iterator[Row]:
    """Python plays every fifth ρ at one η, and its time is scaled up."""
    for behaviour, degree, target in [(Logit, 6, 2000), (Wavy, 6, 2000), (Logit, 40, 1200)]:
        game = {"n": 1001, "mean_degree": degree, "free_agent": behaviour}
        few = {"model": game | {"pinning_fraction": FRACTIONS[2::5], "plus_share": 0.8}}
        whole = {"model": game | {"pinning_fraction": FRACTIONS, "plus_share": SHARES}}
        python = 25 * best_seconds(partial(sweep, few, seed=1, engine="agents", jobs=1), 2)
        compiled = best_seconds(partial(sweep, whole, seed=1, realizations=40, jobs=1), 3) / 40
        yield Row(
            f"225 points of `{behaviour.__name__}`, ⟨k⟩ = {degree}: a realization",
            f"{compiled * 1e3:.0f} ms against {python:.0f} s",
            python / compiled,
            target,
        )


def _runs() -> Iterator[Row]:
    """Python plays 4 of the 40 realizations, and its time is scaled up."""
    for behaviour in (Reinforcer, QLearner, Strategist, Hesitant, DictLearner):
        play = partial(run, free_agent=behaviour, seed=1, jobs=1, **GAME)
        python = 10 * best_seconds(partial(play, realizations=4, engine="agents"), 2)
        compiled = best_seconds(partial(play, realizations=40, engine="compiled"), 3)
        measured = f"{compiled:.2f} s against {python:.0f} s"
        target = 10 if behaviour is DictLearner else 25
        yield Row(f"40 realizations of `{behaviour.__name__}`", measured, python / compiled, target)


@numba.njit
def _softmax_by_hand(size: int, steps: int, temperature: float, rng: np.random.Generator) -> float:
    values, sides = np.zeros((size, size + 1, 2)), np.zeros(size, np.int64)
    before, squares = size // 2, 0.0
    for _ in range(steps):
        for agent in range(size):
            gap = values[agent, before, 0] - values[agent, before, 1]
            sides[agent] = rng.random() < 1 / (1 + math.exp(gap / temperature))
        now = sides.sum()
        for agent in range(size):
            minus, plus = values[agent, now, 0], values[agent, now, 1]
            chance = 1 / (1 + math.exp((minus - plus) / temperature))
            won = sides[agent] == (2 * now < size)
            outlook = won + DISCOUNT * (chance * plus + (1 - chance) * minus)
            values[agent, before, sides[agent]] += RATE * (
                outlook - values[agent, before, sides[agent]]
            )
        before, squares = now, squares + (now - size / 2) ** 2
    return squares / steps


def _against_numba() -> Row:
    size, steps, rng = 101, 100_000, np.random.default_rng(1)
    game: dict[str, Any] = {"n": size, "steps": steps, "transient": 0, "seed": 1}
    by_hand = best_seconds(partial(_softmax_by_hand, size, steps, 0.35, rng), 4)
    warm = {"temperature": 0.35}
    ours = best_seconds(partial(run, free_agent=SoftmaxLearner, agent_parameters=warm, **game), 4)
    measured = f"{ours:.2f} s against {by_hand:.2f} s"
    return Row(
        "10⁵ steps of `SoftmaxLearner`, against Numba by hand", measured, by_hand / ours, 0.8
    )


def _batch_runs() -> Iterator[Row]:
    for behaviour in (Reinforcer, Strategist, Hesitant):
        python, compiled = (
            best_seconds(
                partial(
                    mesa.batch_run,
                    MinorityGame,
                    GAME | {"free_agent": behaviour, "engine": engine, "rng": range(3)},
                    max_steps=1200,
                    display_progress=False,
                ),
                repeats,
            )
            for engine, repeats in (("agents", 2), ("compiled", 4))
        )
        measured = f"{compiled:.2f} s against {python:.1f} s"
        yield Row(f"`batch_run` of `{behaviour.__name__}`", measured, python / compiled, 10)


def _first_compilation() -> Iterator[Row]:
    """Of the class, of the engine, and of all else that the command needs."""
    with release() as earlier, tempfile.TemporaryDirectory() as empty:
        if earlier is None:
            return
        then = timed("run", "--pinning-fraction=0.3", source=earlier, NUMBA_CACHE_DIR=f"{empty}/a")
        own = *_arguments(Strategist), "--engine=compiled"
        first, cached = (timed(*own, NUMBA_CACHE_DIR=f"{empty}/b").seconds for _ in range(2))
    job = f"The first compilation of `Strategist` ÷ the first `run` of {RELEASE}"
    measured = f"{first - cached:.1f} s, {then.seconds:.1f} s"
    yield Row(job, measured, (first - cached) / then.seconds, 1, at_most=True)


def _check() -> Iterator[Row]:
    """In a new process for each class, with a cache that has none of the classes."""
    with tempfile.TemporaryDirectory() as empty:
        for behaviour in (Strategist, Hesitant, QLearner):
            named = f"{inspect.getfile(behaviour)}:{behaviour.__name__}"
            command = [sys.executable, "-c", _TIME_THE_CHECK, named]
            printed = run_measured(command, env=os.environ | {"NUMBA_CACHE_DIR": empty})[2]
            compiling, checking = map(float, printed.split())
            job = f"The check against Python ÷ the compilation of `{behaviour.__name__}`"
            measured = f"{checking:.2f} s, {compiling:.1f} s"
            yield Row(job, measured, checking / compiling, 0.2, at_most=True)


def _memory() -> Iterator[Row]:
    large = ["--n=100000", "--pinning-fraction=0.3", "--steps=20", "--transient=5"]
    for behaviour in (Strategist, Hesitant, QLearner, DictLearner):
        command = [*mesa_mg, *_arguments(behaviour), *large]
        compiled, python = (run_measured([*command, f"--engine={e}"])[1] for e in ENGINES)
        measured = f"{compiled / 1e6:.0f} MB against {python / 1e6:.0f} MB"
        job = f"Peak memory of `{behaviour.__name__}`, N = 10⁵"
        yield Row(job, measured, compiled / python, 1, at_most=True)


def _arguments(behaviour: type) -> list[str]:
    named = f"{inspect.getfile(behaviour)}:{behaviour.__name__}"
    return ["run", "--free-agent", named, "--seed=1", "--jobs=1"]
