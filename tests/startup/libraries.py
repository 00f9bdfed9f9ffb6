"""What the processes of tests/forked.py find loaded."""

import gc
from importlib import import_module

import matplotlib
from numba.core.registry import cpu_target

matplotlib.use("agg")
for name in (
    "distributed.cli.dask_worker",
    "matplotlib.pyplot",
    "mesa",
    "pyarrow.parquet",
    "pytest",
    "scipy.optimize",
    "scipy.sparse.linalg",
):
    import_module(name)
cpu_target.target_context.refresh()  # as before Numba's first compilation
gc.freeze()  # so that no collection makes a fork copy their memory
