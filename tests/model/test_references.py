import pytest

from sse_core.language import parse
from sse_core.model.references import known_applies, relative_error
from sse_core.model.settings import Settings, resolve

PROBLEM = parse("param c = 2 in [0, 5]\nlevel\nvar x in [0, 1]\nmin c x")


def test_the_error_is_absolute_near_zero():
    assert relative_error(-198, -200) == pytest.approx(0.01)
    assert relative_error(0.03, 0.01) == pytest.approx(0.02)


def test_a_known_answer_holds_for_any_search_but_not_for_another_problem():
    assert known_applies(PROBLEM, resolve(PROBLEM, Settings(beta=0.2, method="paper", params={"c": 2})))
    assert not known_applies(PROBLEM, resolve(PROBLEM, Settings(params={"c": 3})))
    assert not known_applies(PROBLEM, resolve(PROBLEM, Settings(ties="pessimistic")))
