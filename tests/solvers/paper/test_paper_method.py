"""Algorithm 1: its sampling, its swarm and its printed results."""

from functools import cache

import numpy as np
import pytest

import sse_core
from sse_core import Settings, gallery
from sse_core.model.errors import LimitError
from sse_core.report.verdict import verdict


@cache
def run(number, **settings):
    started, *rounds, finished = sse_core.stream(
        gallery.entry(f"paper/example{number}").problem, Settings(method="paper", prove="off", **settings)
    )
    return started, rounds, finished.result


def test_each_strip_of_each_leader_cell_is_visited_once():
    started, rounds, _ = run(2)  # x1 in [-2, 2], β = 0.5, ρ = 50
    assert len(started.axes[0].edges) == 9
    moves = np.array([r.samples[0].points[:, 0] for r in rounds])
    strips = np.floor((moves + 2) / (0.5 / 50)).astype(int)
    assert sorted(strips.ravel()) == list(range(8 * 50))
    assert (strips[:, 0] + strips[:, 1] == 99).all()  # the second cell takes its strips in the opposite order
    assert np.allclose(moves[:, 2:] - moves[:, :-2], 1)


def test_representatives_stay_in_their_cells_or_on_the_upper_bound():
    started, rounds, _ = run(3)  # β = 3 divides none of the first two ranges
    assert [len(axis.edges) - 1 for axis in started.axes] == [4, 2, 2, 2]
    for event in rounds:
        for axis, samples in zip(started.axes, event.samples, strict=True):
            edges = np.minimum(axis.edges, axis.upper)
            assert ((edges[:-1] <= samples.points[:, 0]) & (samples.points[:, 0] <= edges[1:])).all()


def test_without_a_swarm_every_move_is_one_of_the_representatives_shown():
    _, rounds, _ = run(2, pi=0)
    answered = [event for event in rounds if len(event.round_best)]
    assert answered
    for event in answered:
        for move, samples in zip(event.round_best.points[0], event.samples, strict=True):
            assert np.isclose(samples.points[:, 0], move, rtol=0, atol=1e-12).any()


def test_the_swarm_starts_from_the_best_representative_and_never_loses_it():
    text = "level\nvar x in [0, 1]\nmin x\nlevel\nvar y in [0, 8]\nmin sin(5 y + x) + y / 9"
    _, *rounds, _ = sse_core.stream(sse_core.parse(text), Settings(method="paper", prove="off", beta=1, q=3, pi=4))
    gains = []
    for event in rounds:
        x, y = event.round_best.points[0]
        representatives, particles = event.samples[1].points[:, 0], event.samples[1].particles
        values = np.sin(5 * representatives + x) + representatives / 9
        assert particles.shape == (5, 3, 1)
        assert particles[0, 0, 0] == pytest.approx(representatives[values.argmin()])
        assert y in particles
        gains.append(values.min() - event.round_best.objectives[0, 1])
    assert min(gains) >= -1e-12
    assert max(gains) > 0.01


def test_whole_numbers_are_rounded_and_duplicates_dropped():
    text = "level\nvar x in [0, 3] integer\nmin x\nlevel\nvar y in [0, 2] integer\nmax y"
    _, first, *_, last = sse_core.stream(
        sse_core.parse(text), Settings(method="paper", prove="off", beta=0.1, pi=0, rho=1)
    )
    assert [list(samples.points[:, 0]) for samples in first.samples] == [[0, 1, 2, 3], [0, 1, 2]]
    assert first.evaluations == 4 * 3
    assert last.result.x == {"x": 0, "y": 2}


@pytest.mark.parametrize("number", range(1, 6))
def test_best_of_five_comes_within_two_percent_of_the_printed_value(number):
    problem = gallery.entry(f"paper/example{number}").problem
    best = min(sse_core.solve(problem, Settings(method="paper", seed=seed)).objectives[0] for seed in range(5))
    printed = problem.published.objective(0)
    assert best <= printed + 0.02 * abs(printed)


def test_the_check_shows_a_follower_that_stopped_short():
    _, _, result = run(1, pi=0)
    regret = result.regrets[-1]
    assert (result.status, regret.level, regret.passed) == ("unverified", 2, False)
    assert regret.better_move == {"x3": pytest.approx(result.x["x1"])}
    assert regret.gain == pytest.approx(result.x["x1"] ** 2 - result.x["x3"] ** 2)


def test_the_check_shows_sloppy_recourse():
    result = sse_core.solve(gallery.entry("uncertainty/capacity_game").problem, Settings(method="paper", pi=0))
    assert result.status == "unverified"
    assert isinstance(result.regrets[0].better_move["q2"], list)


def test_the_check_shows_a_pessimistic_tie_that_was_broken_in_the_leaders_favour():
    text = "level\nvar x in [0, 3]\nmin (x - 2)^2 + y^2\nlevel\nvar y in [-2, 5]\nmin max(0, |y - x| - 1)"
    result = sse_core.solve(sse_core.parse(text), Settings(method="paper", ties="pessimistic", pi=0))
    assert result.status == "unverified"
    assert result.regrets[0].better_move == {"y": pytest.approx(result.x["x"] + 1)}
    assert "worse for the levels above" in verdict(result)


def test_too_many_cells_are_refused():
    problem = sse_core.parse("level\nvar a, b, c, d, f in [0, 1]\nmin a")
    with pytest.raises(LimitError, match="1,000,000 cells"):
        sse_core.solve(problem, Settings(method="paper", beta=0.01))
