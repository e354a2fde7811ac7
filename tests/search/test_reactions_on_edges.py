"""Reactions where a tolerance, and not the problem, could decide them."""

import math

import numpy as np
import pytest

import sse_core
from sse_core.algebra.program import Program
from sse_core.algebra.structure import read_structure
from sse_core.model.settings import resolve
from sse_core.scenarios import draw
from sse_core.search.compiled.records import POINT, VIOLATION
from sse_core.search.effort import Accuracy
from sse_core.search.plan import Plan
from sse_core.search.pool import SearchPool
from sse_core.search.signal import StopSignal
from tests.solvers.test_hard_cases import game


def feasible_reactions(text, moves, seed=0):
    problem = sse_core.parse(text)
    settings, generator = resolve(problem, sse_core.Settings(prove="off")), np.random.default_rng(seed)
    program = Program(problem, settings, draw(problem, settings))
    pool = SearchPool(Plan(read_structure(program), program.declared), 0, StopSignal(None), Accuracy())
    points = np.zeros((len(moves), len(program.slots)))
    points[:, : len(moves[0])] = moves
    pool.seed(generator.random((len(program.slots), 2)), generator)
    rows = pool.evaluate(points)
    return rows[rows[:, VIOLATION] == 0, POINT : POINT + len(program.slots)]


def test_a_middle_level_keeps_all_its_moves_while_the_bottom_only_just_has_a_reaction():
    """At x = 3 the bottom needs v = 0 and u <= 2 y - 2, so the middle takes y = 1."""
    bottom = "u, v in [0, 10]; min (u - 2)^2 + (v - 1)^2; 9 x + v <= 27, u + v <= 2 y - 2"
    text = game("x in [0, 10]; max y", "y in [0, 10]; min y + u / 10", bottom)
    points = feasible_reactions(text, 3 + np.linspace(0, 2e-11, 400)[:, None])
    assert 0 < len(points) < 400
    assert points[:, 1] == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_the_leader_gets_its_pick_of_a_circle_of_ties(seed):
    size = "(x - tan(u))^2 + (x - tan(v))^2"
    leader = "x in [-14, 14]; min tan(|u|) + tan(|v|); tan(u) <= x, tan(v) <= x"
    ((_, u, v),) = feasible_reactions(game(leader, f"u, v in [-1.5, 1.5]; min {size}; {size} >= 1"), [[0.45]], seed)
    assert math.tan(abs(u)) + math.tan(abs(v)) == pytest.approx(math.sqrt(1 - 0.45**2) - 0.45, abs=1e-6)
