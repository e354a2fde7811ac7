import numpy as np
import pytest
from scipy import stats

from sse_core import Settings, gallery, solve
from sse_core.analysis.risk import keeping_words as words
from sse_core.analysis.risk.keeping import Shortage, cost_of_keeping, shortage
from sse_core.analysis.risk.simulation import promises
from sse_core.model.settings import resolve
from sse_core.scenarios import draw, read_table

RESERVE = gallery.entry("uncertainty/reserve_power").problem


def kept(earlier_n, **chosen):
    result = solve(RESERVE, Settings(confidence=0.9, prove="off", **chosen))
    (keeping,) = cost_of_keeping(RESERVE, result, earlier_n)
    return keeping, words.cost(RESERVE, promises(RESERVE, result.settings)[0], 0, keeping)


def test_the_cost_is_that_of_covering_more_of_the_sample():
    keeping, said = kept(25)
    reserves = np.sort(draw(RESERVE, resolve(RESERVE)).values[:, 0])[[19, 22]]
    for side, reserve in zip((keeping.before, keeping.after), reserves, strict=True):
        assert side.result.objectives[0] == pytest.approx(reserve**2 / 2)
        assert side.tried[0].value == pytest.approx(stats.norm.cdf(reserve, 50, 15), abs=0.015)
    assert "cover 23 of 25 scenarios (92%)" in said and "too small" not in said
    assert f"costs Grid operator {np.diff(reserves**2 / 2)[0]:.4g}" in said
    assert f"100 scenarios need {stats.binom.ppf(0.9, 100, 0.8) + 1:.0f}%" in said


def test_a_raised_n_and_a_tightened_problem_with_no_solution_are_told():
    assert kept(5)[1].startswith("n = 5 was too small, so it is now 25.")
    keeping, said = kept(25, params={"capacity": 62})
    assert keeping.after.result.status == "infeasible" and keeping.before.tried
    assert "None was found that does. A larger n tightens less" in said


def test_a_shortage_names_an_n_only_where_n_can_help():
    def short(**chosen):
        return shortage(RESERVE, resolve(RESERVE, Settings(confidence=0.9, **chosen)))

    assert short() is None
    assert short(alpha=0.95) == Shortage(25, 45, 50)  # 0.95^45 is the first power below 0.1
    assert short(alpha=1) == Shortage(25, None, None)
    assert short(scenarios=read_table("shortfall\n1\n2\n3", RESERVE)) == Shortage(3, 11, None)
