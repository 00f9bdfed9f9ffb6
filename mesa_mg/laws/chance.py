"""Symbolic random numbers, with which a choice takes each of its branches in turn."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from numbers import Real
from statistics import NormalDist
from typing import Any, NoReturn

MAX_BRANCHES, _MAX_DRAWS = 5000, 200


class Untraceable(Exception):
    """The rule did something whose probability cannot be worked out."""


class Branches:
    """Plays a function again and again, until it has gone every way that chance allows."""

    def __init__(self) -> None:
        self._path: list[int] = []  # at each fork, how many ways are still to go after this one
        self._depth, self._chance = 0, 1.0

    def outcomes(self, play: Callable[[], Any]) -> Iterator[tuple[Any, float]]:
        """Each result that `play` can give, with its probability."""
        self._path = []
        for _ in range(MAX_BRANCHES):
            self._depth, self._chance = 0, 1.0
            yield play(), self._chance
            while self._path and not self._path[-1]:
                self._path.pop()
            if not self._path:
                return
            self._path[-1] -= 1
        raise Untraceable(f"its draws can fall in more than {MAX_BRANCHES:,} ways")

    def fork(self, weights: Sequence[float]) -> int:
        """The place of one of the weights."""
        ways = [place for place, weight in enumerate(weights) if weight > 0]
        if len(ways) == 1:
            return ways[0]
        if self._depth == len(self._path):
            if self._depth > _MAX_DRAWS:
                raise Untraceable(f"it can draw more than {_MAX_DRAWS} times for one choice")
            self._path.append(len(ways) - 1)
        way = ways[self._path[self._depth]]
        self._depth += 1
        self._chance *= weights[way] / math.fsum(weights)
        return way

    def pick(self, options: Iterable[Any], weights: Iterable[float] | None = None) -> Any:
        """Equal options are one branch, so a pick among a hub's neighbours has only two."""
        listed = list(options)
        if not listed:
            raise IndexError("Cannot choose from an empty sequence")
        groups: dict[Any, list[Any]] = {}
        chances = [1] * len(listed) if weights is None else weights
        for option, weight in zip(listed, chances, strict=True):
            key = (type(option), option) if isinstance(option, int | float) else id(option)
            groups.setdefault(key, [option, 0])[1] += weight
        distinct, totals = zip(*groups.values(), strict=True)
        return distinct[self.fork(totals)]


def _refuse(*_: Any) -> NoReturn:
    raise Untraceable(
        "it does more with a random number than to scale it, shift it and compare it with a "
        "number that is not random"
    )


class Variate:
    """shift + scale·X, where all that is known of X is the range of its quantile."""

    __array_ufunc__ = None  # so that NumPy's numbers leave the operation to this class

    def __init__(
        self,
        branches: Branches,
        cdf: Callable[[float], float] = float,
        shift: float = 0,
        scale: float = 1,
        quantiles: list[float] | None = None,
    ) -> None:
        self._branches, self._cdf, self._shift, self._scale = branches, cdf, shift, scale
        self._quantiles = quantiles or [0.0, 1.0]  # shared with what is computed from it

    def __lt__(self, level: Any) -> bool:
        low, high = self._quantiles
        cut = min(max(self._cdf((_plain(level) - self._shift) / self._scale), low), high)
        if math.isnan(cut):
            raise Untraceable("it compares a random number with nan")
        upper = self._branches.fork((cut - low, high - cut)) == 1
        self._quantiles[:] = (cut, high) if upper else (low, cut)
        return upper == (self._scale < 0)

    def __gt__(self, level: Any) -> bool:
        return not self < level

    def __add__(self, shift: Any) -> Any:
        return self._moved(self._shift + _plain(shift), self._scale)

    def __mul__(self, factor: Any) -> Any:
        return self._moved(self._shift * _plain(factor), self._scale * factor)

    def __neg__(self) -> Any:
        return self * -1

    def __sub__(self, shift: Any) -> Any:
        return self + -_plain(shift)

    def __rsub__(self, shift: Any) -> Any:
        return -self + shift

    def __truediv__(self, divisor: Any) -> Any:
        return self * (1 / _plain(divisor))

    def _moved(self, shift: float, scale: float) -> Any:
        return Variate(self._branches, self._cdf, shift, scale, self._quantiles) if scale else shift

    __le__, __ge__, __radd__, __rmul__ = __lt__, __gt__, __add__, __mul__
    __float__ = __int__ = __index__ = __bool__ = __round__ = __abs__ = __array__ = _refuse
    __pow__ = __rpow__ = __rtruediv__ = __floordiv__ = __mod__ = __eq__ = __hash__ = _refuse


def _plain(number: Any) -> float:
    return float(number) if isinstance(number, float | int | Real) else _refuse()


class _Stream:
    """What the symbolic `random` and `rng` share. Their methods are those of the real ones."""

    name = ""

    def __init__(self, branches: Branches) -> None:
        self._branches = branches

    def __getattr__(self, method: str) -> NoReturn:
        known = ", ".join(name for name in dir(self) if name[0] != "_" and name != "name")
        raise Untraceable(f"it calls {self.name}.{method}, and the theory follows only {known}")

    def _uniform(self, low: float, high: float) -> Any:
        return Variate(self._branches) * (high - low) + low

    def _normal(self, mean: float, deviation: float) -> Any:
        return Variate(self._branches, NormalDist().cdf) * deviation + mean

    def _among(self, values: range) -> int:
        if len(values) > MAX_BRANCHES:
            raise Untraceable(f"its draws can fall in more than {MAX_BRANCHES:,} ways")
        return self._branches.pick(values)


class EveryRandom(_Stream):
    """In place of an agent's `random`."""

    name = "self.random"

    def random(self) -> Variate:
        return Variate(self._branches)

    def uniform(self, a: float, b: float) -> Any:
        return self._uniform(a, b)

    def gauss(self, mu: float = 0, sigma: float = 1) -> Any:
        return self._normal(mu, sigma)

    normalvariate = gauss

    def randrange(self, *bounds: int) -> int:
        return self._among(range(*bounds))

    def randint(self, a: int, b: int) -> int:
        return self._among(range(a, b + 1))

    def getrandbits(self, k: int) -> int:
        return self._among(range(2 ** min(k, 32)))

    def choice(self, seq: Sequence[Any]) -> Any:
        return self._branches.pick(seq)

    def choices(self, population: Sequence[Any], weights: Any = None, *, k: int = 1) -> list[Any]:
        return [self._branches.pick(population, weights) for _ in range(k)]

    def sample(self, population: Sequence[Any], k: int) -> list[Any]:
        left, taken = list(population), []
        if not 0 <= k <= len(left):
            raise ValueError("Sample larger than population or is negative")
        for _ in range(k):
            taken.append(self._branches.pick(left))
            left.remove(taken[-1])
        return taken


class EveryRng(_Stream):
    """In place of an agent's `rng`, for one number at a time."""

    name = "self.rng"

    def random(self, size: Any = None) -> Variate:
        return self._single(size) or Variate(self._branches)

    def uniform(self, low: float = 0, high: float = 1, size: Any = None) -> Any:
        return self._single(size) or self._uniform(low, high)

    def normal(self, loc: float = 0, scale: float = 1, size: Any = None) -> Any:
        return self._single(size) or self._normal(loc, scale)

    def standard_normal(self, size: Any = None) -> Any:
        return self.normal(size=size)

    def integers(
        self, low: int, high: int | None = None, size: Any = None, *, endpoint: bool = False
    ) -> int:
        start, stop = (0, low) if high is None else (low, high)
        return self._single(size) or self._among(range(start, stop + endpoint))

    def choice(self, a: Any, size: Any = None, replace: bool = True, p: Any = None) -> Any:
        options = range(a) if hasattr(a, "__index__") and not hasattr(a, "__len__") else a
        return self._single(size) or self._branches.pick(options, p)

    @staticmethod
    def _single(size: Any) -> Any:
        if size is not None:
            raise Untraceable("it draws an array from self.rng. Draw one number at a time")
