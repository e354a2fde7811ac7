"""CVaR and quantiles in the graph, against their definitions."""

import numpy as np
import pytest

import sse_core
from sse_core.algebra.calculus import derivative
from sse_core.algebra.intervals import node_ranges
from sse_core.verify.plain import PlainPoint
from tests.algebra.expressions import lowered
from tests.exact.tail_games import Dice


def folded(program, node, point):
    return program.graph.constants[program.graph.substitute(node, dict(enumerate(point)))]


@pytest.mark.parametrize("seed", range(40))
def test_values_slopes_and_ranges_are_those_of_the_definition(seed):
    dice = Dice(seed)
    risk = dice.risk([dice.loss("xy"), dice.loss("x")])
    program = lowered(dice.text("level", "var x, y in [-2, 3]", f"min {risk.text}"))
    node, (x, y) = program.players[0].objective, dice.random.uniform(-2, 3, 2)
    value = risk.at({"x": x, "y": y})
    plain = PlainPoint(program.problem, program.settings, program.scenarios, {"x": x, "y": y}).objective(0)
    assert [plain, folded(program, node, [x, y])] == pytest.approx([value] * 2)
    slope = (risk.at({"x": x + 1e-7, "y": y}) - value) / 1e-7
    assert folded(program, derivative(program.graph, node, 0), [x, y]) == pytest.approx(slope, abs=1e-5)
    low, high = node_ranges(program.graph, node, program.ranges)[node]
    assert low - 1e-9 <= value <= high + 1e-9


def test_where_all_scenarios_tie_the_slope_lies_between_those_that_meet():
    data = "random a ~ samples(1, 2, 3, 10)\nrandom b ~ samples(4, 1, 3, 2)"
    program = lowered(f"{data}\nlevel\nvar x, y in [-1, 1]\nmin CVaR[a x + b y, 0.5]")
    assert 1.5 <= folded(program, derivative(program.graph, program.players[0].objective, 0), [0, 0]) <= 6.5


@pytest.mark.parametrize("quantity", ["d x", "d x + abs(d - 2) y", "max(d, x) + y"])
@pytest.mark.parametrize(
    ("measure", "value"), [("CVaR[{}, 1]", 50), ("Quantile[{}, 1]", 50), ("Quantile[{}, 0]", 1), ("CVaR[{}, 0]", 1.5)]
)
def test_the_worst_case_is_the_worst_that_can_happen_however_unlikely(quantity, measure, value):
    weights = np.array([0, 0.5, 0.5 - 1e-12, 1e-12, 0])
    scenarios = sse_core.Scenarios(("d",), np.array([[-9.0], [1], [2], [50], [99]]), weights)
    problem = sse_core.parse(f"random d ~ normal(0, 1)\nlevel\nvar x, y in [0, 1]\nmin {measure.format(quantity)}")
    settings = sse_core.Settings(scenarios=scenarios)
    assert sse_core.react(problem, {"x": 1, "y": 0}, settings).objectives[0] == pytest.approx(value)
    program = lowered(problem.text, scenarios=scenarios)
    assert folded(program, program.players[0].objective, [1, 0]) == pytest.approx(value)


@pytest.mark.parametrize("objective", ["Quantile[10 min(q, d) - 6 q, 0.1]", "-CVaR[q (q - d), 0.9]"])
def test_a_tail_whose_scenarios_are_known_has_no_work_that_grows_with_n(objective):
    program = lowered(f"random d ~ normal(50, 9)\nlevel\nvar q in [0, 99]\nmax {objective}", n=5000)
    assert not any(program.graph.varies[node] for node in program.graph.ancestors([program.players[0].objective]))
