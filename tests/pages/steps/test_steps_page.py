"""Runs the page without a browser."""

import json
import re
import time

import pytest
from streamlit.testing.v1 import AppTest

from sse_core import Settings, gallery, parse
from sse_core.export.link import Setup, write_query

SCRIPT = f"""
import runpy
from pages.shared import state
state.enter("steps")
runpy.run_path({str(gallery.APP_ROOT / "pages" / "steps" / "page.py")!r})
"""
DUOPOLY = gallery.entry("markets/duopoly").problem
ODD = Settings(params={"a": 15.4, "c1": 1.5, "c2": 2.3})  # q1 = 7.35, q2 = 2.875, F1 = 27.01125, F2 = 8.265625


def opened(problem, settings=None, **page):
    app = AppTest.from_string(SCRIPT, default_timeout=120)
    app.query_params.update(write_query(Setup(problem, settings or Settings(), page=page)))
    return settled(app)


def settled(app):
    deadline = time.monotonic() + 120
    while time.monotonic() < deadline:
        app.run()
        assert not app.exception
        if any('data-done="True"' in html for html in htmls(app)):
            return app
        time.sleep(0.05)  # the jobs need the processor more than another rerun does
    pytest.fail("The page's jobs did not end")


def htmls(app):
    return [element.proto.body for element in app.get("html") if not element.proto.body.startswith("<style")]


def words(app):
    written = [*htmls(app), *(it.value for kind in (app.latex, app.caption, app.info) for it in kind)]
    return re.sub("<.*?>", "", " ".join(written)).replace("&nbsp;", " ").replace("&#x27;", "'")


def figures(app):
    data = (json.loads(element.proto.json or "{}") for element in app.get("bidi_component"))
    return [json.loads(it["figure"]) for it in data if "figure" in it]


def test_every_step_of_the_duopoly_has_a_chart_with_named_axes():
    app = opened(DUOPOLY, ODD)
    assert "q1 = 7.35, q2 = 2.875. Leader gets 27.011" in words(app)
    assert len(figures(app)) == sum('class="sse-step"' in html for html in htmls(app)) >= 5
    assert all(figure["layout"]["yaxis"]["title"]["text"] for figure in figures(app))


def test_hidden_steps_give_nothing_away_and_open_in_order():
    app = opened(DUOPOLY, ODD, view="changes", **{"try": "1"})
    count = 1
    while not app.button(key="steps_next").disabled:
        assert sum('class="sse-step"' in html for html in htmls(app)) == count + 1  # and "Your turn"
        assert not re.search(r"7\.35|2\.875|27\.01|8\.26|partial F_\{1\}\}\{\\partial a", words(app))
        assert all(trace["mode"] == "lines" for figure in figures(app) for trace in figure["data"])
        assert figures(app)[0]["layout"]["xaxis"]["showticklabels"] is False
        app.button(key="steps_next").click()
        settled(app)
        assert app.query_params["page.open"] == str(count := count + 1)
    assert count >= 5 and "7.35" in words(app)
    assert "q1 rises by 0.5 for each unit that a rises" in words(
        opened(DUOPOLY, ODD, view="changes", open=str(count), **{"try": "1"})
    )


def test_a_mistaken_answer_stays_in_its_box():
    app = opened(DUOPOLY, ODD, answer="(a - c2 - q1 / 2", open="x", ask="nothing", **{"try": "1"})
    assert "Column 1: This '(' is never closed." in words(app)
    assert app.text_input(key="steps_answer").value == "(a - c2 - q1 / 2"


@pytest.mark.parametrize(
    ("text", "view", "said"),
    [
        ("level\nvar x in [0, 1]\nmin x\nx >= 2", "working", "The formulas stop"),
        ("level\nvar x in [0, 3]\nmin (x - 1)^2", "changes", "no param to move"),
        ("param k = 1 in [1, 2]\nlevel\nvar x in [0, 2]\nmin x^2 / 2 - k sin(x)", "changes", "no formulas to differ"),
    ],
)
def test_problems_without_formulas_or_params(text, view, said):
    assert said in words(opened(parse(text), view=view))
