"""Mean and variance: the frontier as γ₁ moves."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import streamlit as st

from pages.risk import widgets, work
from pages.server.ticket import Ticket
from pages.shared import state, waiting
from pages.shared.chart import Click, chart
from sse_core.analysis.featured import featured_players, left_out
from sse_core.analysis.risk.frontier import WEIGHTS, FrontierPoint, frontier, frontier_point, stands_still
from sse_core.charts.risk.curves import frontier_figure
from sse_core.model.problem import Problem
from sse_core.model.settings import Resolved

JOB = "risk-frontier"
JOBS = (JOB, work.SOLVE)


def show(problem: Problem, settings: Resolved) -> None:
    solving = work.solve(problem, settings)
    any_weights = replace(settings, gamma1=1.0, gamma2=0.0)  # moving the slider only moves the ring
    curve = work.curve(JOB, partial(frontier, problem), any_weights)

    def view() -> None:
        result = work.result_of(solving)
        _frontiers(problem, curve, frontier_point(problem, result) if result else None)

    waiting.watch(view, solving, curve)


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
    places = widgets.places(featured_players(problem))
    for player, place in places.items():
        with place:
            caption = "The mean and the risk that each γ₁ leads to."
            chart(
                frontier_figure(problem, player, points, now, 380 if len(places) < 4 else 230),
                key=f"risk_frontier_{player}",
                caption=caption,
                on_click=on_click,
                fill=len(places) < 4,
            )


def _set_weight(click: Click) -> None:
    if click.customdata in WEIGHTS:
        state.change(gamma1=click.customdata, gamma2=None)
        st.rerun()
