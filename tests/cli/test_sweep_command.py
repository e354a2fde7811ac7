import csv
import signal
import subprocess
import sys

import psutil
import pytest

from sse_core.analysis import executors
from tests.cli.cluster import PATIENCE_SECONDS, running, wait_for

SSE = [sys.executable, "-c", "from sse_core.cli import main; main()"]
SMALL = ["sweep", "markets/duopoly", "--vary", "rho=2,3", "--seeds", 2]


def rows_of(path):
    with path.open(newline="") as stream:
        return list(csv.DictReader(stream))


def test_a_param_sweep_finds_the_closed_form_at_each_value(sse, tmp_path):
    out = tmp_path / "out.csv"
    run = sse(
        "sweep", "markets/duopoly", "--vary", "a=12,10", "--method", "refined", "--seeds", 2, "--seed", 7, "--out", out
    )
    rows = rows_of(out)
    assert run.status == 0
    assert [(row["param.a"], row["seed"]) for row in rows] == [
        ("10.0", "7"),
        ("12.0", "7"),
        ("10.0", "8"),
        ("12.0", "8"),
    ]
    for row in rows:
        assert float(row["F1"]) == pytest.approx((float(row["param.a"]) - 2) ** 2 / 8)
        assert row["target_source"] == ("known optimum" if row["param.a"] == "12.0" else "best verified result")
        assert float(row["error"]) < 1e-7
    assert "separately for each value of a" in run.out
    assert "The cheapest to reach 0.001 on each of 2 seeds: refined," in run.out


@pytest.mark.skipif(sys.platform == "win32", reason="Sends POSIX signals")
def test_it_goes_on_after_an_interrupt_and_a_torn_row_without_repeating_a_run(sse, tmp_path, monkeypatch):
    out, arguments = tmp_path / "out.csv", ["sweep", "paper/example1", "--vary", "rho=10,20", "--seeds", 10]
    with running([*SSE, *arguments, "--out", out, "--threads", 1], stderr=subprocess.PIPE, text=True) as first:
        wait_for(lambda: first.poll() is not None or (out.exists() and out.read_bytes().count(b"\n") > 4), "some rows")
        first.send_signal(signal.SIGINT)
        _, err = first.communicate(timeout=PATIENCE_SECONDS)
    assert (first.returncode, "The same command goes on" in err) == (130, True), err
    kept = rows_of(out)[:-1]
    out.write_bytes(out.read_bytes()[:-30])

    solved, score = [], executors.score
    monkeypatch.setattr(executors, "score", lambda *task: solved.append(task) or score(*task))
    second = sse(*arguments, "--out", out)
    assert (second.status, len(solved)) == (0, 40 - len(kept))
    rows = rows_of(out)
    assert [int(row["run"]) for row in rows] == list(range(40))
    assert [rows[int(row["run"])] for row in kept] == kept
    assert (sse(*arguments, "--out", out).status, len(solved), rows_of(out)) == (0, 40 - len(kept), rows)


@pytest.mark.skipif(sys.platform == "win32", reason="Sends POSIX signals")
def test_a_long_sweep_runs_in_processes_that_end_when_it_is_killed(sse, tmp_path):
    out, arguments = tmp_path / "out.csv", [*SMALL[:-1], 1000, "--threads", 2]
    with running([*SSE, *arguments, "--out", out], stderr=subprocess.DEVNULL) as sweep:
        wait_for(lambda: sweep.poll() is not None or (out.exists() and out.read_bytes().count(b"\n") > 9), "some rows")
        children = psutil.Process(sweep.pid).children()
    assert len(children) >= 2
    wait_for(lambda: all(map(has_ended, children)), "its processes to end")
    assert sse(*SMALL, "--out", tmp_path / "threads.csv").status == 0
    in_threads = {row["run"]: row["F1"] for row in rows_of(tmp_path / "threads.csv")}
    shared = [row for row in rows_of(out)[:-1] if row["run"] in in_threads]
    assert shared and all(row["F1"] == in_threads[row["run"]] for row in shared)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_file_of_another_sweep_is_refused_and_kept(sse, tmp_path):
    out = tmp_path / "out.csv"
    assert sse(*SMALL, "--out", out).status == 0
    before = out.read_bytes()
    run = sse(*SMALL, "--out", out, "--q", 3)
    assert (run.status, out.read_bytes()) == (2, before)
    assert "holds another sweep" in run.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--vary", "beta"], "--vary beta=0.1,0.2,0.5"),
        (["--vary", "speed=1"], "no setting or param called 'speed'"),
        (["--vary", "beta=1,two"], "'two' among the values of beta"),
        (["--vary", "alpha=95"], "alpha cannot be 95"),
        (["--vary", "rho=4"], "two different ones"),
        (["--vary", "q=1", "--vary", "pi=1"], "one setting, or two"),
        (["--rho", 5], "rho is both varied and fixed"),
        (["--seeds", 0], "at least one seed"),
        (["--seeds", 10**6], "past the limit of 200,000"),
        (["--seeds", 10**30], "past the limit"),
        (["--method", "all"], "refined, paper, both"),
        (["--accuracy", "nan"], "above 0"),
        (["--threads", 0], "threads cannot be 0"),
    ],
)
def test_bad_options_are_explained_before_a_file_is_made(sse, tmp_path, options, message):
    run = sse(*SMALL, "--out", tmp_path / "out.csv", *options)
    assert (run.status, list(tmp_path.iterdir())) == (2, [])
    assert message in run.err


def test_a_folder_that_is_not_there_is_explained(sse, tmp_path):
    run = sse(*SMALL, "--out", tmp_path / "nowhere" / "out.csv")
    assert run.status == 2
    assert "Cannot write" in run.err
