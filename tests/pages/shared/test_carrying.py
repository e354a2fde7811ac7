from pages.shared.carrying import carried_over
from sse_core.language import parse
from sse_core.model.settings import Settings

TEXT = "set rho = 10, q = 3\nparam a = 1 in [0, 2]\nparam b = 1 in [0, 2]\nlevel\nvar x in [0, 1]\nmin a x + b"
MOVED = Settings(rho=30, q=8, beta=0.01, params={"a": 2, "b": 2})


def test_an_edit_moves_only_the_sliders_whose_own_line_changed():
    edited = parse(TEXT.replace("rho = 10", "rho = 5").replace("b = 1", "b = 0"))
    assert carried_over(parse(TEXT), edited, MOVED) == Settings(q=8, beta=0.01, params={"a": 2})


def test_settings_that_no_longer_suit_the_problem_are_given_up():
    assert carried_over(parse(TEXT), parse(TEXT.replace("x in [0, 1]", "x in [0, 1e6]")), MOVED) == Settings()
