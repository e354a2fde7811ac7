import csv
import os
import signal
import subprocess
import sys

import psutil
import pytest

from sse_core.analysis.tuning import executors
from tests.cli.cluster import running, wait_for

SSE = [sys.executable, "-c", "from sse_core.cli import main; main()"]
SMALL = ["sweep", "markets/duopoly", "--vary", "rho=2,3", "--seeds", 2]


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as stream:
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
def test_it_goes_on_after_a_kill_and_after_ctrl_c_without_repeating_a_run(sse, tmp_path, monkeypatch):
    out, runs = tmp_path / "out.csv", 100  # enough for it to start processes
    arguments = [*SMALL[:-1], runs // 4, "--out", out]
    with running([*SSE, *arguments, "--threads", 2], stderr=subprocess.DEVNULL) as first:
        wait_for(lambda: first.poll() is not None or (out.exists() and out.read_bytes().count(b"\n") > 4), "some rows")
        children = psutil.Process(first.pid).children()
    assert len(children) >= 2
    wait_for(lambda: all(map(has_ended, children)), "its processes to end")
    whole_rows = out.read_bytes().rpartition(b"\n")[0]
    out.write_bytes(whole_rows[:-30])  # as if the kill had come in the middle of a row
    kept = rows_of(out)[:-1]

    solved, score = [], executors.score

    def counted(problem, settings, control):
        solved.append(settings)
        if len(solved) == 3:
            os.kill(os.getpid(), signal.SIGINT)
            wait_for(lambda: control.cancelled, "Ctrl-C to be heard")
        return score(problem, settings, control)

    monkeypatch.setattr(executors, "score", counted)
    second = sse(*arguments, "--threads", 1)
    assert (second.status, len(rows_of(out))) == (130, len(kept) + 2)
    assert "The same command goes on" in second.err
    before = len(solved)
    assert (sse(*arguments, "--threads", 1).status, len(solved) - before) == (0, runs - len(kept) - 2)
    rows = rows_of(out)
    assert [int(row["run"]) for row in rows] == list(range(runs))
    assert [rows[int(row["run"])] for row in kept] == kept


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
