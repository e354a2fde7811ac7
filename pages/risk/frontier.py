"""Mean and variance: the frontier as γ₁ moves, and how each player's outcome is distributed."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import streamlit as st

from pages.risk import widgets, work
from pages.server import jobs
from pages.server.ticket import Ticket
from pages.shared import controls, state, waiting
from pages.shared.chart import Click, chart
from sse_core.analysis.featured import featured_players, left_out
from sse_core.analysis.risk.frontier import WEIGHTS, FrontierPoint, frontier, frontier_point, stands_still
from sse_core.analysis.risk.simulation import in_sample
from sse_core.analysis.risk.validation import OutOfSample
from sse_core.charts.risk.curves import frontier_figure
from sse_core.charts.risk.promise import outcome_figure
from sse_core.model.problem import Problem
from sse_core.model.result import Result
from sse_core.model.settings import Resolved
from sse_core.report.verdict import explanation, headline

JOB = "risk-frontier"
JOBS = (JOB, work.SOLVE, work.EXAM)
EXAMPLE = "uncertainty/fund_and_investor"
FRESH_COUNT = 2_000


def show(problem: Problem, settings: Resolved) -> None:
    solving = work.solve(problem, settings)
    result = work.result_of(solving)
    tested = work.tested(problem, result, FRESH_COUNT) if result and result.x else None
    curve = None
    if controls.why_not("gamma1", problem, settings):
        jobs.forget(JOB)
        reason = "No objective has a random part outside E and Var, so γ₁ weighs nothing and there is no frontier."
        widgets.does_not_apply(reason, EXAMPLE, "variance")
    else:
        any_weights = replace(settings, gamma1=1.0, gamma2=0.0)  # moving the slider only moves the ring
        curve = work.curve(JOB, partial(frontier, problem), any_weights)
    now = frontier_point(problem, result) if result else None

    def view() -> None:
        if result is None and work.result_of(solving):
            st.rerun()  # the distributions need not wait for the frontier
        with st.container():
            if curve:
                _frontiers(problem, curve, now)
        found = tested.items[0] if tested and tested.items else None
        if result is None:
            work.solving(solving)
        elif result.x is None:
            widgets.sentence(explanation(result), headline(result), "broken")
        else:
            _distributions(problem, result, found if isinstance(found, OutOfSample) else None)

    waiting.watch(view, solving, tested or solving, curve or solving)


def _frontiers(problem: Problem, curve: Ticket[FrontierPoint], now: FrontierPoint | None) -> None:
    points, on_click = curve.items, None if state.is_hidden("gamma1") else _set_weight
    summary = "Lower γ₁ means more fear of risk." + " Click a point to take its γ₁." * bool(on_click)
    if stands_still(points):
        summary = "Every γ₁ gives the same outcome here, so each frontier is one point."
    if infeasible := sum(point.result.status == "infeasible" for point in points):
        summary += f" No feasible point was found for {infeasible} of the {len(points)} weights."
    work.counting(
        JOB, curve, len(WEIGHTS), summary + widgets.doubts(point.result for point in points) + left_out(problem)
    )
    for player, place in _places(problem).items():
        with place:
            caption = "The mean and the risk that each γ₁ leads to."
            chart(
                frontier_figure(problem, player, points, now),
                key=f"risk_frontier_{player}",
                caption=caption,
                on_click=on_click,
            )


def _distributions(problem: Problem, result: Result, tested: OutOfSample | None) -> None:
    seen, unseen = (tested.seen, tested.unseen) if tested else (in_sample(problem, result), None)
    new = "held out" if tested and tested.held_out else "fresh"
    for player, place in _places(problem).items():
        with place:
            caption = "What the present decision brings, scenario by scenario."
            chart(outcome_figure(player, seen, unseen, new), key=f"risk_outcome_{player}", caption=caption)


def _places(problem: Problem) -> dict[int, st.delta_generator.DeltaGenerator]:
    players = featured_players(problem)
    across = 2 if len(players) in (1, 2, 4) else 3
    return dict(zip(players, [column for _ in players[::across] for column in st.columns(across)], strict=False))


def _set_weight(click: Click) -> None:
    if click.customdata in WEIGHTS:
        state.change(gamma1=click.customdata, gamma2=None)
        st.rerun()
