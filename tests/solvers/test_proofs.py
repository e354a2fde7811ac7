"""What a run claims, and how a proof behaves within it."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import sse_core
from sse_core import Control, Round, Settings, gallery
from sse_core.exact import dispatch, highs, scip
from sse_core.exact.lowering import Lowering
from tests.exact.games import interdiction, tolls
from tests.expectations import assert_optimum
from tests.outside import problem_files
from tests.solvers.generated import linear
from tests.solvers.solved import solved_file

DUOPOLY = sse_core.parse("level\nvar a in [0, 12]\nmax a (12 - a - b)\nlevel\nvar b in [0, 12]\nmax b (12 - a - b)")
FIVE_FIRMS = sse_core.parse("".join(f"level\nvar {q} in [0, 39]\nmax {q} (32 - a - b - c - d - f)\n" for q in "abcdf"))
WELL = "150 exp(-((y - 6.648) / 0.001)^2)"


def market_split():
    """Cornuéjols and Dawande's family, on which branching takes hours."""
    rows, names = np.random.default_rng(0).integers(100, size=(6, 50)), [f"x{i}" for i in range(50)]
    misses = " + ".join(f"abs({linear(row, names)} - {row.sum() // 2})" for row in rows)
    return sse_core.parse(f"level\nvar {', '.join(names)} binary\nmin {misses}")


def proof_threads():
    return [thread for thread in threading.enumerate() if thread.name == "proof"]


def test_an_optimum_comes_with_a_bound_on_the_side_that_the_leader_wants():
    result = sse_core.solve(DUOPOLY)
    assert (result.status, result.proved, result.objectives) == ("verified", "optimal", pytest.approx((18, 9)))
    assert 18 <= result.bound <= 18 + 1e-5


def test_nothing_is_claimed_with_proofs_off():
    result = sse_core.solve(DUOPOLY, Settings(prove="off"))
    assert (result.status, result.proved, result.bound) == ("verified", None, None)


def test_the_papers_point_stays_and_gains_a_bound():
    alone, proved = (
        sse_core.solve(DUOPOLY, Settings(method="paper", rho=2, pi=50, prove=it)) for it in ("off", "auto")
    )
    assert proved.x == alone.x and proved.objectives[0] != pytest.approx(18)
    assert proved.proved != "optimal" and proved.bound == pytest.approx(18, abs=1e-4)


def test_a_stream_keeps_the_shape_that_it_had_before_proofs():
    _, *rounds, last = sse_core.stream(DUOPOLY, Settings(method="paper", rho=3))
    assert [event.phase for event in rounds] == ["sample"] * 3 and last.result.bound == pytest.approx(18, abs=1e-4)
    _, *rounds, _ = sse_core.stream(DUOPOLY)
    assert rounds[-1].standing and {event.phase for event in rounds} == {"sample", "refine"}
    assert all(len(event.outcomes) and all(len(it.points) for it in event.samples) for event in rounds)


def test_a_long_solve_shows_its_better_points_on_the_way():
    control, values = Control(), []
    for event in sse_core.stream(market_split(), Settings(prove="full", rho=1, time_limit=120), control):
        if isinstance(event, Round) and event.standing and not control.cancelled:
            values.append(event.standing.objectives[0])
            if values[-1] < values[0]:
                control.cancel()
    assert (event.result.stopped, event.result.status) == ("cancelled", "verified")
    assert event.result.objectives[0] < values[0]


def test_a_narrow_optimum_of_the_leader_is_taken_over():
    result = sse_core.solve(sse_core.parse(f"level\nvar y in [0, 10]\nmin (y - 2)^2 - {WELL}"))
    assert (result.proved, result.x["y"]) == ("optimal", pytest.approx(6.648, abs=1e-5))


@pytest.mark.usefixtures("processor_clock")
def test_a_narrow_optimum_of_the_follower_goes_back_into_the_search():
    text = f"level\nvar x in [0, 10]\nmin (x - 3)^2 + (y - 2)^2\nlevel\nvar y in [0, 10]\nmin (y - x)^2 - {WELL}"
    result = sse_core.solve(sse_core.parse(text), Settings(prove="full", time_limit=3))
    assert result.proved in ("optimal", "followers") and result.x == pytest.approx({"x": 3, "y": 6.648}, abs=1e-3)


def test_a_loose_relaxation_of_a_deep_game_does_not_unseat_the_answer():
    *events, last = sse_core.stream(FIVE_FIRMS)
    assert_optimum(last.result, 16)
    assert {round(it.standing.objectives[0], 3) for it in events if isinstance(it, Round) and it.standing} == {16}


@pytest.mark.parametrize(("least", "proved"), [(7, "infeasible"), (6, "optimal")])
def test_infeasibility_that_only_the_followers_reply_causes(least, proved):
    text = f"level\nvar a in [0, 12]\nmin a\nb >= {least}\nlevel\nvar b in [0, 12]\nmax b (12 - a - b)"
    assert sse_core.solve(sse_core.parse(text)).proved == proved


@pytest.mark.parametrize(("ties", "value", "proved"), [("optimistic", 0, "optimal"), ("pessimistic", 1, "followers")])
def test_a_tie_that_goes_against_the_leader_leaves_a_gap(ties, value, proved):
    text = "level\nvar x in [0, 1]\nmin x + y\nlevel\nvar y, z in [0, 1]\nmax y + z\ny + z <= 1"
    result = sse_core.solve(sse_core.parse(text), Settings(ties=ties))
    assert (result.objectives[0], result.proved) == (pytest.approx(value), proved)
    assert result.bound == pytest.approx(0, abs=1e-6)


def test_a_pessimistic_leader_without_ties_gets_a_proof():
    text = "level\nvar x in [0, 4]\nmin x - 2 y\nlevel\nvar y in [0, 3]\nmax y\ny <= x"
    result = sse_core.solve(sse_core.parse(text), Settings(ties="pessimistic"))
    assert (result.proved, result.objectives[0]) == ("optimal", pytest.approx(-3))


def test_the_search_answers_first_and_the_bound_only_closes():
    text, value = interdiction(1, items=10)
    rounds = [event for event in sse_core.stream(sse_core.parse(text)) if isinstance(event, Round)]
    first, *_, last = (event.standing for event in rounds if event.standing)
    assert (first.status, first.proved, first.bound) == ("verified", None, None)
    assert (last.proved, last.objectives[0]) == ("optimal", value)
    bounds = [event.bound for event in rounds if event.bound is not None]
    assert bounds == sorted(bounds) and bounds[-1] <= value
    assert [event.number for event in rounds] == [*range(1, len(rounds) + 1)]


@pytest.mark.parametrize("problem", [DUOPOLY, sse_core.parse("level\nvar x in [0, 3]\nmax 6 x")])
@pytest.mark.parametrize("fault", ["fails", "bound too good", "bound too bad", "infeasible"])
def test_a_faulty_solver_costs_the_proof_and_not_the_answer(monkeypatch, problem, fault):
    def spoil(backend):
        run = backend.run

        def spoilt(self, *args):
            if fault == "fails":
                raise Exception("error in LP solver")
            run(self, *args)
            self.report.bound += 1 if fault == "bound too good" else -1
            if fault == "infeasible":
                self.report.ending, self.report.bound, self.report.points = "infeasible", math.inf, []

        monkeypatch.setattr(backend, "run", spoilt)

    spoil(scip.Scip)
    spoil(highs.Highs)
    result = sse_core.solve(problem)
    assert_optimum(result, 18)
    assert result.proved in (None, "followers") and (result.bound is None or result.bound >= 18)


def test_a_game_that_was_written_out_wrongly_proves_nothing(monkeypatch):
    lower = Lowering.__call__
    monkeypatch.setattr(Lowering, "__call__", lambda self, node: [form * 1.01 for form in lower(self, node)])
    result = sse_core.solve(DUOPOLY)
    assert_optimum(result, 18)
    assert result.proved is None


def test_a_model_that_bare_branching_does_not_settle_goes_on_to_cutting_planes(monkeypatch):
    monkeypatch.setattr(dispatch, "BARE_NODES", 1)
    text, value = interdiction(2)
    result = sse_core.solve(sse_core.parse(text))
    assert (result.proved, result.objectives[0]) == ("optimal", value)


def test_a_cancel_reaches_the_solver_and_keeps_the_answer():
    control = Control()
    for event in sse_core.stream(market_split(), Settings(prove="full", rho=1), control):
        if isinstance(event, Round) and event.bound is not None:
            control.cancel()
    assert (event.result.status, event.result.stopped, event.result.proved) == ("verified", "cancelled", None)
    assert event.result.bound < event.result.objectives[0]


def test_a_stream_that_is_dropped_ends_its_solver():
    events = sse_core.stream(market_split(), Settings(prove="full", rho=1))
    next(event for event in events if isinstance(event, Round) and event.bound is not None)
    threads = proof_threads()
    events.close()
    for thread in threads:
        thread.join(60)
    assert threads and not proof_threads()


@pytest.mark.usefixtures("processor_clock")
def test_a_time_limit_leaves_a_gap():
    result = sse_core.solve(market_split(), Settings(time_limit=3, rho=1))
    assert (result.stopped, result.proved) == ("time-limit", None) and result.gap > 0


def test_proofs_run_side_by_side():
    cases = [make(seed) for seed in range(3) for make in (interdiction, lambda seed: tolls(seed, roads=2))]
    with ThreadPoolExecutor(4) as threads:
        results = list(threads.map(lambda case: sse_core.solve(sse_core.parse(case[0])), cases))
    assert [(it.proved, it.objectives[0]) for it in results] == [("optimal", pytest.approx(it)) for _, it in cases]


def test_a_proof_on_drawn_scenarios_says_so():
    result = sse_core.solve(gallery.entry("uncertainty/reserve_power").problem, Settings(n=40))
    assert (result.proved, result.sampled) == ("optimal", 40)


@pytest.mark.parametrize("path", problem_files("basblib", "integer", "multilevel", "reports", "stochastic"))
def test_no_claim_contradicts_a_known_optimum(path):
    problem, result = solved_file(path)
    known, sign = problem.known.objective(0), problem.players[0].sign
    assert_optimum(result, known)
    assert result.bound is None or sign * (result.bound - known) <= 1e-6 * max(1, abs(known))
