"""Real processes, really killed."""

import multiprocessing
import os
import signal
import subprocess
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import networkx as nx
import pandas as pd
import psutil
import pytest

from mesa_mg import load_sweep, sweep
from mesa_mg.execution.tasks import Done
from mesa_mg.execution.workers import Workers
from tests.commands import mesa_mg, refusal
from tests.execution.running import free_address, heed_ctrl_c, started, wait_for

pytestmark = pytest.mark.xdist_group("workers")  # so that the project is swept once
SCENARIOS = {
    "fast": "realizations = 150\nsteps = 3000",
    "agents": 'realizations = 10\ntransient = 0\nsteps = 40\nengine = "agents"',
}
MODEL = '[model]\nnetwork = "net.txt"\npinning_fraction = [0.1, 0.4]'


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    nx.write_edgelist(nx.barabasi_albert_graph(1000, 2, seed=1), folder / "net.txt", data=False)
    for engine, text in SCENARIOS.items():
        (folder / f"{engine}.toml").write_text(f"seed = 1\n{text}\n{MODEL}")
        sweep(folder / f"{engine}.toml", folder / engine, jobs=1)
    return folder


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def assert_undisturbed(folder, project, engine):
    assert (folder / "summary.csv").read_bytes() == (project / engine / "summary.csv").read_bytes()


@pytest.mark.parametrize(
    ("engine", "blow", "status", "words"),
    [
        ("fast", "kill", -9, ""),
        ("fast", "ctrl-c", 130, "the same command carries on"),
        ("agents", "kill", -9, ""),
        ("agents", "ctrl-c", 130, "the same command carries on"),
        ("agents", "kill a worker", 2, "A worker died"),
    ],
)
def test_a_stopped_sweep_carries_on_to_the_same_result(
    engine, blow, status, words, project, tmp_path
):
    command = [*mesa_mg, "sweep", project / f"{engine}.toml", "--out", tmp_path, "--jobs", 2]

    with started(
        *command, stderr=subprocess.PIPE, process_group=0, preexec_fn=heed_ctrl_c
    ) as process:
        wait_for(lambda: list(tmp_path.glob("parts/*.npy")))
        children = psutil.Process(process.pid).children(recursive=True)
        assert bool(children) == (engine == "agents")
        if blow == "kill":
            process.kill()
        elif blow == "ctrl-c":
            os.killpg(process.pid, signal.SIGINT)
        else:
            max(children, key=lambda child: child.cpu_times().user).kill()
        stderr = process.communicate(timeout=120)[1]
    assert process.returncode == status
    assert words in stderr
    assert "Traceback" not in stderr
    wait_for(lambda: all(map(has_ended, children)))
    unfinished = load_sweep(tmp_path)
    assert not unfinished.complete
    assert len(unfinished.runs) > 0
    sweep(project / f"{engine}.toml", tmp_path, jobs=2 if blow == "kill a worker" else 1)
    assert_undisturbed(tmp_path, project, engine)


@pytest.mark.parametrize("port", ["", "x"])
def test_an_unreachable_scheduler_is_a_clear_error(port, project, tmp_path, monkeypatch):
    monkeypatch.setattr("mesa_mg.execution.cluster._CONNECT_SECONDS", 0.2)
    address = free_address() + port
    line = refusal(
        "sweep", project / "fast.toml", "--out", tmp_path / "out", "--scheduler", address
    )
    assert f"No Dask scheduler answers at {address}" in line
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "executor",
    [
        ThreadPoolExecutor,
        lambda count: ProcessPoolExecutor(count, multiprocessing.get_context("spawn")),
    ],
)
def test_any_executor_gives_the_same_result(executor, project):
    with executor(2) as pool:
        found = sweep(project / "fast.toml", realizations=8, scheduler=pool)
    pd.testing.assert_frame_equal(found.runs, sweep(project / "fast.toml", realizations=8).runs)


def test_the_tasks_in_flight_are_bounded():
    submitted = []
    with ThreadPoolExecutor(3) as pool:

        def submit(task):
            submitted.append(task)
            return pool.submit(Done, None, None, [])

        workers = Workers(submit, lambda: 3)
        ahead = [len(submitted) - done for done, _ in enumerate(workers.completed(iter(range(50))))]
    assert (len(ahead), max(ahead)) == (50, 6)
