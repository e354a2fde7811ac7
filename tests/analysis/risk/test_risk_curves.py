import numpy as np
import pytest
from scipy import stats

from sse_core import InputError, Settings, gallery, parse
from sse_core.analysis.risk import convergence, two_stage
from sse_core.analysis.risk.frontier import frontier, stands_still
from sse_core.analysis.risk.reliability_price import alpha_plan, infeasible_ranges, price_curve, resolution_note
from sse_core.analysis.risk.simulation import promises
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
    assert ordered[-1] > 75 and infeasible_ranges(plan, points) == [(0.96, 1)]
    note = resolution_note(plan, scenarios, 0.78)
    assert "above 0.76 and up to 0.8 asks for 20 scenarios" in note and "above 0.96 means every scenario" in note


def test_the_edge_of_feasibility_is_found_between_the_steps():
    plan, points, scenarios = curve(RESERVE, n=1000, params={"capacity": 60})
    assert infeasible_ranges(plan, points) == [(pytest.approx((scenarios.values <= 60).mean()), 1)]
    assert resolution_note(plan, scenarios, 0.8) == ""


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


def test_planning_for_the_mean_builds_too_little():
    *readings, plan = two_stage.compare(CAPACITY, resolve(CAPACITY))
    assert [reading.result.objectives[0] for reading in readings] == pytest.approx([11, 9.68, 11], abs=1e-5)
    sales = np.minimum(4.4, np.array([4, 10, 16]) / 2)
    earned = np.array([0.3, 0.4, 0.3]) @ (sales * ([4, 10, 16] - sales) / 2) - 0.6 * 4.4
    assert (plan.moves["capacity"], plan.loss) == pytest.approx((4.4, 11 - earned), abs=1e-4)


def test_many_scenarios_are_compared_on_a_few_and_a_mode_may_be_refused():
    problem = parse("random w ~ uniform(0, 4)\nlevel\nrecourse y in [0, 4]\nmin E[y] + Var[y]\ny >= w")
    *readings, plan = two_stage.compare(problem, resolve(problem))
    expected = [("adaptive", 100), ("shared", 100), ("adaptive", 12), ("shared", 12), ("committed", 12)]
    assert [(reading.mode, reading.count) for reading in readings] == expected
    assert "adaptive recourse" in readings[0].refusal and readings[-1].result.status == "verified"
    assert plan.best.settings.recourse == "shared" and plan.loss is None and not plan.outcome.feasible
