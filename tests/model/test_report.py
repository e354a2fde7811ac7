import copy
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from sse_core.language import parse
from sse_core.model import report
from sse_core.model.errors import InputError
from sse_core.model.result import ConstraintState, Regret, Result
from sse_core.model.scenarios import Scenarios
from sse_core.model.settings import Settings, resolve

PROBLEM = parse("param c = 2 in [0, 5]\nlevel\nvar x in [0, 1]\nmin c x")
TABLE = Scenarios(("w",), np.array([[1.0], [2.5]]), np.array([0.25, 0.75]))
VERIFIED = Result(
    status="verified",
    stopped="finished",
    x={"x": 0.5, "y": [1.0, 2.0]},
    objectives=(3.0, -1.0),
    seconds=0.25,
    evaluations=1234,
    level_names=("Maker", "Shop"),
    settings=resolve(PROBLEM, Settings(scenarios=TABLE, time_limit=5)),
    regrets=(Regret(1, 0.0, True),),
    constraints=(ConstraintState(1, "y <= 2", 6, 0.0, 1.0),),
)
UNVERIFIED = replace(VERIFIED, status="unverified", regrets=(Regret(1, 0.75, False, {"y": [3.0, 2.0]}),))
INFEASIBLE = replace(
    VERIFIED,
    status="infeasible",
    x=None,
    objectives=None,
    regrets=(),
    constraints=(ConstraintState(0, "x >= 1.25", 3, -0.25), ConstraintState(1, "y >= 4", 6, -1.5)),
    closest={"x": 1.0, "y": 2.5},
)


@pytest.mark.parametrize("result", [VERIFIED, UNVERIFIED, INFEASIBLE])
def test_a_result_survives_json(result):
    assert report.result_from_dict(json.loads(json.dumps(report.result_to_dict(result)))) == result


def test_numpy_and_undefined_numbers_become_strict_json():
    result = replace(
        UNVERIFIED,
        x={"x": np.float64(-0.0)},
        objectives=(math.nan, np.float32(2)),
        evaluations=np.int64(3),
        regrets=(Regret(1, math.inf, np.False_),),
    )
    data = json.loads(json.dumps(report.result_to_dict(result), allow_nan=False))
    assert (data["objectives"], data["regrets"][0]["gain"], str(data["x"]["x"])) == ([None, 2], None, "0.0")
    assert math.isnan(report.result_from_dict(data).objectives[0])


def test_settings_keep_their_gaps():
    settings = Settings(beta=0.5, seed=0, params={"c": 1.0})
    assert report.settings_to_dict(settings) == {"beta": 0.5, "seed": 0, "params": {"c": 1.0}}
    assert report.settings_from_dict(report.settings_to_dict(settings)) == settings


@pytest.mark.parametrize(
    ("change", "place"),
    [
        ({"status": "optimal"}, "result.status"),
        ({"x": None}, "result.x"),
        ({"x": {"x": "1"}}, "result.x.x"),
        ({"objectives": [1.0]}, "result.objectives"),
        ({"seconds": 10**400}, "result.seconds"),
        ({"evaluations": True}, "result.evaluations"),
        ({"regrets": [{"level": 2, "gain": 0, "passed": True}]}, r"regrets\[0\].level"),
        ({"settings": {"beta": 1}}, "settings.method"),
        ({"settings": {"speed": 1}}, "no setting called 'speed'"),
        ({"settings": {"rho": -1}}, "rho cannot be -1"),
    ],
)
def test_damage_is_named(change, place):
    with pytest.raises(InputError, match=place):
        report.result_from_dict(report.result_to_dict(VERIFIED) | change)


def paths(data, prefix=()):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        yield (*prefix, key)
        if isinstance(value, dict | list):
            yield from paths(value, (*prefix, key))


RECORD = report.result_to_dict(UNVERIFIED)
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(["", "table", "infeasible"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["x", "level"]), inner),
    max_leaves=3,
)


@hypothesis_settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(list(paths(RECORD))), JSON)
def test_any_damage_gives_a_usable_result_or_our_error(path, value):
    data = holder = copy.deepcopy(RECORD)
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = value
    try:
        result = report.result_from_dict(data)
    except InputError:
        return
    assert report.verdict(result).startswith("Unverified")


@pytest.mark.parametrize(
    ("result", "words"),
    [
        (VERIFIED, "does not prove that the leader's move is the best"),
        (UNVERIFIED, "Shop would deviate to y = [3, 2] and gain 0.75"),
        (replace(UNVERIFIED, regrets=()), "check of the followers' reactions did not finish"),
        (INFEASIBLE, "(x = 1, y = 2.5), the constraint y >= 4 of Shop misses by 1.5."),
        (replace(INFEASIBLE, constraints=(ConstraintState(0, "log(x) <= 1", 3, None),)), "of Maker is undefined"),
        (replace(VERIFIED, stopped="time-limit"), "time limit ended the search early; this is the best point so far"),
        (replace(INFEASIBLE, stopped="cancelled"), "cancelled, so a feasible point may yet exist"),
    ],
)
def test_verdict(result, words):
    assert words in report.verdict(result)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (-263.0625, "-263.062"),
        (2.0, "2"),
        (-3e-17, "0"),
        (2.5e-7, "2.5e-7"),
        (12345678.9, "12345679"),
        (3e20, "3e20"),
        (math.nan, "undefined"),
        (None, "undefined"),
    ],
)
def test_format_number(value, text):
    assert report.format_number(value) == text


def test_the_error_is_absolute_near_zero():
    assert report.relative_error(-198, -200) == pytest.approx(0.01)
    assert report.relative_error(0.03, 0.01) == pytest.approx(0.02)


def test_a_known_answer_holds_for_any_search_but_not_for_another_problem():
    assert report.known_applies(PROBLEM, resolve(PROBLEM, Settings(beta=0.2, method="paper", params={"c": 2})))
    assert not report.known_applies(PROBLEM, resolve(PROBLEM, Settings(params={"c": 3})))
    assert not report.known_applies(PROBLEM, resolve(PROBLEM, Settings(ties="pessimistic")))
