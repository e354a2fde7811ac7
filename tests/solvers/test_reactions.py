import time

import numpy as np
import pytest

import sse_core
from sse_core import Control, Settings
from sse_core.solvers.reactions import ReactionMap
from tests.solvers.test_runs import DUOPOLY


def test_reactions_follow_the_closed_form():
    moves = np.linspace(0, 12, 25)
    found = ReactionMap(DUOPOLY).outcomes(np.column_stack([moves, moves]))
    assert found.points[:, 1] == pytest.approx((12 - moves) / 2, abs=1e-9)
    assert sse_core.react(DUOPOLY, {"a": 4}).objectives == pytest.approx((16, 16))
    assert sse_core.react(DUOPOLY, {"a": 4, "b": 1}).objectives == pytest.approx((28, 7))


@pytest.mark.parametrize(
    ("moves", "cause"),
    [
        ({"c": 1}, "not a move"),
        ({"b": 1}, "No move is given for a"),
        ({"a": 13}, "from 0 to 12"),
        ({"a": "x"}, "a number"),
    ],
)
def test_a_bad_move_is_explained(moves, cause):
    with pytest.raises(sse_core.InputError, match=cause):
        sse_core.react(DUOPOLY, moves)


def test_a_cancelled_run_leaves_the_map_whole_for_the_next():
    reactions, control = ReactionMap(DUOPOLY), Control()
    run = reactions.under(control)
    assert run.react({"a": 4}).feasible
    control.cancel()
    assert not run.react({"a": 4}).feasible
    for asked in (reactions, reactions.under(Control()), run.under(None)):
        assert asked.react({"a": 4}).objectives == pytest.approx((16, 16))


def test_a_question_has_a_time_limit_of_its_own_and_a_run_has_one_for_all(monkeypatch):
    reactions = ReactionMap(DUOPOLY, Settings(time_limit=1000))
    run, clock = reactions.under(None), time.perf_counter
    monkeypatch.setattr(time, "perf_counter", lambda: clock() + 2000)
    assert not run.react({"a": 4}).feasible
    assert reactions.react({"a": 4}).feasible


def test_a_model_too_large_for_the_search_reacts_by_the_exact_solvers():
    text = "index i in 1..250\nlevel\nvar x in [0, 300]\nmax x\nlevel\nvar y[i] in [0, 1]\n"
    reactions = ReactionMap(sse_core.parse(text + "min sum(i y[i] for i)\nsum(y[i] for i) = x"))
    reply = reactions.react({"x": 3.5})
    assert reply.feasible and reply.objectives == pytest.approx((3.5, 8))
    points = np.zeros((2, 251))
    points[:, 0] = 2, 280
    outcomes = reactions.outcomes(points)
    assert outcomes.feasible.tolist() == [True, False] and outcomes.objectives[0] == pytest.approx([2, 3])
