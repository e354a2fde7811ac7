import numpy as np
import pytest
from scipy import stats

from sse_core import InputError, Settings, gallery, parse
from sse_core.analysis.risk import convergence, two_stage
from sse_core.analysis.risk.frontier import frontier, stands_still
from sse_core.analysis.risk.reliability_price import Span, alpha_plan, infeasible_ranges, price_curve, resolution_note
from sse_core.analysis.risk.simulation import promises
from sse_core.model.scenarios import Scenarios
from sse_core.model.settings import resolve
from sse_core.scenarios import draw, read_table

RESERVE = gallery.entry("uncertainty/reserve_power").problem
CAPACITY = gallery.entry("uncertainty/capacity_game").problem
COVER = "random w ~ uniform(0, 1)\nset n = 10\nlevel\nvar x in [0, 2]\nmin x\nP[w <= x] >= {}"


def curve(problem, **chosen):
    settings = resolve(problem, Settings(**chosen))
    plan = alpha_plan(problem, settings)
    return plan, sorted(price_curve(plan, settings), key=lambda point: point.alpha), draw(problem, settings)


def test_the_price_follows_the_order_statistics_until_capacity_runs_out():
    plan, points, scenarios = curve(RESERVE)
    ordered = np.sort(scenarios.values[:, 0])
    assert [point.alpha for point in points] == [k / 25 for k in range(13, 26)]
    for point, needed in zip(points[:-1], ordered[12:-1], strict=True):
        assert point.result.objectives[0] == pytest.approx(needed**2 / 2, rel=1e-5)
        assert point.bought[0] == pytest.approx(stats.norm.cdf(needed, 50, 15), abs=0.015)
    assert ordered[-1] > 75 and infeasible_ranges(plan, points) == [Span(0.96, 1, has_start=False)]
    note = resolution_note(plan, scenarios, 0.78)
    assert "above 0.76 and up to 0.8 asks for 20 scenarios" in note and "above 0.96 means every scenario" in note


def test_the_edge_of_feasibility_is_found_between_the_steps():
    plan, points, scenarios = curve(RESERVE, n=1000, params={"capacity": 60})
    assert infeasible_ranges(plan, points) == [Span(pytest.approx((scenarios.values <= 60).mean()), 1, has_start=False)]
    assert resolution_note(plan, scenarios, 0.8) == ""


@pytest.mark.parametrize(
    ("span", "words"),
    [
        (Span(0.96, 1, has_start=False), "above 0.96"),
        (Span(0.6, 0.7, has_start=False), "above 0.6 and up to 0.7"),
        (Span(0.99995, 1, has_start=False), "above 0.99995"),
        (Span(0.5, 1), "from 0.5 to 1"),
        (Span(1, 1), "= 1"),
    ],
)
def test_a_range_is_told_with_its_true_ends(span, words):
    assert span.words == words


def test_a_range_keeps_an_end_that_is_itself_infeasible():
    plan, points, _ = curve(parse(COVER.format("alpha").replace("[0, 2]", "[-2, -1]")))
    assert infeasible_ranges(plan, points) == [Span(0.5, 1)]
    plan, points, _ = curve(parse(COVER.format("alpha") + "\nx + 10 alpha <= 8"))  # α is more than a threshold here
    (span,) = infeasible_ranges(plan, points)
    feasible = max(point.alpha for point in points if point.result.x)
    assert span == Span(pytest.approx(feasible + 1e-4), 1)


def test_with_a_confidence_the_curves_keep_to_what_the_scenarios_can_show():
    problem = parse(COVER.format("alpha"))
    plan, points, scenarios = curve(problem, confidence=0.9)
    assert (points[-1].alpha, plan.too_few_from) == (0.794, 0.795)  # all ten fall below it with chance 0.1
    assert points[-1].result.x["x"] == pytest.approx(scenarios.values.max())
    assert curve(problem, confidence=0.9, n=2)[1] == []
    assert convergence.sample_sizes(problem, resolve(problem, Settings(confidence=0.9, alpha=0.9))) == (
        22,
        50,
        100,
        250,
    )
    with pytest.raises(InputError, match="No sample"):
        convergence.sample_sizes(problem, resolve(problem, Settings(confidence=0.9, alpha=1)))


def test_a_weighted_table_is_resampled_by_weight_and_judged_on_itself():
    problem = parse(COVER.format(0.5).replace("min x", "var y in [0, 1]\nmin x + E[(y - w)^2]"))
    rows = Scenarios(("w",), np.array([[0.0], [1.0]]), np.array([0.9, 0.1]))
    settings = resolve(problem, Settings(scenarios=rows))
    assert convergence.sample_sizes(problem, settings) == convergence.SIZES
    (repeat,) = convergence.repeats(problem, settings, (2000,), count=1)
    assert repeat.objectives[0] == pytest.approx(0.09, abs=0.02) and repeat.objectives[0] != pytest.approx(0.09)
    assert (repeat.fresh_objectives[0], repeat.fresh_reliabilities) == (pytest.approx(0.09, abs=1e-3), (0.9,))


def test_weighted_scenarios_step_at_the_sums_of_their_weights():
    _, points, _ = curve(gallery.entry("uncertainty/reservoir").problem)
    use = {round(point.alpha, 6): point.result.x["use"] for point in points}
    assert [use[alpha] for alpha in (0.85, 0.9, 0.95, 1)] == pytest.approx([9, 6, 6, 4], abs=1e-5)


def test_a_fixed_probability_gives_way_to_alpha_and_a_formula_of_alpha_is_not_snapped():
    _, points, scenarios = curve(parse(COVER.format(0.9)))
    assert [point.result.x["x"] for point in points] == pytest.approx(np.sort(scenarios.values[:, 0])[4:], abs=1e-6)
    halved = parse(COVER.format("1 - (1 - alpha) / 2"))
    assert alpha_plan(halved, resolve(halved)).shares is None


def test_the_frontier_is_the_investors_closed_form():
    problem = gallery.entry("uncertainty/fund_and_investor").problem
    points = list(frontier(problem, resolve(problem)))
    cautious = [point for point in points if point.gamma1 <= 0.8]
    holding = np.array([3 * point.gamma1 / (16 * (1 - point.gamma1)) for point in cautious])
    assert [point.means[1] for point in cautious] == pytest.approx(3 * holding, rel=1e-4)
    assert [point.variances for point in cautious] == [pytest.approx((0, 8 * h**2), rel=1e-4) for h in holding]
    assert not stands_still(points) and stands_still([points[3], points[3]])


def test_small_samples_fall_short_and_flatter_by_what_theory_says():
    # Covering k of n scenarios is worth k / (n + 1). Fitting a mean looks better than it is by 2 variances / n.
    problem = parse(COVER.format(0.8).replace("[0, 2]\nmin x", "[0, 2]\nvar y in [-1, 2]\nmax -x - E[12 (y - w)^2]"))
    settings = resolve(problem, Settings(rho=2))
    group = list(convergence.repeats(problem, settings, (5,), count=40))
    short, tried, mean = convergence.shortfalls(promises(problem, settings)[0], 0, group)
    assert mean == pytest.approx(4 / 6, abs=0.08) and tried / 2 < short < tried == 40
    gap, error = convergence.optimism(problem, 0, group)
    assert 0 < error < 0.15 and gap == pytest.approx(2 / 5, abs=3 * error)


def test_discrete_problems_are_sampled_and_tables_are_split():
    group = list(convergence.repeats(CAPACITY, resolve(CAPACITY), (5,), count=3))
    assert len({repeat.objectives for repeat in group}) > 1
    rows = resolve(RESERVE, Settings(scenarios=read_table("shortfall\n" + "\n".join(map(str, range(45))), RESERVE)))
    assert convergence.sample_sizes(RESERVE, rows) == (5, 10, 25)
    (repeat,) = convergence.repeats(RESERVE, rows, (25,), count=1)
    reserve = round((2 * repeat.objectives[0]) ** 0.5)  # it covers rows 0 to `reserve`, of which 20 were seen
    assert repeat.fresh_reliabilities[0] == pytest.approx((reserve + 1 - 20) / 20)
    with pytest.raises(InputError, match="Committed"):
        convergence.sample_sizes(CAPACITY, resolve(CAPACITY, Settings(recourse="committed")))


def test_the_three_readings_are_compared():
    readings = two_stage.compare(CAPACITY, resolve(CAPACITY))
    assert [reading.result.objectives[0] for reading in readings] == pytest.approx([11, 9.68, 11], abs=1e-5)


def test_many_scenarios_are_compared_on_a_few_and_a_mode_may_be_refused():
    problem = parse("random w ~ uniform(0, 4)\nlevel\nrecourse y in [0, 4]\nmin E[y] + Var[y]\ny >= w\nlevel\nmin 1")
    readings = list(two_stage.compare(problem, resolve(problem)))
    expected = [("adaptive", 100), ("shared", 100), ("adaptive", 12), ("shared", 12), ("committed", 12)]
    assert [(reading.mode, reading.count) for reading in readings] == expected
    assert "adaptive recourse" in readings[0].refusal and readings[-1].result.status == "verified"
