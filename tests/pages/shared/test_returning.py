"""What an address opens, at first and after Back."""

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from pages.shared import trail
from sse_core import Scenarios, Settings, gallery
from sse_core.export.link import gallery_key

SCRIPT = """
import streamlit as st
from pages.shared import state
state.enter({page!r})
if change := st.session_state.pop("change", None):
    state.set_problem(*change)
state.write_address()
st.session_state.shown = state.setup()
"""
RESERVE = gallery.entry("uncertainty/reserve_power")


def opened(page, query):
    app = AppTest.from_string(SCRIPT.format(page=page), default_timeout=120)
    app.query_params.update(query)
    return app.run()


def shown_at(app, query):
    app.query_params = query
    return app.run().session_state.shown


def address_after(app, *change):
    app.session_state.change = change
    return dict(app.run().query_params)


@pytest.mark.parametrize(
    ("query", "key", "view"),
    [
        ({}, RESERVE.key, {}),
        ({"alpha": "0.6", "page.view": "price", "v": "1"}, RESERVE.key, {"view": "price"}),
        ({"problem": "paper/example1", "v": "1"}, "paper/example1", {}),
    ],
)
def test_risk_opens_its_example_only_where_no_problem_is_named(query, key, view):
    shown = opened("risk", query).session_state.shown
    assert (gallery_key(shown.problem), shown.settings, shown.page) == (key, Settings(), view)


def test_back_is_told_from_a_browser_that_lags_and_brings_a_table_that_no_link_holds():
    app, rows = opened("explore", {}), 20_000
    values = np.random.default_rng(0).random((rows, 1))
    table = Scenarios((RESERVE.problem.randoms[0].name,), values, np.full(rows, 1 / rows))
    left = address_after(app, RESERVE.problem, Settings(scenarios=table, seed=4))
    assert left["omitted"] == "scenarios"
    address_after(app, gallery.entry("markets/duopoly").problem)
    assert gallery_key(shown_at(app, dict(left)).problem) == "markets/duopoly"

    visit, count, _ = left[trail.KEY].split(".")
    back = shown_at(app, left | {trail.KEY: f"{visit}.{int(count) + 1}"})
    assert (gallery_key(back.problem), back.settings.seed, back.omitted) == (RESERVE.key, 4, "")
    assert back.settings.scenarios is table
