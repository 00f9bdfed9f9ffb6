"""Settings for the tests and the docstring examples, and for the processes that they start."""

import gc
import os
import runpy
import sys
from collections.abc import Generator
from pathlib import Path

import pytest

ROOT = Path(__file__).parent
STARTUP = ROOT / "tests" / "startup"

os.environ["PYTHONPATH"] = os.pathsep.join(
    filter(None, [str(STARTUP), str(ROOT), os.environ.get("PYTHONPATH")])
)
runpy.run_path(str(STARTUP / "sitecustomize.py"))
# With no bytecode on disk, each of a hundred processes would compile the package's source again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
# The tests already fill the cores, and idle BLAS threads spin.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.hookimpl(wrapper=True, optionalhook=True)
def pytest_xdist_auto_num_workers() -> Generator[None, int, int]:
    """One more than the cores, as some test is nearly always waiting for another process."""
    return (yield) + 1


def pytest_sessionfinish() -> None:
    gc.freeze()  # pytest ends with a search of all objects for garbage, which takes seconds


@pytest.fixture(autouse=True)
def _docstring_examples_write_elsewhere(request: pytest.FixtureRequest) -> None:
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
