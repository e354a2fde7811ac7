"""The sidebar and the state without a browser, on a problem whose members a slider changes."""

from streamlit.testing.v1 import AppTest

from pages.server import memory
from pages.shared.carrying import carried_over
from sse_core import Settings, parse
from sse_core.export.link import Setup, write_query
from sse_core.language import shaped

FIRMS = """param n = 2 in [1, 9] integer
index i in 1..n
param cost[i] = 1 in [0, 4]
level Firms
  player Firm[i]
    var q[i] in [0, 9]
    max (9 - sum(q[k] for k in i) - cost[i]) q[i]
"""
SCRIPT = """
import streamlit as st
from pages.shared import editor, sidebar, state
from sse_core import InputError
state.enter("explore")
sidebar.show(["params"])
try:
    st.text(f"{len(state.problem().players)} players, {state.resolved().params}")
except InputError as error:
    st.text(error.cause)
st.text(f"revision {editor.draft().revision}")
"""


def opened(text, **params):
    app = AppTest.from_string(SCRIPT, default_timeout=120)
    app.query_params.update(write_query(Setup(parse(text), Settings(params=params))))
    return app.run()


def move(app, name, value):
    next(slider for slider in app.select_slider if slider.label == name).set_value(float(value)).run()
    assert not app.exception
    return app.text[0].value


def test_members_and_their_sliders_come_and_go_and_the_editor_is_left_alone():
    app = opened(FIRMS, n=3)
    assert app.select_slider[0].options == [str(n) for n in range(1, 10)]
    assert move(app, "cost[3]", 4) == "3 players, {'n': 3.0, 'cost[1]': 1.0, 'cost[2]': 1.0, 'cost[3]': 4.0}"
    assert (move(app, "n", 1), len(app.select_slider)) == ("1 players, {'n': 1.0, 'cost[1]': 1.0}", 2)
    assert "'cost[3]': 4.0" in move(app, "n", 9)
    assert (len(app.select_slider), len(app.selectbox[0].options)) == (2, 9)  # so many share one slider
    assert app.text[1].value == "revision 0"


def test_a_slider_that_the_data_do_not_suit_says_so_and_can_be_moved_back():
    app = opened(FIRMS.replace("1 in [0, 4]", "[1, 2]"))
    assert move(app, "n", 3).startswith("With n = 3:")
    assert move(app, "n", 2).startswith("2 players")


def test_an_edit_keeps_the_slider_of_a_member_that_another_slider_brought():
    moved = Settings(params={"n": 4, "cost[4]": 3})
    assert carried_over(shaped(parse(FIRMS), moved), parse(FIRMS.replace("(9 -", "(8 -")), moved) == moved


def test_the_need_for_memory_follows_the_members_and_not_the_text():
    few, many = (shaped(parse(FIRMS), Settings(params={"n": n})) for n in (1, 9))
    assert memory.need(many, None) - memory.LEAST_NEED > 9 * (memory.need(few, None) - memory.LEAST_NEED)
