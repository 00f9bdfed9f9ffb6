"""The manual's notebook, and bars and interrupts, under a real Jupyter kernel."""

import json

import nbformat
import networkx as nx
import pytest

from tests.kernel import ROOT, open_kernel, text_of

pytestmark = pytest.mark.xdist_group("notebook")
NOTEBOOK = nbformat.read(ROOT / "docs" / "edges-to-pins.ipynb", as_version=4)
CELLS = [cell for cell in NOTEBOOK.cells if cell.cell_type == "code"]
OFFLINE = """
import requests
asked = []
requests.Session.request = lambda self, method, url, **_: asked.append(url)
"""
IMPATIENT = "from mesa_mg.terms import progress; progress._PATIENCE = 0.3"
LONG = "n=50, pinning_fraction=0.5, steps=10**9"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("notebook")


@pytest.fixture(scope="module")
def kernel(folder):
    with open_kernel(folder) as kernel:
        assert kernel.execute(f"{OFFLINE}\nimport mesa_mg\n{IMPATIENT}") == []
        yield kernel


def value_of(kernel, expression):
    return text_of(kernel.execute(expression)[-1])


def test_it_is_stored_without_outputs():
    nbformat.validate(NOTEBOOK)
    assert [cell.id for cell in CELLS if cell.outputs or cell.execution_count] == []


def test_it_runs_and_draws_and_calls_nobody(kernel, folder):
    outputs = [output for cell in CELLS for output in kernel.execute(cell.source)]
    assert [text_of(each) for each in outputs if "data" not in each] == []  # errors and warnings
    kinds = [kind for each in outputs for kind in each["data"]]
    assert kinds.count("image/png") == 5
    assert kinds.count("application/vnd.jupyter.widget-view+json") == 1
    assert "solara.dev/static" not in json.dumps(outputs)
    assert value_of(kernel, "asked") == "[]"
    assert value_of(kernel, "checked.sigma2 < stampede.sigma2 / 10") == "True"
    pins = nx.get_node_attributes(nx.read_gexf(folder / "designed.gexf"), "pin")
    assert (len(pins), sum(map(abs, pins.values()))) == (77, 6)


@pytest.mark.parametrize(
    ("call", "label"),
    [
        (f"run({LONG})", "Realizations"),
        (f"sweep({{'realizations': 2, 'model': dict({LONG})}})", "Runs"),
        ("analytics.design_pins(n=300, budget=9, effort=10)", "Designing"),
    ],
)
def test_a_long_call_shows_a_bar_and_an_interrupt_ends_it(kernel, call, label):
    outputs = kernel.execute(f"mesa_mg.{call}", interrupt_when=label)
    assert "<progress" in outputs[0]["data"]["text/html"]
    assert [text_of(each) for each in outputs[-2:]] == ["", "KeyboardInterrupt: "]
    assert value_of(kernel, "mesa_mg.run(n=9, pinning_fraction=1, plus_share=1).sigma2") == "20.25"


def test_the_bar_says_when_it_waits_for_the_compiler_and_can_be_overruled(kernel):
    slow = """
import time, numba, numba.extending

def slowly(): ...
numba.extending.overload(slowly)(lambda: time.sleep(0.7) or (lambda: 1))
first = {"first": lambda played, work=numba.njit(lambda: slowly()): work()}
mesa_mg.run(n=9, pinning_fraction=0.5, observables=first, progress=True);
"""
    texts = [text_of(each) for each in kernel.execute(slow)]
    assert any("compiling for first use" in text for text in texts)
    assert texts[-1].startswith("Realizations: 1 of 1")
    sleeper = "{'nap': lambda played: time.sleep(0.6) or 0}"
    quiet = f"mesa_mg.run(n=9, pinning_fraction=0.5, observables={sleeper}, progress=False);"
    assert kernel.execute(quiet) == []
