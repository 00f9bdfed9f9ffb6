import json

import pytest
from click.testing import CliRunner

from mesa_mg.cli import main

GAME = "--n 60 --seed 2"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def invoke(line):
    return CliRunner().invoke(main, line.split())


def test_theory_takes_the_pin_file_and_agrees(tmp_path):
    done = invoke(f"design {GAME} --budget 6 --effort 0.01 --out pins.csv --plot curve.png --json")
    design = json.loads(done.stdout)
    theory = json.loads(invoke(f"theory {GAME} --pins pins.csv --json").stdout)
    assert design["sigma2"] == pytest.approx(theory["exact"]["sigma2"])
    assert design["pinned"] == theory["pinned"] == 6
    assert "heuristic" in done.stderr
    assert "the one network that seed 2 generates" in done.stderr
    assert (tmp_path / "curve.png").read_bytes().startswith(b"\x89PNG")


def test_costs_and_exclusions_come_from_files(tmp_path):
    (tmp_path / "path.csv").write_text("source,target\nann,bo\nbo,=cy\n=cy,di\n")
    (tmp_path / "costs.csv").write_text("node,cost\nbo,4\n=cy,2.5\ndi,3\n")
    (tmp_path / "not.txt").write_text("ann\n")
    files = "--network path.csv --costs costs.csv --exclude not.txt --out pins.csv"
    done = invoke(f"design {files} --target-sigma2 0")
    assert done.exit_code == 0, done.output
    assert "by degree" in done.stdout
    assert "generates" not in done.stderr
    header, pin = (tmp_path / "pins.csv").read_text().splitlines()
    assert (header, pin.split(",")[0].strip('"')) == ("node,state", "'=cy")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--budget 61", "from 1 to the 60 agents"),
        ("--budget 5 --pinning random", "leave pinning out"),
        ("--budget 5 --out missing/pins.csv", "folder is missing"),
        ("--budget 5 --out .", "is a folder"),
        ("--budget 5 --plot curve.txt", "must end in"),
        ("--budget 5 --out a.png --plot a.png", "also the file of --out"),
        ("--budget 5 --costs c.csv --out c.csv", "also the file of --costs"),
        ("--budget 5 --costs absent.csv", "absent.csv"),
    ],
)
def test_a_mistake_gets_one_message_and_writes_nothing(options, message, tmp_path):
    done = invoke(f"design {GAME} {options}")
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
    assert not list(tmp_path.iterdir())
