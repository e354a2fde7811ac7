"""The written-out game against plain evaluation, and its bounds against a grid, on random expressions."""

import math

import numpy as np
import pytest

from sse_core.exact.budget import finished
from sse_core.exact.calculus import NotSmooth, gradient
from sse_core.exact.kinks import without_kinks
from sse_core.exact.model import Goal, Model
from sse_core.exact.operations import NoRoute
from sse_core.exact.solve import solve
from sse_core.verify.plain import PlainPoint
from tests.algebra.expressions import lowered, random_expression
from tests.exact.running import budget, written_out


def random_case(seed):
    """Two seeds in three have randomness. Expressions that the solvers cannot take are drawn again."""
    rng = np.random.default_rng(seed)
    while True:
        objective = random_expression(rng, ["x", "y", "x", "w"][: 4 if seed % 3 else 2], 3)
        program = lowered(
            f"random w ~ samples(0.5, 1, 3)\nlevel\nvar x, y in [-2, 3]\nmin x / 9 + {objective}", gamma1=0.7
        )
        try:
            return rng, program, written_out(program)
        except NoRoute:
            continue


def plain(program, x):
    return PlainPoint(program.problem, program.settings, program.scenarios, x).objective(0)


def defined_points(rng, program, count):
    points = [dict(zip("xy", pair, strict=True)) for pair in rng.uniform(-2, 3, (count, 2)).tolist()]
    return [(x, value) for x in points if abs(value := plain(program, x)) < 1e9]


@pytest.mark.parametrize("seed", range(150))
def test_values_ranges_and_slopes(seed):
    rng, program, form = random_case(seed)
    columns, (turn,) = form.game.columns, form.game.turns
    low, high = columns.range(turn.objective)
    try:
        slopes = gradient(columns, turn.objective, turn.variables)
    except (NotSmooth, NoRoute):
        slopes = {}
    for x, value in defined_points(rng, program, 6):
        point, rounding = form.values(x), 1e-7 * (1 + abs(value))
        assert columns.value(turn.objective, point) == pytest.approx(value, abs=rounding)
        assert low - rounding <= value <= high + rounding
        assert all(columns.value(row.form, point) <= 0 for row in turn.limits)
        for name, column in zip("xy", point, strict=True):
            ahead, behind = (plain(program, x | {name: x[name] + step}) - value for step in (1e-6, -1e-6))
            if column in slopes and abs(ahead + behind) < 1e-9:
                assert columns.value(slopes[column], point) == pytest.approx((ahead - behind) / 2e-6, 1e-4, rounding)


@pytest.mark.parametrize("seed", range(40))
def test_no_point_beats_a_bound(seed):
    rng, program, form = random_case(seed)
    (turn,) = form.game.turns
    found = finished(
        solve(Model(form.game.columns, turn.objective, turn.limits), Goal({}, math.inf, 1e-6), budget(0.2))
    )
    least = min((value for _, value in defined_points(rng, program, 200)), default=math.inf)
    assert found.bound <= least + 1e-6 * max(1, abs(least))


@pytest.mark.parametrize(
    ("objective", "choices"), [("abs(x) + max(x, abs(y - 1))", 0), ("-abs(x)", 1), ("abs(abs(x) - 1) + y", 1)]
)
def test_only_a_kink_that_is_not_convex_needs_a_choice(objective, choices):
    game = written_out(lowered(f"level\nvar x, y in [-2, 3]\nmin {objective}")).game
    assert len(without_kinks(Model(game.columns, game.turns[0].objective)).choices) == choices


@pytest.mark.parametrize("seed", range(30))
def test_no_point_beats_a_bound_with_cases_and_open_bounds(seed):
    rng = np.random.default_rng(seed)
    a, b, c = (random_expression(rng, ["x", "y"], 1 + seed % 2) for _ in range(3))
    relation, ends = rng.choice(["<", "<=", ">", ">=", "="]), ["in [-2, 3]", ">= -2"][seed % 3 == 0]
    program = lowered(f"level\nvar x, y {ends}\nmin x^2 / 9 + y^2 / 7 + if({a} {relation} 1, {b}, {c})")
    try:
        form = written_out(program)
    except NoRoute:
        return
    columns, (turn,) = form.game.columns, form.game.turns
    found = finished(solve(Model(columns, turn.objective, turn.limits), Goal({}, math.inf, 1e-6), budget(0.2)))
    far = 10 ** rng.uniform(0, 4, (100 * (seed % 3 == 0), 2)) - 3
    for x, y in np.vstack([rng.uniform(-2, 3, (100, 2)), rng.integers(-2, 4, (40, 2)), far]).tolist():
        if abs(value := plain(program, {"x": x, "y": y})) < 1e12:
            assert found.bound <= value + 1e-6 * max(1, abs(value))
