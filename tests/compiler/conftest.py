import pytest

from mesa_mg.compiler import program
from mesa_mg.engines.compiled import self_check
from tests.compiler.interpreted import load_interpreted


@pytest.fixture(autouse=True)
def interpreted(request, monkeypatch):
    """Python runs the translations here, unless a test asks for `machine_code`."""
    if "machine_code" not in request.fixturenames:
        monkeypatch.setattr(program, "load_generated", load_interpreted)
        monkeypatch.setattr(self_check, "require_same_as_python", lambda *_: False)


@pytest.fixture
def machine_code():
    """Numba compiles this test's translations, which takes seconds for each."""
