"""An unfinished folder of format 2 resumes, unless its numbers have been corrected since."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from mesa_mg import InputError, load_sweep, sweep

pytestmark = pytest.mark.filterwarnings("ignore::mesa_mg.AccuracyWarning")
STORED = Path(__file__).parents[1] / "format2_classes"
CAP = {"agent_parameters": {"cap": None}}
MODELS = {
    "steady": {"free_agent": "study.py:Steady", **CAP},
    "unchanged_model": {"model_class": "study.py:Repinned", "more": None},
    "table": {"free_agent": "study.py:Placed", "pinning_fraction": [0.1, 0.2, 0.3]},
    "none": {"free_agent": "study.py:Capped", **CAP},
    "changed_model": {"model_class": "study.py:Repinned", "more": 0.5},
    "ties": {"network": "watts_strogatz", "rewiring_probability": 0, "pinning": "pagerank"},
}
MODELS["ties"] |= {"signs": "balanced", "n": 200, "mean_degree": 2}


def scenario(name, realizations):
    """The stored folders are of this, with one realization."""
    model = {"n": 30, "pinning_fraction": 0.2, "steps": 20, "transient": 5} | MODELS[name]
    own = {"engine": "compiled"} if name == "table" else {}
    own |= {"observables": ["study.py:last", "volatility"]}
    return {"seed": 1, "realizations": realizations, "model": model, **own}


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "copy"))


@pytest.mark.parametrize("name", ["steady", "unchanged_model"])
def test_it_resumes(name):
    done = []
    result = sweep(scenario(name, 3), name, jobs=1, progress=lambda *at: done.append(at))
    assert done[0] == (1, 3)
    pd.testing.assert_frame_equal(result.summary, sweep(scenario(name, 3), jobs=1).summary)


@pytest.mark.parametrize("name", ["table", "none", "changed_model", "ties"])
def test_corrected_numbers_are_never_mixed_with_the_old(name):
    before = load_sweep(name)
    with pytest.raises(InputError, match="They have been corrected"):
        sweep(scenario(name, 3), name, jobs=1)
    pd.testing.assert_frame_equal(load_sweep(name).runs, before.runs)
    assert (before.complete, load_sweep(name).manifest) == (True, before.manifest)
