"""A real Dask cluster on loopback, whose workers are really killed."""

import os
import signal
import sys
from contextlib import ExitStack
from pathlib import Path

import dask
import pandas as pd
import pytest
from distributed import Client

from mesa_mg import FreeAgent, InputError, load_sweep, sweep
from mesa_mg.execution import remote, tasks
from tests import forked
from tests.commands import mesa_mg
from tests.execution.running import free_address, started, wait_for

pytestmark = [
    pytest.mark.xdist_group("forked"),
    pytest.mark.filterwarnings("ignore::mesa_mg.AccuracyWarning"),
]
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
SMALL = {"seed": 1, "realizations": 12, "steps": 10, "transient": 0}
PATIENCE = "3s"  # with which Dask tries to fetch from a dead worker
STAGES = ("joining", "delivery", "opening", "a task", "the last task", "its result")


def die_once(mark):
    """Kill the first worker that gets here. In the test's own process, do nothing."""
    if "IS_TEST_WORKER" in os.environ:
        try:
            Path(mark).touch(exist_ok=False)
        except FileExistsError:
            return
        os.kill(os.getpid(), signal.SIGKILL)


class Mine:
    """Goes off as a worker opens the job."""

    def __init__(self, mark):
        self.mark = mark

    def __setstate__(self, state):
        self.mark = state["mark"]
        die_once(self.mark)


class Carrier(FreeAgent):
    def __init__(self, model, load=None):
        super().__init__(model)


def work(address, folder, trap):
    from distributed import Worker
    from distributed.cli.dask_worker import main

    os.chdir(folder)  # where none of the tests' files are
    os.environ["IS_TEST_WORKER"] = "1"
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    remote._KEPT_SECONDS = 0.2
    dask.config.set({"distributed.comm.timeouts.connect": PATIENCE})
    if trap:  # it has registered, and the scheduler is giving it tasks
        Worker.handle_scheduler = lambda *_: die_once(trap)
    main([address, *LOCAL, "--nthreads=1", "--no-nanny"])


def set_trap(dask_worker, stage, mark):
    def perform(job, task):
        if task.start <= {"a task": 5, "the last task": 11}.get(stage, -1) < task.stop:
            die_once(mark)
        return tasks.perform(job, task)

    def is_due(value):
        if stage == "delivery":  # it is asked to pass the payload on
            return isinstance(value, bytes)
        return stage == "its result" and isinstance(value, tuple) and value[1].done is not None

    async def get_data(comm, keys, **options):
        if any(is_due(dask_worker.data.get(key)) for key in keys):
            die_once(mark)
        return await dask_worker.get_data(comm, keys, **options)

    dask_worker.handlers["get_data"] = get_data
    remote.perform = perform


class Cluster:
    def __init__(self, stack, folder):
        self.address, self._folder, self._workers = free_address(), folder, []
        port = self.address.rpartition(":")[2]
        command = sys.executable, "-m", "dask", "scheduler", *LOCAL, "--port", port
        settings = os.environ | {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": PATIENCE}
        self.scheduler = stack.enter_context(started(*command, cwd=folder, env=settings))
        stack.callback(lambda: [worker.kill() for worker in self._workers])
        self.client = stack.enter_context(Client(self.address, timeout=120, set_as_default=False))

    def add_worker(self, trap=""):
        worker = forked.Process(target=work, args=(self.address, self._folder, trap))
        worker.start()
        self._workers.append(worker)

    def living(self):
        return sum(worker.is_alive() for worker in self._workers)

    def is_empty(self):
        stored = self.client.run_on_scheduler(
            lambda dask_scheduler: [*dask_scheduler.tasks, *dask_scheduler.worker_plugins]
        )
        held = self.client.run(lambda dask_worker: [*remote._received, *dask_worker.data])
        return set(stored) <= {"shuffle"} and not any(held.values())


@pytest.fixture(scope="module")
def shared_cluster(tmp_path_factory):
    with ExitStack() as stack:
        yield Cluster(stack, tmp_path_factory.mktemp("cluster"))


@pytest.fixture
def cluster(shared_cluster):
    for _ in range(2 - shared_cluster.living()):
        shared_cluster.add_worker()
    wait_for(lambda: len(shared_cluster.client.nthreads()) == 2)
    return shared_cluster


def scenario(kind, **parameters):
    return SMALL | {"model": {"n": 20, "free_agent": kind, "agent_parameters": parameters}}


@pytest.mark.parametrize("stage", STAGES)
def test_a_worker_killed_at_any_stage_leaves_the_results_identical(stage, cluster, tmp_path):
    mark = str(tmp_path / "killed")
    parameters = {"load": Mine(mark)} if stage == "opening" else {}

    def progress(done, total):
        if stage == "joining" and done and not os.path.exists(mark):
            cluster.add_worker(trap=mark)
            wait_for(lambda: os.path.exists(mark))

    cluster.client.run(set_trap, stage=stage, mark=mark)
    found = sweep(scenario(Carrier, **parameters), scheduler=cluster.client, progress=progress)
    assert os.path.exists(mark)
    wait_for(lambda: cluster.living() == (2 if stage == "joining" else 1))
    pd.testing.assert_frame_equal(found.runs, sweep(scenario(Carrier, **parameters), jobs=1).runs)
    wait_for(cluster.is_empty)


def test_a_tasks_own_error_is_not_taken_for_the_clusters(cluster):
    class Reader(FreeAgent):
        def choose(self):
            return int(Path("absent.txt").read_text())

    class Importer(FreeAgent):
        def choose(self):
            import absent_module  # noqa: F401

    with pytest.raises(FileNotFoundError) as caught:
        sweep(scenario(Reader), scheduler=cluster.client)
    assert caught.value.filename == "absent.txt"
    with pytest.raises(ModuleNotFoundError, match="absent_module"):
        sweep(scenario(Importer), scheduler=cluster.client)
    wait_for(cluster.is_empty)


def test_a_worker_without_this_mesa_mg_is_named_and_lives(cluster):
    cluster.client.run(lambda: sys.modules.update({"mesa_mg.execution.cluster": None}))
    try:
        with pytest.raises(InputError, match=r"cannot import.*Install this version"):
            sweep(SMALL, scheduler=cluster.client)
    finally:
        wait_for(cluster.is_empty)
        cluster.client.run(lambda: sys.modules.pop("mesa_mg.execution.cluster") and None)
    assert cluster.living() == 2


def test_a_killed_client_leaves_nothing_and_its_sweep_carries_on(cluster, tmp_path):
    """The workers cannot see the network's file."""
    (tmp_path / "net.txt").write_text("".join(f"{at} {at // 2}\n" for at in range(1, 1000)))
    text = 'seed = 1\nrealizations = 400\nsteps = 3000\n[model]\nnetwork = "net.txt"'
    (tmp_path / "s.toml").write_text(f"{text}\npinning_fraction = 0.2")
    command = [*mesa_mg, "sweep", "s.toml", "--out", "out", "--scheduler", cluster.address]
    with started(*command, cwd=tmp_path):
        wait_for(lambda: list(tmp_path.glob("out/parts/*.npy")))
        assert not cluster.is_empty()
    wait_for(cluster.is_empty)
    path, folder = tmp_path / "s.toml", tmp_path / "out"
    unfinished = load_sweep(folder)
    assert not unfinished.complete
    count = len(unfinished.runs) + 10
    found = sweep(path, folder, realizations=count, scheduler=cluster.address)
    pd.testing.assert_frame_equal(found.runs, sweep(path, realizations=count).runs)
    sweep(path, folder, realizations=2)  # with no worker of the cluster
    assert load_sweep(folder).manifest["worker_versions"] == [found.manifest["versions"]]


def test_a_lost_scheduler_is_named(cluster):
    """The last test, as it ends the cluster."""

    def progress(done, total):
        if done:
            cluster.scheduler.kill()

    with pytest.raises(InputError, match="scheduler was lost"):
        sweep(scenario(Carrier), scheduler=cluster.address, progress=progress)
