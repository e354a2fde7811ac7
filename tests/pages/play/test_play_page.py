"""Runs the page without a browser, on every shape of problem."""

import re
import time
from itertools import count

import pytest
from streamlit.testing.v1 import AppTest

from sse_core import Settings, gallery, parse
from sse_core.export.link import Setup, write_query
from tests.analysis.markets import OFFER, TWO_FOLLOWERS

SCRIPT = f"""
import runpy
from pages.shared import state
state.enter("play")
runpy.run_path({str(gallery.APP_ROOT / "pages" / "play" / "page.py")!r})
"""
SLOW = ("paper/example5", "paper/example6", "paper/example8")  # their solution takes seconds
SLOW += ("policy/network_tolls", "security/inspections", "uncertainty/farmer")  # and the pictures of theirs
# One problem for each count of levels and set of features.
SHAPES = {(len(entry.problem.levels), entry.features - {"params"}): entry.key for entry in gallery.entries()}


def score(problem, settings=None, **page):
    app = AppTest.from_string(SCRIPT, default_timeout=120)
    app.query_params.update(write_query(Setup(problem, settings or Settings(), page=page)))
    deadline = time.monotonic() + 120
    while time.monotonic() < deadline:
        app.run()
        assert not app.exception
        written = [element.proto.body for element in app.get("html")]
        assert not [html for html in written if html.startswith('<div class="sse-error"')]
        for html in written:
            if html.startswith('<p class="sse-score"') and 'data-done="True"' in html:
                return re.sub("<.*?>", "", html).replace("&nbsp;", " ").strip()
        time.sleep(0.05)  # the jobs need the processor more than another rerun does
    pytest.fail("The page's jobs did not end")


@pytest.mark.parametrize("key", SHAPES.values())
def test_each_kind_of_gallery_problem_can_be_played(key):
    said = score(gallery.entry(key).problem, **({} if key in SLOW else {"reveal": "1"}))
    assert said.startswith(("You get", "Infeasible"))
    assert "beats the solver" not in said


@pytest.mark.parametrize(
    ("text", "settings", "page", "words"),
    [
        (
            "random w ~ discrete(1: 0.5, 3: 0.5)\nlevel\nrecourse y in [0, 4]\nmin E[(y - w)^2]",
            {},
            {"reveal": "1"},
            "there is none for you to make",
        ),
        (
            "random w ~ discrete(1: 0.5, 3: 0.5)\nlevel\nrecourse y in [0, 4]\nmin E[(y - w)^2]\n"
            "level\nvar x in [0, 10]\nmin E[(x - y)^2]",
            {},
            {"reveal": "1"},
            "at x = 2: your regret is 1.",
        ),
        (
            "random w ~ samples(1, 2, 3, 4, 5, 6, 7, 8)\nlevel\nrecourse y in [0, 10]\nmin E[(y - w)^2]",
            {"recourse": "committed"},
            {"reveal": "1", "along": "y[8]", "moves": "3_3_3_3_3_3_3_3"},
            "you are off by 7.5.",
        ),
        ("level\nvar x in [2, 2]\nmin x y\nlevel\nvar y in [0, 1]\nmax y", {}, {"reveal": "1"}, "no better move"),
        ("level\nvar x in [0, 1]\nmin log(x - 0.5)^2\nlevel\nvar y in [0, 1]\nmax y", {}, {}, "undefined here"),
        (
            "level\nvar x in [0, 1]\nmin x\nlevel\nvar y in [0, 1]\nmin y\ns.t. y >= 2",
            {},
            {"view": "geometry", "seat": "2"},
            "found no feasible move either",
        ),
        (
            "level\nvar x in [0, 1e-6]\nmax 1e-6 x y\nlevel\nvar y in [0, 1e9]\nmax y",
            {},
            {"view": "geometry"},
            "You get 0.0003. The best found is 0.001, at x = 1e−6: you are off by 0.0007.",
        ),
        (
            "level\nvar x in [0, 1]\nmax 1e-9 x",
            {},
            {"reveal": "1"},
            "You get 3e−10. The best found is 1e−9, at x = 1: you are off by 7e−10.",
        ),
    ],
)
def test_odd_shapes(text, settings, page, words):
    assert words in score(parse(text), Settings(**settings), **page)


WIDE = "index i in 1..40\nlevel\nvar x[i] in [0, 50]\nmin sum((x[i] - i)^2 for i)"
HUGE = """index i in 1..120
level
  var x[i] in [0, 3]
  max sum(2 y[i] - x[i] for i)
level
  var y[i] >= 0
  max sum(y[i] for i)
  y[i] <= x[i] for i
"""
PENNIES = "level\nplayer Odd\nvar a binary\nmax (a - b)^2\nplayer Even\nvar b binary\nmin (a - b)^2"
ENDLESS = "level Seller\nvar x >= 0\nmax x + y\nlevel Buyer\nvar y in [0, 1]\nmax y"


@pytest.mark.parametrize(
    ("text", "page", "words"),
    [
        (TWO_FOLLOWERS, {"moves": "6"}, ["You get 60.", "price = 10."]),
        (TWO_FOLLOWERS, {"moves": "6", "view": "geometry"}, ["The best found is 108, at lead = 18"]),
        (TWO_FOLLOWERS, {"seat": "3", "moves": "4"}, ["your regret is 4.", "Firm[1] moves when you do, so it holds"]),
        (OFFER, {"moves": "50", "reveal": "1"}, ["You get 150.", "you are off by 50.", "dual(balance) = 3."]),
        (OFFER, {"seat": "2", "reveal": "1"}, ["Infeasible: your constraint balance"]),
        (WIDE, {"moves": "7:10_40:38"}, ["you are off by 13.", "Your other 38 variables stay at the best move."]),
        (WIDE, {"moves": "7:x~99:1"}, ["The solver finds no better move.", "Your other 37 variables"]),
        (HUGE, {"moves": "2:1", "reveal": "1"}, ["you are off by 2.", "Your other 119 variables"]),
        (PENNIES, {"view": "geometry"}, ["no equilibrium"]),
        (ENDLESS, {"reveal": "1"}, ["There is no best move. Unbounded. Seller can improve without end as x rises"]),
        (ENDLESS, {"seat": "2"}, ["Unbounded.", "no moves for you to answer"]),
    ],
    ids=count(),
)
def test_players_duals_large_seats_and_games_without_a_solution(text, page, words):
    said = score(parse(text), **page)
    assert all(part in said for part in words), said
