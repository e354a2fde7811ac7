"""Sweeps whose runs have other players, or no optimum."""

import csv

import pytest

from sse_core import parse
from sse_core.analysis.tuning.scoring import score
from sse_core.analysis.tuning.sweep import Sweep, Varied, usual_values
from sse_core.charts.sweeps import by_setting, measures
from sse_core.export.sweep_file import open_sweep_file
from tests.analysis.markets import TWO_FOLLOWERS


def swept(path, text, name, values):
    sweep = Sweep(parse(text), (Varied(name, values),), ("refined",), range(1))
    with open_sweep_file(path, sweep) as file:
        for run in range(len(sweep)):
            file.add(run, score(sweep.problem, sweep.settings(run)))
        summary = file.finish()
    with open_sweep_file(path, sweep) as again:
        assert again.scores == file.scores
    return summary, list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def test_a_sweep_over_the_number_of_firms(tmp_path):
    summary, rows = swept(tmp_path / "n.csv", TWO_FOLLOWERS, "param.n", (1, 2.5, 3))
    one, refused, three = rows
    assert [float(row["F1"]) for row in (one, three)] == pytest.approx([162, 81], abs=1e-3)
    assert [float(three[name]) for name in ("F4", "x.q[3]", "regret")] == pytest.approx([20.25, 4.5, 0], abs=1e-3)
    assert (one["F3"], one["x.q[2]"], refused["status"]) == ("", "", "refused")
    assert measures(summary.sweep)["F4"].label == "F4, Firm[3] (max)"
    assert {x for trace in by_setting(summary, "F4")["data"] for x in trace["x"] if x} == {3}
    assert usual_values(summary.sweep.problem, "param.n") == (1, 3, 6, 8, 10)


def test_an_objective_that_changes_hands_has_no_name():
    problem = parse(TWO_FOLLOWERS + "level Last\nvar z in [0, 1]\nmax z")
    sweep = Sweep(problem, (Varied("param.n", (1, 2)),))
    assert [player and player.name for player in sweep.players] == ["Leader", "Firm[1]", None, "Last"]


def test_an_unbounded_run_is_a_row_of_its_own(tmp_path):
    summary, rows = swept(tmp_path / "c.csv", "param c = 1\nlevel\nvar x >= 0\nmax x - c x^2", "param.c", (0, 1))
    assert [(row["status"], row["F1"][:4]) for row in rows] == [("unbounded", ""), ("verified", "0.25")]
    assert [group.faults for group in summary.groups] == ["1 unbounded", ""]


def test_every_player_of_a_game_without_a_leader_has_a_regret():
    text = "level\nplayer A\nvar a in [0, 9]\nmax (9 - a - b) a\nplayer B\nvar b in [0, 9]\nmax (9 - a - b) b"
    sweep = Sweep(parse(text), (Varied("rho", (3,)),), ("refined",), range(1))
    found = score(sweep.problem, sweep.settings(0))
    assert (found.answered, found.regret) == pytest.approx((9, 0), abs=1e-4)
