import math

import pytest
from scipy.stats import norm

import sse_core
from sse_core.analysis.risk.coverage import by_luck, coverage
from sse_core.model.settings import resolve
from sse_core.scenarios import fresh

PROBLEM = sse_core.parse(
    "param most = 9\nrandom w ~ normal(0, 1)\nlevel\nvar x in [-9, most]\nmin x\nP[w <= x] >= alpha"
)
UNSEEN = fresh(PROBLEM, resolve(PROBLEM), 50_000)


def test_each_sample_keeps_its_promise_and_truly_covers_the_normal_share():
    found = by_luck(PROBLEM, sse_core.Settings(n=20, alpha=0.8), range(4), UNSEEN)
    assert [each.missed.sum() for each in found] == [4] * 4
    assert [each.reliability for each in found] == pytest.approx(
        sorted(norm.cdf([it.objective for it in found])), abs=0.01
    )


def test_a_promise_that_cannot_be_kept_is_judged_at_the_closest_point():
    found = coverage(PROBLEM, sse_core.Settings(alpha=0.9, params={"most": 0}), UNSEEN)
    assert math.isnan(found.objective)
    assert (found.missed == (found.sample.values[:, 0] > 0)).all()
    assert found.reliability == pytest.approx(0.5, abs=0.01)
