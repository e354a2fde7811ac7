"""A solver is whatever meets the interface, and the search looks where its box says."""

import numpy as np

import sse_core
from sse_core.algebra.box import Box, Range
from sse_core.search import reach
from sse_core.search.points import Reaction
from sse_core.solvers import run
from sse_core.verify.answer import judge
from sse_core.verify.follower_check import Findings
from tests.expectations import assert_optimum
from tests.solvers.test_runs import DUOPOLY


class Guesser:
    """Takes the middle of the declared bounds, and has nothing checked."""

    axes, evaluations = (), 1

    def __init__(self, structure, signal, with_rounds):
        self.program = structure.program

    def run(self):
        yield from ()
        point = self.program.declared.lower + self.program.declared.widths / 2
        x = {str(slot.label): value for slot, value in zip(self.program.slots, point, strict=True)}
        return judge(self.program, Reaction(point, x, feasible=True), Findings())


def test_another_solver_gets_its_result_from_plain_evaluation(monkeypatch):
    monkeypatch.setitem(run.SOLVERS, "refined", Guesser)
    result = sse_core.solve(sse_core.parse(DUOPOLY.text.replace("(12 -", "(20 -")))
    assert (result.status, result.x, result.objectives) == ("unverified", {"a": 6, "b": 6}, (48, 48))
    assert sse_core.solve(sse_core.parse(DUOPOLY.text + "\nb >= 7")).closest == {"a": 6, "b": 6}


def test_the_search_keeps_to_its_box_within_the_declared_bounds(monkeypatch):
    monkeypatch.setattr(reach, "search_box", lambda program, any_moves: Box([Range(4.0, 7.0), Range(2.0, 5.0)]))
    problem = sse_core.parse(DUOPOLY.text.replace("[0, 12]", "[0, 1000]"))
    started, *rounds, finished = sse_core.stream(problem, sse_core.Settings(prove="off", beta=1, pi=60))
    assert [(axis.lower, axis.upper) for axis in started.axes] == [(4, 7), (2, 5)]
    tried = np.vstack([event.outcomes.points for event in rounds])
    assert (tried.min(axis=0) >= [4, 2]).all() and (tried.max(axis=0) <= [7, 5]).all()
    assert_optimum(finished.result, 18, 1e-3)
