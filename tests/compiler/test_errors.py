"""What raises an error in Python gives no number in a kernel."""

import sys
from collections import deque

import numpy as np
import pytest

from mesa_mg import MinorityGame
from mesa_mg.jit.generated import load_generated
from tests.compiler.test_hazards import learner, refusal
from tests.engines.compiled.twins import GAME

VALUES = {
    "items": [3, 1, 2],
    "recent": deque([3, 1, 2]),
    "whole": np.array([3, 1, 2]),
    "table": np.eye(2),
    "counts": {1: 2},
    "truth": np.True_,
    "negative": -1,
}
STATEMENTS = """
s.items[s.whole[0] > s.whole[1]]
s.items[s.truth] = 1
s.whole[: s.truth]
s.items.insert(s.truth, 1)
s.random.getrandbits(s.truth)
range(s.truth)
round(s.truth)
sorted(s.items, reverse=s.truth)
s.items.index(1, None)
s.recent.pop(0)
del s.recent[:1]
s.recent[:] = s.items
for each in s.recent: s.recent.append(s.recent.popleft())
deque(s.items, s.whole[0])
s.random.sample(s.whole, 1)
s.random.sample(s.counts, 1)
s.whole[0] ** -1
(s.whole[0] if s.items else 0.5) ** s.negative
s.whole ** -1
s.whole.fill(s.items)
math.trunc(s.whole[0])
math.isnan(s.items)
np.zeros(s.items[0] > 0)
s.table.sum(s.items[0] > 0)
s.items.pop(index=0)
np.sum(values=s.whole)
math.log(2, base=3)
""".strip().splitlines()


@pytest.mark.parametrize("statement", STATEMENTS)
def test_it_is_refused_or_stops(statement):
    if "reverse=s.truth" in statement and sys.version_info >= (3, 12):
        pytest.skip("sorted() takes any truth value for `reverse` from Python 3.12")
    imports = "import math\nfrom collections import deque\nimport numpy as np"
    learn = load_generated(f"{imports}\ndef learn(s):\n    {statement}\n").learn
    with pytest.raises((TypeError, ValueError, RuntimeError)):
        MinorityGame(free_agent=learner(learn, **VALUES), **GAME).step()
    refusal(learner(learn, **VALUES), 1)
