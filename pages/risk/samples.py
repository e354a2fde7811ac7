"""Sample size: how much better a decision looks on its own sample than on new scenarios."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import streamlit as st

from pages.risk import widgets, work
from pages.server import jobs
from pages.shared import waiting
from pages.shared.chart import chart
from sse_core.analysis.risk.convergence import REPEATS, Repeat, is_uncertain, repeats, sample_sizes, shortfalls
from sse_core.analysis.risk.simulation import Promise, promises
from sse_core.analysis.risk.validation_words import percent
from sse_core.charts.risk.curves import flattery_figure, optimism_figure, shortfall_figure
from sse_core.model.errors import InputError
from sse_core.model.problem import Problem
from sse_core.model.settings import Resolved
from sse_core.scenarios import draw

JOB = "risk-samples"
JOBS = (JOB,)


def show(problem: Problem, settings: Resolved) -> None:
    try:
        sizes = work.planned(sample_sizes, problem, settings)
    except InputError as refusal:
        jobs.forget(JOB)
        widgets.sentence(f"{refusal.cause} {refusal.fix}", "Too few scenarios", "broken")
        return
    is_known = draw(problem, settings).is_distribution
    confidence = settings.confidence if problem.chances else 0.0
    any_n, found = replace(settings, n=1), promises(problem, settings)
    ticket = work.curve(JOB, partial(repeats, problem, sizes=sizes), any_n)
    with st.container(horizontal=True, key="risk_choices"):
        player = widgets.choice("Player", "level", [f"Objective of {player.name}" for player in problem.players])
        names = [widgets.promise_name(problem, promise) for promise in found]
        index = widgets.choice("Constraint", "constraint", names)
    promise, uncertain = found[index] if found else None, is_uncertain(problem, player)

    def view() -> None:
        done = ticket.items
        work.counting(JOB, ticket, REPEATS * len(sizes), _summary(done, is_known, confidence))
        places = st.columns(1 + uncertain + bool(promise))
        with places[0]:
            caption = "A dot for each sample, a line through the means."
            caption += "" if uncertain else " This objective is not random."
            chart(optimism_figure(problem, player, done, sizes), key="risk_optimism", caption=caption, fill=True)
        if uncertain:
            with places[1]:
                caption = "Above zero, the sample flattered the decision."
                chart(flattery_figure(problem, player, done, sizes), key="risk_flattery", caption=caption, fill=True)
        if promise:
            with places[-1]:
                caption = f"Below the dashed line, {percent(promise.probability)} was not kept."
                chart(shortfall_figure(promise, index, done, sizes), key="risk_shortfall", caption=caption, fill=True)
        groups = [[repeat for repeat in done if repeat.n == n] for n in sizes]
        _table(promise, index, dict(zip(sizes, groups, strict=True)))

    waiting.watch(view, ticket)


def _summary(done: list[Repeat], is_known: bool, confidence: float) -> str:
    drawn = ", drawn by weight" * is_known
    others = "the whole distribution" if is_known else "scenarios that it had not seen"
    summary = f"Solved on {REPEATS} samples of each size{drawn}; each decision was then tried on {others}."
    if confidence:
        summary += (
            f" With confidence {percent(confidence)}, up to {percent(1 - confidence)} of samples may fall short in the "
            "long run, and sizes too small for it are left out."
        )
    if unverified := sum(bool(repeat.objectives) and not repeat.verified for repeat in done):
        summary += f" {unverified} are unverified, and hollow."
    if stuck := sum(repeat.stuck for repeat in done):
        summary += f" {stuck} met scenarios with no feasible recourse, which their objectives leave out."
    return summary


def _table(promise: Promise | None, index: int, groups: dict[int, list[Repeat]]) -> None:
    rows = []
    if promise:
        counts = [shortfalls(promise, index, group) for group in groups.values()]
        rows.append(
            ["Decisions that fall short of the promise", *(f"{short} of {tried}" for short, tried, _ in counts)]
        )
        rows.append(
            ["Mean reliability on new scenarios", *(percent(mean) if tried else "–" for _, tried, mean in counts)]
        )
    for unbounded, lack in ((False, "with no feasible point"), (True, "on which it is unbounded")):
        failures = [sum(not it.objectives and it.unbounded == unbounded for it in group) for group in groups.values()]
        if any(failures):
            cells = (f"{count} of {len(group)}" for count, group in zip(failures, groups.values(), strict=True))
            rows.append([f"Samples {lack}, left out", *cells])
    if rows:
        headings = ["Scenarios solved on", *(f"n = {n}" for n in groups)]
        widgets.table("By sample size", headings, rows, [None] * len(rows))
