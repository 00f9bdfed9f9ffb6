import errno
import hashlib
import io
import json
import os
import shutil
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.lib.recfunctions import append_fields, drop_fields

from mesa_mg import AccuracyWarning, InputError, compare, load_sweep, sweep
from mesa_mg.experiments.sweeps import store, tables
from mesa_mg.terms.measures import DRIFT_FIELDS
from tests.behaviours import Biased

SCENARIO = {
    "seed": 1,
    "realizations": 6,
    "steps": 30,
    "model": {"n": [30, 40], "pinning_fraction": [0.1, 0.3]},
}
STORED = Path(__file__).parents[1]


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".lock")
    return {path: hashlib.sha256(path.read_bytes()).digest() for path in files}


def resumed(scenario, folder, **options):
    """The result, and how many runs it found done."""
    reports = []
    result = sweep(scenario, folder, progress=lambda done, total: reports.append(done), **options)
    return result, reports[0]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    sweep(SCENARIO, folder)
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def assert_undisturbed(folder, finished):
    for name in ("summary.csv", "runs.parquet"):
        assert (folder / name).read_bytes() == (finished / name).read_bytes()


def test_the_outputs_agree_with_each_other(finished):
    loaded, in_memory = load_sweep(finished), sweep(SCENARIO)
    written = pd.read_csv(finished / "summary.csv", dtype={"settled": "boolean"})
    assert loaded.complete
    pd.testing.assert_frame_equal(loaded.runs, in_memory.runs)
    pd.testing.assert_frame_equal(loaded.summary, written, rtol=1e-14, check_index_type=False)
    by_point = pd.read_parquet(finished / "runs.parquet").groupby("point")["sigma2"]
    assert written["sigma2_stderr"].tolist() == pytest.approx(by_point.sem().tolist())
    assert loaded.manifest["format_version"] == 3
    assert {"mesa-mg", "numpy", "mesa"} <= set(loaded.manifest["versions"])


def test_more_realizations_compute_only_the_new_ones_and_fewer_lose_none(folder, finished):
    more, found_done = resumed(SCENARIO, folder, realizations=9)
    assert found_done == 4 * 6
    pd.testing.assert_frame_equal(more.runs, sweep(SCENARIO, realizations=9).runs)
    sweep(SCENARIO, folder)
    assert_undisturbed(folder, finished)
    assert resumed(SCENARIO, folder, realizations=9)[1] == 4 * 9


def test_a_drawn_seed_is_kept(tmp_path):
    unseeded = SCENARIO | {"seed": None}
    assert sweep(unseeded, tmp_path).manifest["seed"] == sweep(unseeded, tmp_path).manifest["seed"]


@pytest.mark.parametrize(
    "damage", [lambda data: data[:-9], lambda data: data[:-1] + b"\1", lambda data: b""]
)
def test_a_damaged_part_is_computed_again(damage, folder, finished, caplog):
    part = min(folder.glob("parts/*.npy"))
    part.write_bytes(damage(part.read_bytes()))
    assert 0 < resumed(SCENARIO, folder)[1] < 24
    assert "damaged" in caplog.text
    assert_undisturbed(folder, finished)


@pytest.mark.parametrize("lost", ["parts", "runs.parquet"])
def test_a_folder_loads_from_either_copy_of_its_runs(lost, folder, finished):
    shutil.rmtree(folder / lost) if lost == "parts" else (folder / lost).write_text("broken")
    pd.testing.assert_frame_equal(load_sweep(folder).runs, load_sweep(finished).runs)


@pytest.mark.parametrize("writes", [0, 1, 2, 5, 14, 15, 16, 17])
def test_a_full_disk_at_any_write_loses_nothing(writes, tmp_path, finished, monkeypatch):
    room = iter(range(writes))

    def fsync(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(InputError, match="No space left"):
            sweep(SCENARIO, tmp_path, jobs=2)
    assert not list(tmp_path.rglob("*.tmp"))
    if writes >= 2:
        assert len(load_sweep(tmp_path).runs) == min(2 * (writes - 2), 24)
    sweep(SCENARIO, tmp_path)
    assert_undisturbed(tmp_path, finished)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"seed": 2}, "its seed is 1, not 2"),
        ({"steps": 31}, "its steps is 30, not 31"),
        ({"engine": "agents"}, "its engine"),
        ({"model": {"n": [30, 40]}}, "its pinning_fraction"),
        ({"model": {"pinning_fraction": [0.1, 0.3], "n": [30, 40]}}, "order"),
    ],
)
def test_another_experiment_is_refused_untouched(change, reason, folder):
    before = contents(folder)
    with pytest.raises(InputError, match=reason):
        sweep(SCENARIO | change, folder)
    assert contents(folder) == before


def test_changed_inputs_are_another_experiment(tmp_path):
    def ranking(last):
        return lambda graph: [last]

    network = tmp_path / "net.txt"
    for index, (old, new) in enumerate(
        [
            ({"network": network}, {"network": network}),
            ({"network": nx.path_graph(4)}, {"network": nx.cycle_graph(4)}),
            ({"n": 9, "pins": {0: 1}}, {"n": 9, "pins": {0: -1}}),
            ({"n": 9, "pinning": ranking(1)}, {"n": 9, "pinning": ranking(2)}),
        ]
    ):
        network.write_text("0 1\n1 2\n")
        sweep({"model": old}, tmp_path / str(index))
        network.write_text("0 1\n0 2\n")
        with pytest.raises(InputError, match="has changed"):
            sweep({"model": new}, tmp_path / str(index))


@pytest.mark.parametrize("name", ["notes.txt", "manifest.json", "summary.csv"])
def test_a_folder_of_other_files_is_refused_untouched(name, tmp_path):
    (tmp_path / name).write_text('{"mine": 1}')
    with pytest.raises(InputError, match="folder"):
        sweep(SCENARIO, tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, '{"mine": 1}')]


def test_a_newer_format_asks_for_an_upgrade(folder):
    manifest = load_sweep(folder).manifest | {"format_version": 4}
    (folder / "manifest.json").write_text(json.dumps(manifest))
    with pytest.raises(InputError, match="Upgrade"):
        load_sweep(folder)


def test_a_resumed_sweep_reads_each_part_once_before_it_starts(folder, monkeypatch):
    read, before_work, original = [], [], store._read
    monkeypatch.setattr(store, "_read", lambda path: read.append(path) or original(path))
    sweep(SCENARIO, folder, progress=lambda done, total: before_work.append(sorted(read)))
    assert before_work[0] == sorted(folder.glob("parts/*.npy"))


def test_parts_with_other_fields_are_read_together(folder, monkeypatch):
    monkeypatch.setattr(tables, "_ROWS_AT_A_TIME", 4)
    last = max(folder.glob("parts/*.npy"))
    records = np.load(last)
    last.unlink()
    store.Parts(folder).add(append_fields(records, "peak", np.ones(len(records)), usemask=False))
    (folder / "runs.parquet").unlink()
    for runs in (load_sweep(folder).runs, sweep(SCENARIO, folder).runs):
        assert (len(runs), runs["peak"].count(), runs["peak"].sum()) == (24, *2 * [len(records)])


def test_a_users_rule_is_unchecked_where_no_part_has_its_drift(tmp_path):
    scenario = SCENARIO | {"realizations": 1, "model": {"n": 9, "free_agent": Biased}}
    sweep(scenario, tmp_path, jobs=1)
    (part,) = tmp_path.glob("parts/*.npy")
    records = np.load(part)
    part.unlink()
    store.Parts(tmp_path).add(drop_fields(records, DRIFT_FIELDS, usemask=False))
    assert sweep(scenario, tmp_path, jobs=1).summary["settled"].isna().all()
    assert sweep(scenario, tmp_path, realizations=2, jobs=1).summary["settled"].tolist() == [True]


@pytest.mark.parametrize(
    ("version", "settled"), [(1, [pd.NA] * 4), (2, [True, True, False, True]), (3, [True] * 4)]
)
def test_a_stored_folder_opens_whole_and_carries_on(version, settled, tmp_path, recwarn):
    """Never rebuild these folders: they stand for those that users have stored."""
    project = shutil.copytree(STORED / f"format{version}", tmp_path / "project")
    folder = project / "results"
    written = pd.read_csv(folder / "summary.csv")
    for _ in ("from runs.parquet", "from the parts"):
        loaded = load_sweep(folder)
        assert (loaded.complete, len(loaded.runs)) == (True, 12)
        assert loaded.summary["settled"].tolist() == settled
        as_text = io.StringIO(loaded.summary[written.columns].to_csv(index=False))
        pd.testing.assert_frame_equal(pd.read_csv(as_text), written)
        (folder / "runs.parquet").unlink(missing_ok=True)
    if version == 3:
        assert loaded.summary["switch_rate"].gt(0).all()
    else:
        assert compare(loaded).table["exact_sigma2"].notna().all()
    result, found_done = resumed(project / "scenario.toml", folder, realizations=4)
    assert (found_done, len(result.runs)) == (12, 16)
    assert [each.category for each in recwarn].count(AccuracyWarning) == (version == 2)
    assert load_sweep(folder).manifest["format_version"] == 3
    afresh = sweep(project / "scenario.toml", realizations=4)
    pd.testing.assert_frame_equal(load_sweep(folder).summary, afresh.summary, check_exact=True)
