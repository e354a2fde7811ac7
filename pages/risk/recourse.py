"""Recourse: the decisions against the scenario, the three readings, and planning for the mean."""

from __future__ import annotations

from functools import partial

import streamlit as st

from pages.risk import widgets, work
from pages.shared import waiting
from pages.shared.chart import chart
from sse_core.analysis.featured import featured_players
from sse_core.analysis.risk.simulation import here_and_now, in_sample, recourse_names
from sse_core.analysis.risk.two_stage import MeanPlan, Reading, compare, comparisons
from sse_core.charts.risk.recourse import MOST_ROWS, recourse_figure
from sse_core.model.problem import Problem
from sse_core.model.references import relative_error
from sse_core.model.settings import Resolved
from sse_core.report.verdict import has_leader, headline, verdict
from sse_core.report.words import format_number

JOB = "risk-recourse"
JOBS = (JOB,)
EXAMPLE = "uncertainty/capacity_game"
_MEANINGS = (
    "**Adaptive** waits for the scenario. **Shared** takes one value for all scenarios. "
    "**Committed** announces a value for each scenario in advance."
)


def show(problem: Problem, settings: Resolved) -> None:
    if not recourse_names(problem):
        reason = "The problem has no recourse variable: every move is made before the scenario is known."
        widgets.does_not_apply(reason, EXAMPLE, "recourse")
        return
    ticket = work.curve(JOB, partial(compare, problem), settings)
    total, names = len(comparisons(problem, settings)) + 1, [random.name for random in problem.randoms]
    random = names[widgets.choice("Horizontal axis", "random", [f"Against {name}" for name in names])]

    def view() -> None:
        items = ticket.items
        readings = [item for item in items if isinstance(item, Reading)]
        work.counting(JOB, ticket, total, _MEANINGS)
        left, right = st.columns([2, 3], gap="medium")
        with left:
            simulations = {
                r.mode: in_sample(problem, r.result) for r in readings if r.whole and r.result and r.result.x
            }
            caption = "Each recourse decision in each scenario."
            caption += f" Only the first {MOST_ROWS} are drawn." * (
                sum(v.recourse for v in problem.variables) > MOST_ROWS
            )
            chart(recourse_figure(problem, simulations, random), key="risk_recourse", caption=caption)
        with right:
            _table(problem, readings)
            for plan in (item for item in items if isinstance(item, MeanPlan)):
                _mean_plan(problem, plan)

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


def _mean_plan(problem: Problem, plan: MeanPlan) -> None:
    leader, best, mode = problem.players[0].name, plan.best, plan.best.settings.recourse
    st.html(f'<h2 class="risk-heading">Planning for the mean scenario, with {mode} recourse</h2>')
    if plan.planned is None:
        widgets.sentence(f"{leader} decides nothing before the scenario is known, so there is nothing to plan.")
        return
    if plan.outcome is None or plan.planned.objectives is None or best.objectives is None:
        widgets.sentence(f"The mean scenario alone has no solution. {verdict(plan.planned)}")
        return
    expected, optimum = plan.planned.objectives[0], best.objectives[0]
    got = format_number(plan.outcome.objectives[0], 5, 1e-7) if plan.outcome.feasible else "Infeasible"
    has_rivals = not has_leader(best)
    widgets.tiles(
        ("The plan expects", format_number(expected, 5, 1e-7), widgets.moves(plan.moves)),
        ("It really gets", got, "over all the scenarios"),
        (
            "The equilibrium gets" if has_rivals else "The best move gets",
            format_number(optimum, 5, 1e-7),
            "planning for all of them",
        ),
    )
    if plan.loss is None:
        broken = "; ".join(state.text for state in plan.outcome.constraints if not state.holds)
        words = (
            f"On the real scenarios that plan breaks {broken}." if broken else "That plan leaves no feasible reaction."
        )
    elif relative_error(plan.outcome.objectives[0], optimum) < 1e-6:
        words = f"Here, planning for the mean costs {leader} nothing."
    elif has_rivals:
        change = f"{'worse' if plan.loss > 0 else 'better'} off by {format_number(abs(plan.loss), 4)}"
        words = f"If {leader} and its rivals all plan for the mean, it is {change}."
    elif plan.loss < 0:
        words = f"That plan is better by {format_number(-plan.loss, 4)}, so the search missed the best move."
    else:
        words = (
            f"Planning for the mean costs {leader} {format_number(plan.loss, 4)}: the value of the stochastic solution."
        )
    sure = best.status == plan.planned.status == "verified"
    widgets.sentence(words, "" if sure else "Unverified")
