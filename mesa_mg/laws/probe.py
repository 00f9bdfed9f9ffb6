"""An agent's law, P(+ | its own side, its neighbours), by asking the agent itself.

Tables, theory and design all get it here.
"""

from __future__ import annotations

import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from mesa_mg.errors import InputError
from mesa_mg.game.free_system import Array
from mesa_mg.laws.chance import Branches, EveryRandom, EveryRng, Untraceable, Variate
from mesa_mg.terms.pinning import FREE, MINUS, PLUS

_ROUNDING = 1e-12
_IDENTITY = ("unique_id", "pos")
_PLUMBING = (*_IDENTITY, "model", "random", "rng", "_board", "_board_index", "_arrival_at_node")


@dataclass(frozen=True, eq=False)
class Law:
    """`table[own, n]` is P(+) with n parts of the neighbours at +; `own` is 1 at +.

    A part is one neighbour if `by_count`, and otherwise a fixed share of their total weight.
    """

    table: Array
    by_count: bool
    bends: bool = False  # between the shares that the table holds

    @cached_property
    def line(self) -> tuple[float, float, float] | None:
        """(α, β, γ) if the law is α + β·r + γ·own, with r the neighbours' share at +."""
        alpha = self.table[0, 0]
        beta, gamma = self.table[0, -1] - alpha, self.table[1, 0] - alpha
        linear = alpha + beta * np.linspace(0, 1, self.table.shape[1]) + [[0], [gamma]]
        if self.bends or np.abs(self.table - linear).max() > _ROUNDING:
            return None
        return alpha, beta * (abs(beta) > _ROUNDING), gamma * (abs(gamma) > _ROUNDING)

    @cached_property
    def is_step(self) -> bool:
        """Whether two more parts at + can all but reverse the choice, and not for want of parts."""
        jump = np.abs(self.table[:, 2:] - self.table[:, :-2]).max(initial=0)
        return self.line is None and bool(jump > (0.85 if self.table.shape[1] > 6 else 1 - 1e-9))


def attributes_of(agent: Any) -> tuple[Any, ...]:
    """Equal for agents of one class that differ in nothing but their place."""
    state: Any = object.__getstate__(agent)
    own = state[0] | state[1] if isinstance(state, tuple) else state  # with __slots__, two parts
    return type(agent), _frozen({name: own[name] for name in own if name not in _PLUMBING})


def _frozen(value: Any) -> Any:
    if isinstance(value, dict):
        return dict, _frozen(list(value.items()))
    if isinstance(value, np.ndarray):
        return value.dtype, _frozen(value.tolist())
    if isinstance(value, list | tuple):
        return type(value), *map(_frozen, value)
    try:
        hash(value)
    except TypeError:
        return object()  # equal to no other
    return type(value), value


class Probe:
    """A copy of an agent, which takes its turn among `degree` made-up neighbours."""

    def __init__(self, agent: Any, degree: int, pin: int = FREE) -> None:
        self._original, self._branches = agent, Branches()
        self._board = _ProbeBoard(agent._board, degree, pin)
        self._agent = copy.copy(agent)
        streams = {"random": EveryRandom(self._branches), "rng": EveryRng(self._branches)}
        vars(self._agent).update(streams, _board=self._board)
        for name in _IDENTITY:
            vars(self._agent).pop(name, None)
        self._anonymous = True

    @property
    def personal(self) -> bool:
        """Whether it asked who or where it is, so that its law is no other agent's."""
        return not self._anonymous or "node" in self._board.read

    def law(self, parts: int | None = None) -> Law:
        """On a weighted network, `parts` is the number into which the neighbours' weight is cut."""
        board = self._board
        counted = self._table(board.counted_shares)
        if parts is None or "share" not in board.read or not board.degree:
            return Law(counted, True)
        table = self._table(np.arange(parts + 1) / parts)
        if "sides" in board.read:
            self._refuse("on a weighted network it reads both their weighted share and their count")
        return Law(table, False)

    def cutoffs(self, own_side: int) -> list[tuple[float, bool]]:
        """For each count of neighbours at +, the rule as (cutoff, inverted), to the last bit.

        The agent takes + if (draw < cutoff) != inverted. The round's draw must be its only one.
        """
        board, found = self._board, list[tuple[float, bool]]()
        board.own = own_side
        self._identify()
        for share in board.counted_shares.tolist():
            board.share = share
            draws = _Draw(is_below=True), _Draw(is_below=False)
            below, above = (self._turn(draw) == PLUS for draw in draws)
            found.append((float(below), False) if below == above else (draws[1].cutoff, above))
        return found

    def keeps_to(self, line: tuple[float, float, float], shares: Array) -> bool:
        """Whether the law is this line at these shares too."""
        expected = line[0] + line[1] * shares + np.array([[0], [line[2]]])
        return bool(np.abs(self._table(shares) - expected).max() <= _ROUNDING)

    def _table(self, shares: Array) -> Array:
        board = self._board
        table = np.empty((2, len(shares)))
        for own, side in enumerate((MINUS, PLUS)):
            board.own = side
            if own and "own" not in board.read:
                table[1] = table[0]
                break
            for column, share in enumerate(shares.tolist()):
                if column and not board.read & {"share", "sides"}:
                    table[own] = table[own, 0]
                    break
                table[own, column] = self._plus_chance(share)
        return table

    def _plus_chance(self, share: float) -> float:
        board = self._board
        board.share, board.order = share, 1
        chance = self._enumerate()
        if "sides" in board.read:
            board.order = -1
            if abs(self._enumerate() - chance) > _ROUNDING:
                self._refuse("its choice depends on the order of its neighbours")
        return chance

    def _enumerate(self) -> float:
        try:
            outcomes = list(self._branches.outcomes(lambda: self._turn(Variate(self._branches))))
        except Untraceable as reason:
            self._refuse(str(reason))
        except TypeError as error:
            if not any(kind.__name__ in str(error) for kind in (Variate, EveryRandom, EveryRng)):
                raise
            self._refuse("it draws or uses a random number in a way that cannot be followed")
        except AttributeError as error:
            if not self._anonymous or error.name not in _IDENTITY:
                raise
            self._identify()
            return self._enumerate()
        chances = {PLUS: 0.0, MINUS: 0.0}
        for side, chance in outcomes:
            chances[side] += chance
        return chances[PLUS] / (chances[PLUS] + chances[MINUS])

    def _identify(self) -> None:
        """Let the copy know who and where it is."""
        self._anonymous = False
        vars(self._agent).update({name: getattr(self._original, name) for name in _IDENTITY})

    def _turn(self, draw: Any) -> int:
        """The side that the agent takes with this as its draw for the round."""
        board = self._board
        board.draw, board.choices = draw, {}
        self._agent.step()
        if not board.choices:
            raise Untraceable("its step() makes no choice")
        return board.choices.popitem()[1]

    def _refuse(self, reason: str) -> NoReturn:
        raise InputError(
            f"The theory cannot find the law of {type(self._agent).__name__}: {reason}. "
            "Simulate it with run or sweep."
        ) from None


class _Draw:
    """A draw that is below every number, or above. It notes the one that it is compared with."""

    def __init__(self, is_below: bool) -> None:
        self.is_below, self.cutoff = is_below, 0.0

    def __lt__(self, cutoff: Any) -> bool:
        self.cutoff = float(cutoff)
        return self.is_below


class _ProbeBoard:
    """What a `Player` asks of the model's board. `read` notes what it was asked."""

    vacant, in_round = (), True

    def __init__(self, real: Any, degree: int, pin: int) -> None:
        self._real, self.response, self.degree = real, real.response, degree
        self.counted_shares = np.arange(degree + 1) / max(degree, 1)
        self.sides = _Entries(None, item=lambda _: pin)
        self.draw: Any = None
        self.choices: dict[int, int] = {}
        self.own, self.share, self.order = MINUS, 0.0, 1
        self.read: set[str] = set()
        self.states = _Entries(self._sides, item=self._own_side)
        self.plus_shares = _Entries(self._share)
        self.draws = _Entries(lambda _: self.draw)
        self.players = _Entries(lambda place: _Neighbor(self, place))

    @property
    def adjacency(self) -> Any:
        self.read.add("node")
        return self._real.adjacency

    def neighbors(self, _: int) -> np.ndarray:
        return np.arange(self.degree)

    def _own_side(self, _: int) -> int:
        self.read.add("own")
        return self.own

    def _share(self, _: int) -> float:
        self.read.add("share")
        return self.share if self.degree else self.response.capacity_share

    def _sides(self, places: Any) -> Any:
        self.read.add("sides")
        at_plus = np.arange(self.degree) < round(self.share * self.degree)
        return np.where(at_plus, PLUS, MINUS)[:: self.order][places]

    def __getattr__(self, name: str) -> NoReturn:
        raise Untraceable(f"it reads the game's {name.replace('_', ' ')}")


class _Entries:
    """Looks like one of a board's arrays, and calls a function for each entry."""

    def __init__(self, get: Any, item: Any = None) -> None:
        self._get, self.item = get, item

    def __getitem__(self, index: Any) -> Any:
        return self._get(index)


class _Neighbor:
    """A made-up neighbour, of which only the side can be read."""

    def __init__(self, board: _ProbeBoard, place: int) -> None:
        self._board, self._place = board, place

    @property
    def state(self) -> int:
        return int(self._board.states[self._place])

    def __getattr__(self, name: str) -> NoReturn:
        raise Untraceable(f"it reads a neighbour's {name}")
