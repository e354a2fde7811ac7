import json

import numpy as np
import pytest

from sse_core import gallery, parse, solve
from sse_core.analysis.risk.outcomes import quantity, spread
from sse_core.analysis.risk.reliability_price import alpha_plan, price_curve
from sse_core.analysis.risk.simulation import promises
from sse_core.analysis.risk.validation import examine
from sse_core.charts.risk.curves import bought_figure, moves_figure, price_figure
from sse_core.charts.risk.information import information_figure
from sse_core.charts.risk.outcomes import outcome_figure
from sse_core.charts.risk.promise import MOST_DOTS, frequency_figure, slack_figure
from sse_core.charts.risk.recourse import recourse_figure

PROBLEM = parse(gallery.entry("uncertainty/reserve_power").text.replace("level Grid operator", "level <i>Grid</i>"))


@pytest.fixture(scope="module")
def tested():
    return examine(PROBLEM, solve(PROBLEM), 5000)


def traces(figure, name):
    return [trace for trace in figure["data"] if trace.get("name") == name]


def outcomes(seen):
    followed = quantity(seen, 0)
    return outcome_figure(seen.problem, 0, followed, {"All": spread(seen, followed, 0.6)})


def test_violated_scenarios_are_marked_and_the_frequency_ends_at_their_share(tested):
    (promise,) = promises(PROBLEM, tested.result.settings)
    broken = tested.unseen.scenarios.values[:, 0] > tested.result.x["reserve"]
    own, new, _ = traces(slack_figure(promise, tested.seen, tested.unseen), "Violated")
    assert len(own["y"]) == 5 and len(new["y"]) == broken[-MOST_DOTS:].sum() and max(own["y"] + new["y"]) < 0
    (observed,) = traces(frequency_figure(promise, tested.unseen), "Observed")
    assert (observed["x"][-1], observed["y"][-1]) == (5000, pytest.approx(1 - broken.mean()))
    assert traces(frequency_figure(promise, tested.first(0).unseen), "Observed")[0]["x"] == []


def test_the_price_is_drawn_as_steps_with_the_infeasible_range_shaded_and_names_as_text(tested):
    settings = tested.result.settings
    plan = alpha_plan(PROBLEM, settings)
    points = list(price_curve(plan, settings))
    price = price_figure(plan, points, 0.8)
    leader = price["data"][0]
    assert leader["x"][:4] == [0.5, 0.52, 0.52, 0.56] and leader["y"][0] == leader["y"][1] < leader["y"][2]
    assert leader["y"][-2:] == [None, None]
    assert [(shape["x0"], shape["x1"]) for shape in price["layout"]["shapes"]] == [(0.96, 1), (0.8, 0.8)]
    assert price["layout"]["shapes"][0]["label"]["text"] == "No feasible point: α above 0.96"
    moves = moves_figure(plan, points, 0.8, tested.seen.scenarios.weights)
    bought = bought_figure(plan, points, 0.8, promises(PROBLEM, settings))
    for figure in (price, moves, bought, outcomes(tested.seen)):
        assert "<i>" not in json.dumps(figure, allow_nan=False)
        assert all(axis["title"]["text"] for key, axis in figure["layout"].items() if "axis" in key)


def test_outcomes_and_recourse_are_those_of_each_scenario():
    problem = gallery.entry("uncertainty/capacity_game").problem
    seen = examine(problem, solve(problem), 2).seen
    bars, *marks = outcomes(seen)["data"]
    assert [mark["x"][0] for mark in marks] == pytest.approx([11, 8.9, 0.75 * -1.6 + 0.25 * 8.9], abs=1e-3)
    assert bars["x"] == pytest.approx(np.array([2, 12.5, 30]) - 3.6, abs=1e-3)
    assert bars["y"] == pytest.approx([0.3, 0.4, 0.3])
    incumbent, entrant = recourse_figure(problem, {"adaptive": seen}, "market")["data"]
    assert incumbent["x"] == [4, 10, 16] and incumbent["y"] + entrant["y"] == pytest.approx([2, 5, 6, 1, 2.5, 5])
    areas = np.square(incumbent["marker"]["size"])
    assert areas / areas.sum() == pytest.approx([0.3, 0.4, 0.3])


def test_the_two_values_are_bars_from_the_here_and_now_figure():
    figure = information_figure(PROBLEM, 0, 10, 13, 8)
    assert [trace["y"] for trace in figure["data"] if trace["mode"] == "lines"] == [[10, 13], [10, 8]]
    assert [trace["text"][0].strip() for trace in figure["data"] if trace["mode"] == "text"] == ["VSS", "EVPI"]
    assert "<i>" not in json.dumps(figure) and not traces(information_figure(PROBLEM, 0, 10, None, 8), "VSS")
