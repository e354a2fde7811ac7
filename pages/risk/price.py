"""The price of reliability: the problem solved for each α."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import streamlit as st

from pages.risk import widgets, work
from pages.server import jobs
from pages.shared import state, waiting
from pages.shared.chart import Click, chart
from sse_core.analysis.featured import left_out
from sse_core.analysis.risk import reliability_price as price
from sse_core.analysis.risk.simulation import promises
from sse_core.analysis.risk.validation_words import percent
from sse_core.charts.risk.curves import MOST_CHANCES, MOST_LINES, bought_figure, moves_figure, price_figure
from sse_core.model.problem import Chance, Problem
from sse_core.model.settings import Resolved
from sse_core.scenarios import draw

JOB = "risk-price"
JOBS = (JOB,)


def show(problem: Problem, settings: Resolved) -> None:
    plan, scenarios = work.planned(price.alpha_plan, problem, settings), draw(problem, settings)
    if not plan.alphas:
        jobs.forget(JOB)
        widgets.sentence(_too_few(plan, settings, len(scenarios)), "Too few scenarios", "broken")
        return
    alpha = settings.alpha if price.follows_alpha(problem) else None
    chances = [promise for promise in promises(plan.problem, settings) if isinstance(promise.constraint, Chance)]
    any_alpha = replace(settings, alpha=1.0)  # moving the slider only moves the line
    ticket = work.curve(JOB, partial(price.price_curve, plan), any_alpha)
    on_click = _set_alpha if alpha is not None and not state.is_hidden("alpha") else None
    notes = [price.resolution_note(plan, scenarios, 1.0 if alpha is None else alpha)]
    if plan.too_few_from is not None:
        notes.append(_too_few(plan, settings, len(scenarios)))
    if alpha is None:
        notes.insert(0, "The problem fixes its probabilities; these curves put α in their place.")
    if any(len(player.variables) > MOST_LINES for player in problem.players):
        notes.append(f"Only the first {MOST_LINES} variables of a player are drawn.")
    if len(chances) > MOST_CHANCES:
        notes.append(f"Only the first {MOST_CHANCES} chance constraints are drawn.")
    notes.append(left_out(problem).strip())
    widgets.sentence(" ".join(filter(None, notes)) or "Every α is solved on the same scenarios.")

    draw_chart = partial(chart, on_click=on_click, fill=True)

    def view() -> None:
        points = ticket.items
        summary = f"Solved for {len(points)} value{'s' * (len(points) != 1)} of α."
        if ranges := price.infeasible_ranges(plan, points):
            spans = ", or for α ".join(span.words for span in ranges)
            summary += f" No feasible point was found for α {spans}."
        summary += " The dashed line is the present α; click a chart to move it." * bool(on_click)
        work.counting(JOB, ticket, len(plan.alphas), summary + widgets.doubts(p.result for p in points))
        costs, moves, gains = st.columns(3)
        with costs:
            figure = price_figure(plan, points, alpha)
            draw_chart(figure, key="risk_price", caption="What α costs each player.")
        with moves:
            figure = moves_figure(plan, points, alpha, scenarios.weights)
            draw_chart(figure, key="risk_moves", caption="How each player's move keeps the promise.")
        with gains:
            tried = [math.isfinite(share) for point in points if point.result.x for share in point.bought]
            if tried and not any(tried):
                reason = "A table, or committed recourse, leaves no fresh scenarios on which to see what α buys."
                widgets.sentence(reason)
            else:
                caption = "What α buys: below the diagonal, less than promised."
                figure = bought_figure(plan, points, alpha, chances, scenarios.is_distribution)
                draw_chart(figure, key="risk_bought", caption=caption)

    waiting.watch(view, ticket)


def _too_few(plan: price.AlphaPlan, settings: Resolved, count: int) -> str:
    span = price.Span(plan.too_few_from or plan.lowest, 1.0)
    return f"With confidence {percent(settings.confidence)}, n = {count:,} is too small for α {span.words}."


def _set_alpha(click: Click) -> None:
    if isinstance(click.x, int | float) and math.isfinite(click.x):
        state.change(alpha=min(1.0, max(0.0, round(click.x, 2))))
        st.rerun()
