import pytest

from pages.shared import controls
from sse_core import gallery
from sse_core.language import parse
from sse_core.model.settings import Settings, resolve

NORMAL = "random w ~ normal(0, 1)\n"


@pytest.mark.parametrize(
    ("text", "applying"),
    [
        ("min x", set()),
        (NORMAL + "min E[w x]", {"n"}),
        (NORMAL + "let cost = w x\nmin cost", {"n", "gamma1"}),
        (NORMAL + "min E[w x] + gamma2 Var[w x]", {"n", "gamma1"}),
        (NORMAL + "min x\nP[w <= x] >= 0.6", {"n"}),
        (NORMAL + "min x\nP[w <= x] >= alpha", {"n", "alpha"}),
        ("random w ~ samples(1, 2)\nrecourse y in [0, 3]\nmin x + E[y]\ny >= w", {"recourse"}),
        ("min x\nlevel\nvar y in [0, 1]\nmin y", {"ties", "coupling"}),
    ],
)
def test_a_control_is_disabled_exactly_where_it_changes_nothing(text, applying):
    problem = parse("level\nvar x in [0, 1]\n" + text)
    names = ("n", "alpha", "gamma1", "recourse", "ties", "coupling")
    assert {name for name in names if not controls.why_not(name, problem, resolve(problem))} == applying


@pytest.mark.parametrize("width", [1e-6, 0.5, 7, 1e9])
def test_the_cell_widths_on_offer_fit_the_box(width):
    problem = parse(f"level\nvar x in [0, {width}]\nmin x")
    steps = controls.steps("beta", problem, resolve(problem))
    assert width / 100 <= steps[0] < width / 60
    assert width / 3 < steps[-1] <= width / 2


def test_players_on_one_level_share_constraints_but_have_no_ties_and_need_no_bounds():
    game = parse("index i in 1..2\nlevel\nplayer Firm[i]\nvar q[i] >= 0\nmin q[i]")
    assert [bool(controls.why_not(name, game, resolve(game))) for name in ("ties", "coupling")] == [True, False]
    assert controls.steps("beta", game, resolve(game))[-1] == 5


def test_every_step_of_every_slider_is_a_valid_setting():
    problem = gallery.entry("paper/example8").problem
    for name in controls.KNOBS:
        for step in controls.steps(name, problem, resolve(problem)):
            assert getattr(resolve(problem, Settings(**{name: step})), name) == step
