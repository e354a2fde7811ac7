import copy
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from sse_core.model.errors import InputError
from sse_core.model.result import Regret
from sse_core.model.settings import Settings
from sse_core.report.records import result_from_dict, result_to_dict, settings_from_dict, settings_to_dict
from sse_core.report.verdict import verdict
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


@pytest.mark.parametrize(
    "result", [VERIFIED, UNVERIFIED, INFEASIBLE, OPTIMAL, BOUNDED, IMPOSSIBLE, GAME, UNSETTLED, UNBOUNDED]
)
def test_a_result_survives_json(result):
    assert result_from_dict(json.loads(json.dumps(result_to_dict(result)))) == result


def test_players_and_levels_are_numbered_from_zero():
    data = result_to_dict(GAME)
    assert data["players"] == [{"name": "Ann", "level": 0}, {"name": "Bob", "level": 0}]
    assert [(it["level"], it["player"]) for it in data["regrets"] + data["constraints"]] == [(0, 0), (0, 1), (0, 1)]
    assert result_to_dict(UNBOUNDED)["runaway"] == {"player": 0, "direction": {"x": 1, "y": -1, "z": 1}}


def test_numpy_and_undefined_numbers_become_strict_json():
    result = replace(
        UNVERIFIED,
        x={"x": np.float64(-0.0)},
        objectives=(math.nan, np.float32(2)),
        evaluations=np.int64(3),
        regrets=(Regret(1, 1, math.inf, np.False_),),
    )
    data = json.loads(json.dumps(result_to_dict(result), allow_nan=False))
    assert (data["objectives"], data["regrets"][0]["gain"], str(data["x"]["x"])) == ([None, 2], None, "0.0")
    assert math.isnan(result_from_dict(data).objectives[0])


def test_settings_keep_their_gaps():
    settings = Settings(beta=0.5, seed=0, params={"c": 1.0})
    assert settings_to_dict(settings) == {"beta": 0.5, "seed": 0, "params": {"c": 1.0}}
    assert settings_from_dict(settings_to_dict(settings)) == settings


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
        ({"regrets": [{"level": 1, "player": 0, "gain": 0, "passed": True}]}, r"regrets\[0\].player"),
        ({"players": [{"name": "A", "level": 1}, {"name": "B", "level": 0}]}, "result.players"),
        ({"equilibria": [{"level": 0, "x": {}, "objectives": [1]}]}, r"equilibria\[0\].objectives"),
        ({"runaway": {"player": 0, "direction": {"x": 2}}}, "runaway.direction.x"),
        ({"unsettled": 2}, "result.unsettled"),
        ({"status": "unbounded"}, "result.x"),
        ({"proved": "infeasible"}, "result.proved"),
        ({"status": "unverified", "proved": "optimal"}, "result.proved"),
        ({"bound": "3"}, "result.bound"),
        ({"named": {"margin": [1]}}, "result.named.margin"),
        ({"sampled": -1}, "result.sampled"),
        ({"settings": {"beta": 1}}, "settings.method"),
        ({"settings": {"speed": 1}}, "no setting called 'speed'"),
        ({"settings": {"rho": -1}}, "rho cannot be -1"),
    ],
)
def test_damage_is_named(change, place):
    with pytest.raises(InputError, match=place):
        result_from_dict(result_to_dict(VERIFIED) | change)


def paths(data, prefix=()):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        yield (*prefix, key)
        if isinstance(value, dict | list):
            yield from paths(value, (*prefix, key))


RECORD = result_to_dict(UNVERIFIED)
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
        result = result_from_dict(data)
    except InputError:
        return
    assert verdict(result).startswith("Best found")
