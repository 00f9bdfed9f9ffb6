"""Settings for the tests and the docstring examples, and for the processes that they start."""

import os
import runpy
import sys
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


@pytest.fixture(autouse=True)
def _docstring_examples_write_elsewhere(request: pytest.FixtureRequest) -> None:
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
