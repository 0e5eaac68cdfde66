"""Against a real Dask scheduler and two worker processes, all on loopback."""

import json
import socket
import subprocess
import sys
from contextlib import ExitStack
from functools import partial

import pytest

from heatmarket.executor import Executor, WorkerError, pools
from heatmarket.tools.risk.market.run import assess_market
from heatmarket.tools.risk.reader import read_risk
from tests.support import tasks
from tests.support.risk_files import write_market
from tests.support.sample_books import ROOT

distributed = pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def dask(tmp_path):
    """`dask("worker", ...)` starts that command, which is killed when the test ends."""
    with ExitStack() as started:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
            process = subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL)
            started.enter_context(process)
            started.callback(process.kill)
            return process

        yield start


@pytest.fixture
def scheduler(dask, tmp_path):
    """Its address, and its process."""
    path = tmp_path / "scheduler.json"
    process = dask("scheduler", "--port", "0", "--scheduler-file", path)
    tasks.wait_until(lambda: path.exists() and path.read_text().rstrip().endswith("}"))
    return json.loads(path.read_text())["address"], process


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_result(
    dask, scheduler, tmp_path, cli, monkeypatch
):
    address, scheduling = scheduler
    with monkeypatch.context() as patch, pytest.raises(WorkerError, match="has no workers"):
        patch.setattr(pools, "FIRST_WORKER_SECONDS", 0.2)
        Executor(scheduler=address).map(tasks.same, [1], returns=int)

    options = ("--nthreads", "1", "--no-nanny", "--local-directory", tmp_path)
    workers = {name: dask("worker", address, "--name", name, *options) for name in "ab"}
    path = write_market(tmp_path, days=10, price_levels=8, closure_probability={"works": 0.02})
    market, lost = read_risk(path), []
    with distributed.Client(address, set_as_default=False) as watcher:
        watcher.wait_for_workers(2, timeout=120)
        names = {at: each["name"] for at, each in watcher.scheduler_info()["workers"].items()}

        def kill_one_at_work(done, total):
            busy = [at for at, runs in watcher.processing().items() if runs]
            if done >= total // 3 and busy and not lost:
                lost.append(names[busy[0]])
                workers[lost[0]].kill()

        found = assess_market(market, Executor(scheduler=address), progress=kill_one_at_work)
        assert (len(lost), len(watcher.nthreads()), found.simulated_years) == (1, 1, 16)
    local = assess_market(market, Executor()).to_dict()
    assert found.to_dict() == local
    assert cli("risk", path, "--scheduler", address, "--json").json == local

    with monkeypatch.context() as patch, pytest.raises(WorkerError, match="install the same"):
        patch.setattr(pools, "code_version", lambda: "heatmarket 0.0.1")
        Executor(scheduler=address).map(tasks.same, [1], returns=int)

    monkeypatch.setattr(pools, "CONNECT_SECONDS", 2)
    with pytest.raises(WorkerError, match="run the command again"):
        Executor(scheduler=address).map(
            partial(tasks.hang_from, 1, str(tmp_path)),
            [0, 1],
            returns=int,
            progress=lambda done, total: done and scheduling.kill(),
        )


@pytest.mark.slow
def test_an_address_without_a_scheduler_is_refused(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(pools, "CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        run = cli("risk", write_market(tmp_path), "--scheduler", address)
    assert run.status == 2
    assert f"--scheduler: no Dask scheduler answers at '{address}'" in run.stderr
