"""Spare every Python process of a test run most of its garbage collection.

The root conftest.py puts this folder on PYTHONPATH, so Python imports this file as it starts.
Imports and Numba's compiler make millions of objects that stay alive. At the usual threshold,
searching them again and again takes an eighth of the time, and once more as the process ends.
"""

import atexit
import gc

gc.set_threshold(200_000, 20, 100)
atexit.register(gc.freeze)
