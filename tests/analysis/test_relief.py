from dataclasses import replace

import numpy as np
import pytest

import sse_core
from sse_core import Settings, gallery
from sse_core.analysis import relief
from sse_core.analysis.relief import relief_settings, reliefs
from sse_core.model.control import Control
from sse_core.model.settings import resolve

FERRY = gallery.entry("markets/ferry").problem
PATIENT = Settings(time_limit=600, threads=1)


def of(text):
    return reliefs(sse_core.parse(text), PATIENT)


def test_a_curve_is_the_objective_after_the_best_reply():
    (curve,) = reliefs(FERRY, PATIENT)
    (fare,) = curve.moves
    assert curve.values == pytest.approx(fare * (10 - fare / 3 - np.clip(5 * (fare - 2.8), 0, 5)), abs=1e-6)
    assert (curve.names, curve.joined.all()) == (("fare",), True)


def test_it_breaks_at_a_jump_and_where_the_follower_has_no_reply():
    (curve,) = of("level\nvar x in [-1, 2]\nmax y\nlevel\nvar y in [-1, 1]\nmin (x - 0.01) y\ny >= 2 x - 1")
    (x,) = curve.moves
    assert x[:-1][~curve.joined & ~np.isnan(curve.values[:-1])] == pytest.approx([0.01, 1], abs=1e-5)
    assert np.isnan(curve.values[x > 1.0001]).all()


def test_a_plane_has_its_first_axis_first_and_tells_infeasible_moves_apart():
    (plane,) = of(
        "level\nvar a in [0, 4]\nvar k in [0, 2] integer\nmin y\ny <= 4.55\n"
        "level\nvar y in [0, 30]\nmin (y - a - 2 k)^2"
    )
    a, k = np.meshgrid(*plane.moves, indexing="ij")
    assert plane.moves[1].tolist() == [0, 1, 2]
    assert plane.values == pytest.approx(np.where(a + 2 * k <= 4.55, a + 2 * k, np.nan), abs=1e-6, nan_ok=True)


def test_of_more_variables_each_pair_is_sliced_through_the_best_move():
    slices = of("level\nvar a, b, c in [0, 4]\nmin (a - 1)^2 + (b - 2)^2 + (c - 3)^2")
    assert [each.names for each in slices] == [("a", "b"), ("a", "c"), ("b", "c")]
    assert slices[1].held == pytest.approx({"b": 2}, abs=1e-4)
    a, c = np.meshgrid(*slices[1].moves, indexing="ij")
    assert slices[1].values == pytest.approx((a - 1) ** 2 + (c - 3) ** 2, abs=1e-6)


def test_there_is_none_without_a_leader_or_after_a_stop():
    assert reliefs(gallery.entry("markets/cournot").problem, PATIENT) == []
    control = Control()
    control.cancel()
    assert reliefs(FERRY, PATIENT, control) == []


def test_a_grid_that_was_not_finished_is_not_passed_off_as_infeasible(monkeypatch):
    control, whole = Control(), relief._curve

    def stopped_at_the_finest(reactions, point, axis, count):
        if count > 100:
            control.cancel()
        return whole(reactions, point, axis, count)

    monkeypatch.setattr(relief, "_curve", stopped_at_the_finest)
    (curve,) = reliefs(FERRY, PATIENT, control)
    assert len(curve.values) < 100 and np.isfinite(curve.values).all()


def test_only_the_settings_that_change_it_tell_two_landscapes_apart():
    settings = resolve(FERRY)
    searched = replace(settings, method="paper", beta=1, rho=2, q=3, pi=4, seed=5, prove="off")
    assert relief_settings(FERRY, searched) == relief_settings(FERRY, settings)
    for change in ({"params": {"cost": 3}}, {"ties": "pessimistic"}):
        assert relief_settings(FERRY, replace(settings, **change)) != relief_settings(FERRY, settings)
    reserve = gallery.entry("uncertainty/reserve_power").problem
    assert relief_settings(reserve, Settings(seed=1)) != relief_settings(reserve, Settings(seed=2))
