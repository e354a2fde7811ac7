"""The What if view: one chart of who gets what under other rules, beside what each rule means."""

from __future__ import annotations

from functools import partial
from html import escape

import streamlit as st

from pages.play import tasks, words
from pages.server import jobs
from pages.shared import state, waiting
from pages.shared.binding import reporting
from pages.shared.chart import chart
from sse_core.analysis.featured import featured_players, left_out
from sse_core.analysis.game import whatif
from sse_core.analysis.game.whatif import Arrangement
from sse_core.charts.game.whatif import comparison_figure
from sse_core.model.problem import Problem
from sse_core.model.settings import Resolved

JOBS = ("whatif", "whatif-order")


def show(problem: Problem, settings: Resolved) -> None:
    if len(problem.players) == 1:
        st.info(
            "With one player there is nobody to change places or cooperate with. Add another, or pick another problem."
        )
        return

    if (order := _chosen_order(problem) if len(problem.levels) > 1 else None) is None:
        jobs.forget(JOBS[1])
    main = jobs.start(JOBS[0], partial(tasks.arrangements, problem, settings), wait=0.4)
    other = jobs.start(JOBS[1], partial(tasks.in_order, problem, settings, order), wait=0.2) if order else main

    def view() -> None:
        done, found = main.done and other.done, main.items
        found[1:1] = other.items if found and order else []
        waiting.notice(other if other.error else main)
        with st.container(horizontal=True, key="play_whatif"):
            with st.container(key="play_comparison_box"):
                drawn = comparison_figure(problem, found, max(470, 88 * (len(featured_players(problem)) + 1)))
                caption = "Who gains from other rules? The dotted line is what each gets as the problem is written."
                chart(drawn, key="play_comparison", caption=caption + left_out(problem), fill=True)
            rows = "".join(_described(problem, arrangement) for arrangement in found)
            st.html(f'<dl class="sse-arrangements">{rows}{"" if done else "<dt>Working on the rest…</dt>"}</dl>')

    waiting.watch(view, main, other)


def _chosen_order(problem: Problem) -> tuple[int, ...]:
    orders = {".".join(str(level + 1) for level in order): order for order in whatif.other_orders(len(problem.levels))}
    chosen = state.recall("order") if state.recall("order") in orders else next(iter(orders))
    if len(orders) > 1:
        st.session_state.play_order = chosen
        st.selectbox(
            "Other order",
            orders,
            format_func=lambda key: f"Other order: {whatif.order_in_words(problem, orders[key])}",
            key="play_order",
            on_change=reporting("play_order", lambda order: state.remember("order", order)),
            label_visibility="collapsed",
            width=560,
        )
    return orders[chosen]


def _described(problem: Problem, arrangement: Arrangement) -> str:
    values = (words.moves(arrangement.x, problem.variables), words.named(arrangement.named, 3)) if arrangement.x else ()
    moves = "".join(f"<span>{part}</span> " for part in values if part)
    remark = f" <b>{escape(arrangement.remark)}</b>" if arrangement.remark else ""
    return f"<dt>{escape(arrangement.name)} {moves}</dt><dd>{escape(arrangement.meaning)}{remark}</dd>"
