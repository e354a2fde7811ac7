"""The moves that are tried first against a follower who packs items."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from sse_core import parse, solve
from sse_core.exact import closing
from sse_core.exact.budget import finished
from sse_core.exact.model import Goal
from sse_core.exact.relaxation import Relaxation
from sse_core.exact.solve import solve as solve_model
from tests.exact.running import budget, program_of, written_out

COUNT = 7
SUBSETS = np.array([*itertools.product((0, 1), repeat=COUNT)])


def knapsack(seed):
    worths, weights, costs = np.random.default_rng(seed).integers(1, 50, (3, COUNT))
    text = f"""index i in 1..{COUNT}
    param worth[i] = {worths.tolist()}, weight[i] = {weights.tolist()}, cost[i] = {costs.tolist()}
    level
    var x[i] binary
    min sum(worth[i] y[i] for i)
    sum(cost[i] x[i] for i) <= {costs.sum() // 3}
    level
    var y[i] binary
    max sum(worth[i] y[i] for i)
    sum(weight[i] y[i] for i) <= {weights.sum() // 3}
    x[i] + y[i] <= 1 for i"""
    return text, worths, weights, SUBSETS[SUBSETS @ costs <= costs.sum() // 3]


@pytest.mark.parametrize("seed", range(2))
def test_the_ranking_is_by_the_followers_linear_program(seed):
    text, worths, weights, moves = knapsack(seed)
    least = min(-linprog(-worths * (1 - it), [weights], [weights.sum() // 3], bounds=(0, 1)).fun for it in moves)
    model = Relaxation(written_out(program_of(parse(text))).game, budget()).with_fractions(np.inf)
    assert finished(solve_model(model, Goal({}, np.inf, 1e-6), budget())).bound == pytest.approx(least)


@pytest.mark.parametrize("seed", range(2))
def test_trying_them_first_leaves_the_proof_true(seed, monkeypatch):
    monkeypatch.setattr(closing, "SLOW_ROUNDS", 0)
    text, worths, weights, moves = knapsack(seed)
    packed = SUBSETS[SUBSETS @ weights <= weights.sum() // 3]
    result = solve(parse(text))
    assert (result.proved, result.objectives[0]) == (
        "optimal",
        min((packed @ (worths * (1 - it))).max() for it in moves),
    )
