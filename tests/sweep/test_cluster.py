"""`--scheduler`, against `dask scheduler` and `dask worker` on loopback."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, closing

import distributed
import pandas as pd
import pytest
from distributed import Client
from sweep_kit import HOLD, PLANT, ending, environment, eventually, holder, profit, rows, sweeping

import blendc

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
NO_BLENDC = """
import sys
for name in [name for name in sys.modules if name.startswith("blendc.")]:
    del sys.modules[name]
sys.modules["blendc"] = None
"""


class Cluster:
    """Its scheduler cannot import blendc."""

    def __init__(self, folder, stack):
        self.folder, self._stack = folder, stack
        file = folder / "scheduler.json"
        self.scheduler = self._start(
            NO_BLENDC, "scheduler", "--port", "0", "--scheduler-file", file
        )
        eventually(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def add_workers(self, count, setup="", threads=1):
        options = ("--no-nanny", "--nthreads", str(threads), "--memory-limit", "0")
        with closing(Client(self.address, set_as_default=False)) as client:
            wanted = len(client.nthreads()) + count
            for _ in range(count):
                self._start(setup, "worker", self.address, *options)
            eventually(lambda: len(client.nthreads()) == wanted)
            return list(client.nthreads())

    def _start(self, setup, *arguments):
        (self.folder / "setup.py").write_text(setup)
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK, "--preload", "setup.py"]
        process = subprocess.Popen(command, cwd=self.folder, env=environment(self.folder))
        self._stack.callback(process.wait)
        self._stack.callback(process.kill)
        return process


@pytest.fixture
def cluster(tmp_path):
    (tmp_path / "cluster").mkdir()
    with ExitStack() as stack:
        yield Cluster(tmp_path / "cluster", stack)


def test_a_worker_that_dies_midway_costs_no_point(cluster, tmp_path):
    cluster.add_workers(2)
    vary = ("--vary", f"solve.iterations=50,{HOLD},51", "--vary", "high.cost=20..30:3")
    with sweeping(tmp_path, *vary, "--scheduler", cluster.address) as process:
        busy = holder(cluster.folder)
        eventually(lambda: len(rows(tmp_path / "out.csv")) == 8)
        busy.kill()
        assert ending(process)[0] == 0
    saved = rows(tmp_path / "out.csv")
    assert [row["solve.iterations"] for row in saved] == ["50"] * 3 + [str(HOLD)] * 3 + ["51"] * 3
    assert [float(row["profit"]) for row in saved] == pytest.approx([1500, 1250, 1000] * 3)


def test_workers_need_no_shared_disk(cluster, tmp_path):
    cluster.add_workers(1, threads=2)
    folder = tmp_path / "files"
    folder.mkdir()
    (folder / "plant.blend").write_text(PLANT)
    (folder / "prices.csv").write_text("name,price\nfuel,40\n")
    pd.DataFrame({"name": ["low"], "cost": [6]}).to_excel(folder / "costs.xlsx", index=False)
    tables = ("prices.csv", "costs.xlsx", "specs.csv")
    imports = "".join(f'import set {{ file = "{name}" }}\n' for name in tables)
    (folder / "main.blend").write_text(f'include "plant.blend"\n{imports}')
    frames = {"specs.csv": pd.DataFrame({"name": ["fuel"], "RON min": [95]})}
    scenario = blendc.load(folder / "main.blend", set="fuel.make=200", frames=frames)
    shutil.rmtree(folder)
    table = scenario.sweep("high.cost=20..30:11", scheduler=cluster.address.removeprefix("tcp://"))
    assert list(table["profit"]) == pytest.approx(
        [200 * (40 - 0.25 * 6 - 0.75 * cost) for cost in range(20, 31)]
    )


def test_ctrl_c_frees_the_workers(cluster, tmp_path):
    cluster.add_workers(1)
    vary = f"solve.iterations=50,{HOLD},51"
    with sweeping(tmp_path, "--vary", vary, "--scheduler", cluster.address) as process:
        holder(cluster.folder)
        os.killpg(process.pid, signal.SIGINT)
        assert ending(process)[0] == 130
    assert len(rows(tmp_path / "out.csv")) == 1
    eventually((cluster.folder / "released").exists)
    table = blendc.load_text(PLANT).sweep("high.cost=20", scheduler=cluster.address)
    assert list(table["profit"]) == pytest.approx([profit()])


def test_a_scheduler_that_dies_is_an_error_that_keeps_the_rows(cluster, tmp_path):
    cluster.add_workers(1)
    vary = f"solve.iterations=50,{HOLD},51"
    with sweeping(tmp_path, "--vary", vary, "--scheduler", cluster.address) as process:
        holder(cluster.folder)
        cluster.scheduler.kill()
        status, out, err = ending(process)
    assert status == 2
    assert err.splitlines()[:2] == ["1 of 3 points done", "Wrote out.csv"]
    assert "E904" in err.splitlines()[2]
    assert "1 optimal, 2 not reached" in out
    assert len(rows(tmp_path / "out.csv")) == 1


@pytest.mark.parametrize(
    ("setup", "cause"),
    [
        (NO_BLENDC, "it has no blendc"),
        ("import blendc; blendc.__version__ = '0.0.1'", "it has blendc 0.0.1"),
    ],
    ids=["none", "another"],
)
def test_a_worker_needs_this_blendc(cluster, setup, cause):
    cluster.add_workers(1, setup)
    with pytest.raises(blendc.BlendError, match=rf"E906.*worker at 'tcp://127.0.0.1:.*{cause}"):
        blendc.load_text(PLANT).sweep("high.cost=20,30", scheduler=cluster.address)


@pytest.mark.parametrize(
    ("method", "failure"),
    [("__init__", TypeError("unexpected keyword argument")), ("run", OSError("Stream is closed"))],
    ids=["a newer client", "an older client"],
)
def test_another_version_of_dask_is_named_when_it_fails(cluster, monkeypatch, method, failure):
    """Releases 2025.1 and 2026.11 fail together in these two ways."""

    def fail(*_, **__):
        raise failure

    theirs = distributed.__version__
    monkeypatch.setattr("blendc.runner.sweep.dispatch._OUR_DASK", "2020.1.0")
    monkeypatch.setattr(Client, method, fail)
    with pytest.raises(blendc.BlendError, match=f"E904.*it has Dask {theirs}, not 2020.1.0"):
        blendc.load_text(PLANT).sweep("high.cost=20,30", scheduler=cluster.address)


def test_a_worker_is_no_scheduler(cluster):
    (worker,) = cluster.add_workers(1)
    with pytest.raises(blendc.BlendError, match=r"E904.*address of a worker"):
        blendc.load_text(PLANT).sweep("high.cost=20,30", scheduler=worker)


def test_a_cluster_with_no_worker_is_an_error(cluster, monkeypatch):
    monkeypatch.setattr("blendc.runner.sweep.dispatch.UNSTAFFED_SECONDS", 0)
    with pytest.raises(blendc.BlendError, match="E905"):
        blendc.load_text(PLANT).sweep("high.cost=20,30", scheduler=cluster.address)


@pytest.mark.parametrize("listens", [False, True], ids=["refuses", "is silent"])
def test_a_scheduler_that_does_not_answer_is_an_error(listens, monkeypatch):
    monkeypatch.setattr("blendc.runner.sweep.dispatch.CONNECT_SECONDS", 0.3)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listens:
            port.listen()
        address = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        with pytest.raises(blendc.BlendError, match=f"E904.*{address}"):
            blendc.load_text(PLANT).sweep("high.cost=20,30", scheduler=address)
