from dataclasses import replace

import pytest

from sse_core.model.result import ConstraintState, Regret, Runaway
from sse_core.report.verdict import grade, headline, verdict
from tests.report.examples import (
    BOUNDED,
    GAME,
    IMPOSSIBLE,
    INFEASIBLE,
    OPTIMAL,
    UNBOUNDED,
    UNSETTLED,
    UNVERIFIED,
    VERIFIED,
)

ALONE = replace(VERIFIED, player_names=("Maker",), player_levels=(0,), objectives=(3.0,), regrets=())
BELOW = replace(VERIFIED, equilibria=(replace(GAME.equilibria[0], level=1),))


@pytest.mark.parametrize(
    ("result", "words"),
    [
        (OPTIMAL, "Optimal, proved"),
        (BOUNDED, "Best found"),
        (VERIFIED, "Best found"),
        (replace(VERIFIED, bound=3.0), "Best found"),  # a bound that is met proves nothing about the followers
        (UNVERIFIED, "Best found"),
        (INFEASIBLE, "No feasible point found"),
        (IMPOSSIBLE, "Infeasible, proved"),
        (GAME, "Equilibrium found"),
        (replace(GAME, proved="followers"), "Equilibrium, proved"),
        (UNSETTLED, "No equilibrium found"),
        (replace(UNSETTLED, proved="infeasible"), "No equilibrium, proved"),
        (UNBOUNDED, "Unbounded"),
    ],
)
def test_only_a_proof_is_called_one(result, words):
    assert headline(result) == words
    assert (grade(result) == "optimal") == (result is OPTIMAL)
    assert ("proved" in verdict(result)) == bool(result.proved)


@pytest.mark.parametrize(
    ("result", "words"),
    [
        (VERIFIED, "no better reaction for any follower. A better move of the leader is not ruled out."),
        (ALONE, "Every constraint holds. A better point is not ruled out."),
        (BOUNDED, "are proved best. No solution can beat the bound 2.25: a gap of 0.75 (25%)."),
        (replace(BOUNDED, objectives=(0.5, 0.0), bound=0.25), "a gap of 0.25. "),
        (replace(VERIFIED, bound=3.0), "the bound 3, which this point meets."),
        (BOUNDED, "The proof is for these 200 drawn scenarios."),
        (replace(BOUNDED, proved=None), "The bound is for these 200 drawn scenarios."),
        (replace(IMPOSSIBLE, sampled=30), "The proof is for these 30 drawn scenarios."),
        (UNVERIFIED, "Shop would deviate to y = [3, 2] and gain 0.75"),
        (replace(UNVERIFIED, bound=4.0), "No solution can beat the bound 4."),
        (replace(UNVERIFIED, proved="infeasible"), "It is proved that the problem has no solution."),
        (replace(UNVERIFIED, regrets=()), "check of the followers' reactions did not finish"),
        (INFEASIBLE, "(x = 1, y = 2.5), the constraint y >= 4 of Shop misses by 1.5."),
        (replace(INFEASIBLE, constraints=(ConstraintState(0, 0, "log(x) <= 1", 3, None),)), "of Maker is undefined"),
        (replace(UNVERIFIED, stopped="time-limit"), "time limit ended the run; this is the best point so far"),
        (replace(INFEASIBLE, stopped="cancelled"), "One may still exist."),
        (GAME, "Several equilibria were found: of these 2, this is the best for Ann."),
        (replace(GAME, proved="optimal"), "Best equilibrium, proved. No player gains by another move, and no"),
        (BELOW, "of Shop were found after this move: of these 2, this is the best for Maker"),
        (replace(BELOW, settings=replace(BELOW.settings, ties="pessimistic")), "the worst for Maker"),
        (UNSETTLED, "No equilibrium was found for Even and Odd after any move that was tried."),
        (replace(UNSETTLED, proved="infeasible"), "Even and Odd have no equilibrium in pure moves"),
        (UNBOUNDED, "Maker can improve without end as x and z rise and y falls, so there is no optimum."),
        (replace(INFEASIBLE, runaway=Runaway(1, (("y", 1),))), "Shop can improve without end as y rises, so it has no"),
    ],
)
def test_verdict(result, words):
    assert words in verdict(result)


def test_a_stop_takes_nothing_from_a_finished_proof():
    assert verdict(replace(OPTIMAL, stopped="cancelled")) == verdict(OPTIMAL)


def test_a_proof_that_ran_out_of_time_takes_nothing_from_the_check():
    late = replace(BOUNDED, stopped="time-limit")
    assert verdict(late) == f"{verdict(BOUNDED)} The time limit ended the run before this point was proved optimal."
    searched = replace(VERIFIED, stopped="time-limit", settings=replace(VERIFIED.settings, prove="off"))
    assert "proved" not in verdict(searched) and "the best point so far" in verdict(searched)


@pytest.mark.parametrize(
    "change",
    [{}, {"proved": "optimal"}, {"proved": "followers", "bound": 3.0}, {"status": "unverified", "regrets": ()}],
)
def test_a_game_at_once_has_no_leader_and_no_follower(change):
    words = verdict(replace(GAME, **change))
    assert "leader" not in words and "follower" not in words


def test_many_players_and_large_points_make_few_words():
    point = {f"y[{index}]": float(index == 1999) for index in range(2000)}
    names, levels = tuple(f"Firm[{index}]" for index in range(100)), (0, *[1] * 99)
    regrets = tuple(Regret(1, player, 1.0, False, point) for player in range(1, 100))
    words = verdict(replace(UNVERIFIED, player_names=names, player_levels=levels, regrets=regrets))
    assert len(words) < 600 and "to y[1999] = 1, " in words and "Firm[5] and 94 more" in words
