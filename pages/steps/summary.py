"""The line above the steps: how far the working has come, and what it comes to."""

from __future__ import annotations

import math
from collections.abc import Mapping
from html import escape

import streamlit as st

from pages.shared.text import player_html
from pages.steps.work import Shown, Work
from sse_core.analysis.working.evaluating import all_hold, value_of
from sse_core.analysis.working.outcomes import values_of
from sse_core.analysis.working.tracing import stop_of
from sse_core.model.problem import Problem
from sse_core.report.words import brief_point, format_number

_MOST_MOVES, _MOST_PLAYERS = 3, 3


def show(work: Work, shown: Shown, is_hidden: bool, is_done: bool) -> None:
    """While steps are hidden, it tells no result."""
    if work.ticket.error:
        said = "The working could not be started."
    elif is_hidden:
        said = _while_hidden(shown)
    else:
        said = _stale(work, shown) if shown.is_stale else _current(shown)
    marks = f'data-done="{is_done}" data-behind="{shown.is_stale}"'
    st.html(f'<p class="sse-summary" role="status" {marks}>{said}</p>')


def _while_hidden(shown: Shown) -> str:
    if shown.is_stale or not shown.is_whole:
        return "<b>Try it first.</b> The steps are being worked out…"
    return "<b>Try it first.</b> Work out the next step yourself, check your answer, then open the step."


def _current(shown: Shown) -> str:
    working = shown.working
    if working.solved:
        return f"<b>Derived, and checked against the solver.</b> {_outcome(shown.problem, working.values)}"
    found = _outcome(shown.problem, values_of(shown.problem, working.result or working.sampled))
    found = found and f"The solver finds {found}"
    if not shown.is_whole:
        return f"<b>Working it out…</b> {found}"
    stop = stop_of(working)
    return f"<b>The formulas stop{'' if stop is None else f' at step {stop + 1}, which says why'}.</b> {found}"


def _stale(work: Work, shown: Shown) -> str:
    """The solver's new answer if it has come, or until then that of the formulas, where their conditions hold."""
    working, items = shown.working, work.ticket.items
    if found := _outcome(work.problem, values_of(work.problem, items[-1].result if items else None)):
        return f"<b>Working it out at the new values…</b> The solver finds {found}"
    at = {**work.settings.sliders, **work.settings.params}
    rules = [(it.problem, it.settings.ties, it.settings.coupling) for it in (work, shown)]
    if rules[0] == rules[1] and working.solved and not (working.caveat or work.problem.randoms):
        values = {name: float(value_of(formula.expr, at)) for name, formula in working.solution.items()}
        if all_hold(working.conditions, at) and all(map(math.isfinite, values.values())):
            return f"<b>Checking the new values…</b> The formulas give {_outcome(work.problem, values)}"
    return "<b>Working it out at the new values…</b>"


def _number(value: float) -> str:
    return format_number(value, 5, 1e-7).replace("-", "−")


def _outcome(problem: Problem, values: Mapping[str, float]) -> str:
    if not values:
        return ""
    moves = {it.name: float(f"{values[it.name]:.5g}") for it in problem.variables if it.name in values}
    payoffs = [
        f"{player_html(problem, index)} gets {_number(values[f'F{index + 1}'])}"
        for index in range(min(len(problem.players), _MOST_PLAYERS))
    ]
    played = escape(brief_point({name: it * (abs(it) > 1e-7) for name, it in moves.items()}, _MOST_MOVES))
    return f"{played.replace(' = -', ' = −').replace(' = ', '&nbsp;=&nbsp;')}{'. ' * bool(played)}{', '.join(payoffs)}."
