import csv
import importlib.util
import os
import socket
import subprocess
import sys

import pytest

from sse_core.analysis.tuning.executors import DaskExecutor
from sse_core.model.errors import InputError
from tests.cli.cluster import PATIENCE_SECONDS, Cluster, running, wait_for

SSE = [sys.executable, "-c", "from sse_core.cli import main; main()"]
SWEEP = ["sweep", "paper/example1", "--vary", "beta=0.0001,0.1,0.25", "--vary", "rho=10,20", "--seeds", 4]
RUNS = 48


@pytest.fixture
def dask():
    if importlib.util.find_spec("distributed") is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("The dask extra is not installed")


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as stream:
        return [row | {"seconds": None} for row in csv.DictReader(stream)]


def count_rows(path):
    return path.read_bytes().count(b"\n") - 1 if path.exists() else 0


def test_a_cluster_that_loses_a_worker_gives_the_rows_of_a_local_run(dask, sse, tmp_path):
    remote, local = tmp_path / "remote.csv", tmp_path / "local.csv"
    with Cluster(tmp_path) as cluster:
        cluster.start()
        cluster.add_workers(2)
        address, victim = next(iter(cluster.workers.items()))
        command = [*SSE, *SWEEP, "--out", remote, "--scheduler", cluster.address]
        with running(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8") as sweep:
            wait_for(
                lambda: sweep.poll() is not None or (count_rows(remote) >= 6 and cluster.client.processing()[address]),
                "the worker to be busy",
            )
            victim.kill()
            victim.wait()
            rows_at_the_kill = count_rows(remote)
            out, err = sweep.communicate(timeout=PATIENCE_SECONDS)
        assert (sweep.returncode, "Traceback" in err) == (0, False), err
        assert 6 <= rows_at_the_kill < RUNS
        assert list(cluster.client.nthreads()) == list(cluster.workers)[1:]
    assert f"holds all {RUNS} runs" in out
    assert sse(*SWEEP, "--out", local).status == 0
    assert rows_of(remote) == rows_of(local)
    assert {row["status"] for row in rows_of(remote)} == {"verified", "unverified", "refused"}


def test_a_scheduler_that_does_not_answer_is_named(dask):
    with socket.socket() as ours:  # bound but not listening, so nobody else can have the port
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match=f"No Dask scheduler answers at '{address}'"):
            DaskExecutor(address, patience_seconds=0.2)


def test_without_the_extra_the_command_says_what_to_install(sse, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    run = sse(*SWEEP, "--out", tmp_path / "out.csv", "--scheduler", "tcp://127.0.0.1:1")
    assert run.status == 2
    assert 'pip install ".[dask]"' in run.err
