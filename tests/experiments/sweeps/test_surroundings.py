"""Result folders with odd names, at home, on file systems without flock, and of odd values."""

import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from mesa_mg import FreeAgent, InputError, compare, load_sweep, run, sweep
from mesa_mg.experiments.sweeps import locking
from tests.commands import invoke

pytestmark = pytest.mark.filterwarnings("ignore::mesa_mg.AccuracyWarning")
SCENARIO = {"seed": 1, "realizations": 2, "steps": 5, "model": {"n": 20}}


class Counter(FreeAgent):
    def __init__(self, model, limit=0):
        super().__init__(model)


def assert_reads_back(result, out, folder):
    pd.testing.assert_frame_equal(load_sweep(out).runs, result.runs)
    (folder / "runs.parquet").unlink()  # so that it is read from its parts
    pd.testing.assert_frame_equal(load_sweep(out).runs, result.runs)


@pytest.mark.parametrize("name", ["run:1/n=41/%20#?[a]*", "~nobody-has-this-name"])
def test_a_folders_name_means_nothing(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sweep(SCENARIO, name)
    assert_reads_back(sweep(SCENARIO), name, tmp_path / name)


def test_a_tilde_is_the_home_folder_in_every_path(tmp_path, monkeypatch):
    home, here = tmp_path / "home", tmp_path / "here"
    for folder in (home, here):
        folder.mkdir()
    monkeypatch.setenv("HOME", str(home))
    monkeypatch.chdir(here)
    (home / "net.txt").write_text("0 1\n1 2\n2 0\n")
    (home / "mine.py").write_text("import mesa_mg\nclass Mine(mesa_mg.FreeAgent): pass\n")
    (home / "s.toml").write_text(
        'realizations = 1\nsteps = 5\nengine = "agents"\n[model]\n'
        'network = ["net.txt", "~/net.txt"]\nfree_agent = "~/mine.py:Mine"'
    )
    printed = invoke("sweep", "~/s.toml", "--out=~/out", "--jobs=1").stdout
    assert str(home / "out" / "summary.csv") in printed
    assert set(load_sweep("~/out").manifest["files"]) == {"net.txt", "~/net.txt", "~/mine.py"}
    summary = sweep(SCENARIO | {"model": {"network": "~/net.txt"}}).summary
    assert len(compare(summary).table) == 1
    run(n=9, steps=5, out="~/run")
    assert (home / "run" / "pins.csv").exists()
    assert list(here.iterdir()) == []


@pytest.mark.parametrize("limits", [[2**70, 1], [-1, 2**63]])
def test_whole_numbers_beyond_64_bits_are_stored(limits, tmp_path):
    model = {"n": 9, "free_agent": Counter, "agent_parameters": {"limit": limits}}
    scenario = SCENARIO | {"engine": "agents", "model": model}
    sweep(scenario, tmp_path, jobs=1)
    assert load_sweep(tmp_path).summary["agent_parameters.limit"].tolist() == limits
    assert_reads_back(sweep(scenario, jobs=1), tmp_path, tmp_path)


def test_a_running_sweep_is_refused(tmp_path):
    with locking.locked(tmp_path), pytest.raises(InputError, match="running"):
        sweep(SCENARIO, tmp_path)


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK])
def test_without_flock_a_running_sweep_holds_the_folder_and_a_dead_one_does_not(
    code, tmp_path, monkeypatch
):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("fcntl.flock", flock)
    monkeypatch.setattr(locking, "_LEASE_SECONDS", 0.6)
    with locking.locked(live := tmp_path / "live"):
        # The copy names a process that lives, and nobody renews it: as from another machine.
        dead = Path(shutil.copytree(live, tmp_path / "dead"))
        with pytest.raises(InputError, match="running"), locking.locked(live):
            pass
    assert (dead / ".mesa-mg.lease").exists()
    assert sweep(SCENARIO, dead).complete
    assert not (dead / ".mesa-mg.lease").exists()


def test_a_sweep_of_the_papers_rule_loads_only_what_it_uses(tmp_path):
    scenario = {"seed": 1, "realizations": 50, "model": {"n": 300, "pinning_fraction": [0.3, 0.4]}}
    script = tmp_path / "script.py"
    script.write_text(
        f"import sys, mesa_mg; mesa_mg.sweep({scenario}, 'out')\n"
        "print(*{'mesa', 'networkx', 'scipy.sparse', 'scipy.special', 'filelock'} & {*sys.modules})"
    )
    sweep(scenario)  # to compile, which loads more
    assert subprocess.check_output([sys.executable, script], cwd=tmp_path, text=True) == "\n"
