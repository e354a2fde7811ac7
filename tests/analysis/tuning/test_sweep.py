import threading
from dataclasses import replace

import pytest
from scipy.stats import norm

from sse_core import Control, Settings, gallery, parse, solve
from sse_core.analysis.tuning import executors
from sse_core.analysis.tuning.executors import LocalExecutor, run_all
from sse_core.analysis.tuning.scoring import Score, common_scenarios, score
from sse_core.analysis.tuning.sweep import SYMBOLS, Sweep, Varied, read_varied, usual_values, write_values
from sse_core.model.settings import resolve

DUOPOLY = gallery.entry("markets/duopoly").problem
GUESS = parse("random w ~ normal(2, 3)\nlevel\nvar x in [-9, 9]\nmin E[(x - w)^2]")


def test_every_choice_meets_every_seed_one_seed_after_another():
    varied = (Varied("beta", (1, 2)), Varied("param.a", (10, 11, 12)))
    sweep = Sweep(DUOPOLY, varied, seeds=range(4, 6), base=Settings(q=3, params={"c1": 1}))
    runs = [sweep.settings(run) for run in range(len(sweep))]
    assert len({(it.method, it.beta, it.params["a"], it.seed) for it in runs}) == len(runs) == 24
    assert [it.seed for it in runs] == [4] * 12 + [5] * 12
    assert all((it.q, it.params["c1"]) == (3, 1) for it in runs)
    assert {sweep.instance(choice) for choice in sweep.choices} == {(10,), (11,), (12,)}


def test_the_fingerprint_changes_with_the_runs_and_with_nothing_else():
    sweep = Sweep(DUOPOLY, (Varied("rho", (1, 2)),))
    same = [replace(sweep, base=Settings(rho=9, seed=3, method="paper", threads=2)), replace(sweep, base=Settings(q=5))]
    others = [
        replace(sweep, varied=(Varied("rho", (1, 3)),)),
        replace(sweep, varied=(Varied("q", (1, 2)),)),
        replace(sweep, seeds=range(1, 7)),
        replace(sweep, methods=("paper",)),
        replace(sweep, base=Settings(params={"a": 11})),
        replace(sweep, base=Settings(time_limit=1)),
        replace(sweep, problem=parse(DUOPOLY.text.replace("max", "min"))),
    ]
    assert {it.fingerprint for it in same} == {sweep.fingerprint}
    assert len({it.fingerprint for it in (sweep, *others)}) == len(others) + 1


def test_varying_the_mean_weight_moves_the_variance_weight():
    sweep = Sweep(GUESS, (Varied("gamma1", (0.25,)),), base=Settings(gamma1=0.5, gamma2=0.5))
    assert resolve(GUESS, sweep.settings(0)).gamma2 == 0.75


def test_a_param_may_have_the_name_of_a_setting():
    problem = parse("param q = 2\nlevel\nvar x in [0, q]\nmax x")
    assert read_varied(problem, "q", "3; 1 3") == Varied("q", (1, 3))
    assert read_varied(problem, "param.q", "−0.5") == Varied("param.q", (-0.5,))
    assert read_varied(problem, "β", "1e-1") == Varied("beta", (0.1,))


def test_the_usual_values_suit_every_gallery_problem():
    for problem in (entry.problem for entry in gallery.entries()):
        for name in (*SYMBOLS, *(f"param.{param.name}" for param in problem.params)):
            sweep = Sweep(problem, (read_varied(problem, name, write_values(usual_values(problem, name))),), ("paper",))
            assert len({str(resolve(problem, sweep.settings(run))) for run in range(len(sweep.choices))}) > 1


def test_a_score_holds_what_solve_gives():
    settings = Settings(method="paper", seed=3)
    found, result = score(DUOPOLY, settings), solve(DUOPOLY, settings)
    assert (found.objectives, dict(found.moves), found.evaluations) == (result.objectives, result.x, result.evaluations)


def test_a_sloppy_follower_flatters_and_the_move_is_valued_without_it():
    sloppy = score(DUOPOLY, Settings(method="paper", beta=5, pi=0))
    leader = sloppy.moves[0][1]
    assert sloppy.flattered and sloppy.objectives[0] > 12.5
    assert sloppy.answered == pytest.approx(leader * (10 - leader) / 2)
    assert not score(DUOPOLY, Settings()).flattered


def test_a_sloppy_follower_that_the_leader_does_not_feel_flatters_nobody():
    found = score(gallery.entry("paper/example1").problem, Settings(method="paper"))
    assert (found.status, found.flattered, found.answered) == ("unverified", False, -0.5)
    assert found.regret == pytest.approx((found.objectives[2] + 0.25) / (1 - found.objectives[2]))


def test_a_move_that_only_a_sloppy_follower_makes_feasible_is_flattered():
    problem = parse("level\nvar x in [0, 1]\nmax x\ny >= 0.501\nlevel\nvar y in [0, 1]\nmin (y - 0.5)^2")
    found = score(problem, Settings(method="paper", pi=0))
    assert (found.status, found.flattered, found.answered) == ("unverified", True, None)


def test_every_seed_and_n_is_judged_on_the_same_fresh_scenarios():
    w = common_scenarios(GUESS, resolve(GUESS)).values[:, 0]
    assert (w.mean(), w.var()) == pytest.approx((2, 9), rel=0.05)
    for settings in (Settings(n=2, seed=0), Settings(n=5, seed=1)):
        found = score(GUESS, settings)
        assert found.fresh[0] == pytest.approx(w.var() + (found.moves[0][1] - w.mean()) ** 2)


def test_the_shortfall_is_the_reliability_that_fresh_scenarios_do_not_give():
    problem = parse("random w ~ normal(0, 1)\nlevel\nvar x in [-5, 5]\nmin x\nP[w <= x] >= 0.95")
    scores = [score(problem, Settings(n=5, seed=seed)) for seed in range(3)]
    for found in scores:
        assert found.shortfall == pytest.approx(max(0, 0.95 - norm.cdf(found.moves[0][1])), abs=0.015)
        assert (found.answered is None) == (found.shortfall > 0)
    assert max(found.shortfall for found in scores) > 0.05


def test_adaptive_recourse_is_solved_again_and_committed_is_not_tried_on_fresh_scenarios():
    problem = parse("random w ~ uniform(0, 1)\nlevel\nvar x in [0, 1]\nrecourse y in [0, 1]\nmin x + E[y]\nx + y >= w")
    assert score(problem, Settings(n=3)).fresh[0] == pytest.approx(0.5, abs=0.15)
    committed = score(problem, Settings(n=3, recourse="committed"))
    assert (committed.status, committed.fresh, committed.note) == ("verified", None, "")


@pytest.mark.parametrize(
    ("settings", "words"),
    [(Settings(rho=10**6), "past the limit"), (Settings(params={"top": -1}), "bounds of x are reversed")],
)
def test_refused_settings_give_a_score_that_says_why(settings, words):
    found = score(parse("param top = 1\nlevel\nvar x in [0, top]\nmax x"), settings)
    assert found.status == "refused"
    assert words in found.note


def test_runs_share_the_cores_and_a_cancel_drops_those_that_it_cut_short(monkeypatch):
    both, control = threading.Barrier(2, timeout=60), Control()

    def slow(problem, settings, own):
        if settings.seed < 2:
            both.wait()
            return Score("verified")
        stopped = threading.Event()
        with own.listening(lambda: own.cancelled and stopped.set()):
            assert stopped.wait(60)
        return Score("unverified", "cancelled")

    monkeypatch.setattr(executors, "score", slow)
    finished = []
    for seed, _ in run_all(((seed, DUOPOLY, Settings(seed=seed)) for seed in range(99)), LocalExecutor(2), control):
        finished.append(seed)
        if len(finished) == 2:
            control.cancel()
    assert sorted(finished) == [0, 1]
