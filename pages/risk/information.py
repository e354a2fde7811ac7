"""Value of information: what knowing the scenario would be worth, and what planning for the mean would cost."""

from __future__ import annotations

from functools import partial
from typing import Any, TypeVar

import streamlit as st

from pages.risk import widgets, work
from pages.shared import waiting
from pages.shared.chart import chart
from sse_core.analysis.risk import information_words as words
from sse_core.analysis.risk.information import HereAndNow, MeanPlan, WaitAndSee, information
from sse_core.analysis.risk.validation_words import who
from sse_core.charts.risk.information import information_figure
from sse_core.model.problem import Problem
from sse_core.model.settings import Resolved
from sse_core.report.verdict import explanation, headline

Item = TypeVar("Item")

JOB = "risk-information"
JOBS = (JOB,)
_MEANINGS = (
    "**Wait and see** knows the scenario first. **Here and now** decides before it is known. "
    "The **plan for the mean** takes the mean for certain."
)
_HEADINGS = ("Wait and see (WS)", "Here and now (RP)", "Mean plan expects (EV)", "Mean plan gets (EEV)", "EVPI", "VSS")


def show(problem: Problem, settings: Resolved) -> None:
    ticket = work.curve(JOB, partial(information, problem), settings)
    with st.container(horizontal=True, key="risk_choices"):
        player = widgets.choice("Player", "level", [f"For {player.name}" for player in problem.players])

    def view() -> None:
        items = ticket.items
        now, plan, seen = _last(items, HereAndNow), _last(items, MeanPlan), _last(items, WaitAndSee)
        if seen:
            label = f"{seen.solved:,} of {seen.planned:,} scenarios solved alone"
            work.progress(JOB, ticket, seen.solved / seen.planned, label, _MEANINGS)
        else:
            work.progress(JOB, ticket, 0.0, "Solving", _MEANINGS)
        if now and now.result.objectives is None:
            widgets.sentence(explanation(now.result), headline(now.result), "broken")
        elif now:
            _values(problem, player, now, plan, seen)

    waiting.watch(view, ticket)


def _last(items: list[Any], kind: type[Item]) -> Item | None:
    return next((item for item in reversed(items) if isinstance(item, kind)), None)


def _values(problem: Problem, player: int, now: HereAndNow, plan: MeanPlan | None, seen: WaitAndSee | None) -> None:
    best, name = now.result, problem.players[player].name
    assert best.objectives is not None
    rows = [
        [
            f"{owner.name} ({owner.sense})",
            words.wait_and_see(index, seen),
            words.number(best.objectives[index]),
            *words.mean_plan(index, plan),
            words.value_of_information(problem, index, best, seen),
            words.value_of_solution(problem, index, best, plan),
        ]
        for index, owner in enumerate(problem.players)
    ]
    evpi, vss = rows[player][-2:]
    left, right = st.columns([2, 3], gap="medium")
    with left:
        got = plan.objectives[player] if plan and plan.objectives else None
        foreseen = seen.objectives[player].value if seen and seen.objectives else None
        figure = information_figure(problem, player, best.objectives[player], got, foreseen)
        chart(figure, key="risk_information", caption="Each bar starts from deciding here and now.", fill=True)
    with right:
        widgets.tiles(
            ("Value of perfect information (EVPI)", evpi, f"what {name} gains if the scenario is known first"),
            ("Value of the stochastic solution (VSS)", vss, f"what {name} loses by a plan for the mean"),
        )
        widgets.table("The figures behind the two values", [who(problem), *_HEADINGS], rows, range(len(rows)))
        widgets.remarks(words.remarks(problem, player, now, plan, seen))
