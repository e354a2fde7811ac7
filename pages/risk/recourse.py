"""Recourse: the decisions against the scenario, and the three readings."""

from __future__ import annotations

from functools import partial

import streamlit as st

from pages.risk import widgets, work
from pages.shared import waiting
from pages.shared.chart import chart
from sse_core.analysis.featured import featured_players
from sse_core.analysis.risk.simulation import here_and_now, in_sample
from sse_core.analysis.risk.two_stage import Reading, compare, comparisons
from sse_core.charts.risk.recourse import MOST_ROWS, recourse_figure
from sse_core.model.problem import Problem
from sse_core.model.settings import Resolved
from sse_core.report.verdict import headline
from sse_core.report.words import format_number

JOB = "risk-recourse"
JOBS = (JOB,)
_MEANINGS = (
    "**Adaptive** waits for the scenario. **Shared** takes one value for all scenarios. "
    "**Committed** announces a value for each scenario in advance."
)


def show(problem: Problem, settings: Resolved) -> None:
    ticket = work.curve(JOB, partial(compare, problem), settings)
    total, names = len(comparisons(problem, settings)), [random.name for random in problem.randoms]
    random = names[widgets.choice("Horizontal axis", "random", [f"Against {name}" for name in names])]

    def view() -> None:
        readings = ticket.items
        work.counting(JOB, ticket, total, _MEANINGS)
        left, right = st.columns(2, gap="medium")
        with left:
            simulations = {
                r.mode: in_sample(problem, r.result) for r in readings if r.whole and r.result and r.result.x
            }
            is_weighted = any(not each.scenarios.equally_likely for each in simulations.values())
            caption = f"Each recourse decision in each scenario{', as large as it is likely' * is_weighted}."
            caption += f" Only the first {MOST_ROWS} are drawn." * (
                sum(v.recourse for v in problem.variables) > MOST_ROWS
            )
            chart(recourse_figure(problem, simulations, random), key="risk_recourse", caption=caption, fill=True)
        with right:
            _table(problem, readings)

    waiting.watch(view, ticket)


def _table(problem: Problem, readings: list[Reading]) -> None:
    rows, reduced, shown = [], not all(reading.whole for reading in readings), featured_players(problem)
    for reading in readings:
        result, name = reading.result, reading.mode.capitalize() + f", {reading.count:,} scenarios" * reduced
        if result is None:
            rows.append([name, reading.refusal])
        elif result.x is None or result.objectives is None:
            rows.append([name, headline(result) + " in the time allowed" * (result.stopped != "finished")])
        else:
            doubt = (
                " (unverified)" if result.status != "verified" else " (stopped early)" * (result.stopped != "finished")
            )
            objectives = (format_number(result.objectives[player], 5, 1e-7) for player in shown)
            rows.append([name + doubt, *objectives, widgets.moves(here_and_now(result.x))])
    headings = [
        "Recourse",
        *(f"{problem.players[player].name} ({problem.players[player].sense})" for player in shown),
        "The same in every scenario",
    ]
    widgets.table("The three readings", headings, rows, [None] * len(rows))
    if reduced:
        st.caption("Committed recourse has a variable for each scenario, so the three are compared on a few.")
