"""Outcomes: how each player's is distributed, with its mean, quantile and CVaR."""

from __future__ import annotations

from contextlib import suppress
from functools import partial

import streamlit as st

from pages.risk import widgets, work
from pages.server import jobs
from pages.shared import state, waiting
from pages.shared.binding import bound
from pages.shared.chart import chart
from sse_core.analysis.featured import featured_players, left_out
from sse_core.analysis.risk import validation_words as words
from sse_core.analysis.risk.outcomes import Quantity, Spread, own_level, quantity, spread
from sse_core.analysis.risk.simulation import Simulation, in_sample
from sse_core.analysis.risk.validation import OutOfSample, quick_count, summary
from sse_core.charts.risk.outcomes import outcome_figure
from sse_core.model.problem import Problem
from sse_core.model.result import Result
from sse_core.model.settings import Resolved
from sse_core.report.verdict import explanation, headline
from sse_core.report.words import format_number
from sse_core.scenarios import draw

JOBS = (work.SOLVE, work.EXAM)
_LEVELS = (0.5, 0.8, 0.9, 0.95, 0.99)
_MEANING = (
    "A scenario's outcome is the objective if that scenario were certain: `E[F]`, `CVaR[F, …]` and `Quantile[F, …]` "
    "are then `F`, and `Var[F]` is 0."
)


def show(problem: Problem, settings: Resolved) -> None:
    solving = work.solve(problem, settings)
    if (result := work.result_of(solving)) is None:
        waiting.watch(lambda: work.solving(solving), solving)
        return
    if result.x is None:
        widgets.sentence(explanation(result), headline(result), "broken")
        return
    with st.container(horizontal=True, vertical_alignment="center", key="risk_level"):
        level = _level(problem, settings)
        likely, rest = words.percent(level), words.percent(1 - level)
        widgets.sentence(
            f"With probability {likely} a player does no worse than its quantile. "
            f"Its CVaR is the mean of the worst {rest}."
        )
    if draw(problem, settings).is_distribution:
        jobs.forget(work.EXAM)
        _view(problem, result, None, level)
        return
    ticket = work.tested(problem, result, quick_count(problem))

    def view() -> None:
        found = ticket.items[0] if ticket.items else None
        with st.container(key="risk_waiting"):
            if found is None:
                work.progress(work.EXAM, ticket, 0.0, "Trying the decision on new scenarios")
        _view(problem, result, found if isinstance(found, OutOfSample) else None, level)

    waiting.watch(view, ticket)


def _level(problem: Problem, settings: Resolved) -> float:
    level = usual = own_level(problem, settings)
    with suppress(ValueError):
        level = asked if 0 < (asked := float(state.recall("tail"))) < 1 else usual
    levels = sorted({*_LEVELS, usual, level})
    options = {
        "format_func": lambda it: f"Tail level {words.percent(it)}",
        "label_visibility": "collapsed",
        "width": 170,
    }
    widget = partial(st.selectbox, "Level of the quantile and CVaR", levels, **options)
    bound(widget, "risk_tail", level, lambda chosen: state.remember("tail", str(chosen)))
    return level


def _view(problem: Problem, result: Result, tested: OutOfSample | None, level: float) -> None:
    seen = in_sample(problem, result)
    own = f"All {len(seen):,} scenarios" if seen.scenarios.origin != "sampled" else f"The solver's {len(seen):,}"
    simulations = {own: seen}
    if tested and not tested.held_out:  # held-out rows try another decision
        simulations[f"{len(tested.unseen):,} fresh"] = tested.unseen
    followed = [quantity(seen, player) for player in range(len(problem.players))]
    spreads = [_spreads(simulations, each, level) for each in followed]
    places = widgets.places(featured_players(problem))
    for player, place in places.items():
        if spreads[player]:
            figure = outcome_figure(problem, player, followed[player], spreads[player], 300 if len(places) < 4 else 230)
            with place:
                caption = _caption([*spreads[player].values()][-1])
                chart(figure, key=f"risk_outcome_{player}", caption=caption, fill=len(places) < 4)
    _table(problem, followed, spreads, level)
    itself = " Where that would count a quantity twice, or lose it, the quantity itself is shown."
    st.caption(_MEANING + itself * any(each.name for each in followed) + left_out(problem))
    if tested:
        validation = summary(tested)
        widgets.heading(f"The objectives on {validation.count:,} {validation.source} scenarios")
        widgets.table("Objectives", *words.objective_table(problem, validation), range(len(problem.players)))
        for note in validation.notes:
            widgets.sentence(note)


def _caption(drawn: Spread) -> str:
    mean, quantile, cvar = (format_number(value, 4, 1e-7) for value in (drawn.mean, drawn.quantile, drawn.cvar))
    if drawn.is_constant:
        return f"It is {mean} in every scenario."
    return f"Mean {mean} (solid), quantile {quantile} (dashed), CVaR {cvar} (dotted)."


def _spreads(simulations: dict[str, Simulation], followed: Quantity, level: float) -> dict[str, Spread]:
    return {name: found for name, each in simulations.items() if (found := spread(each, followed, level))}


def _table(problem: Problem, followed: list[Quantity], spreads: list[dict[str, Spread]], level: float) -> None:
    rows, players = [], []
    for player, (owner, each, named) in enumerate(zip(problem.players, followed, spreads, strict=True)):
        name = f"{owner.name}: {each.name}" if each.name else f"{owner.name} ({owner.sense})"
        for index, (over, it) in enumerate(named.items()):
            figures = (it.mean, it.deviation, it.quantile, it.cvar, it.worst)
            over += f", less {words.percent(it.left_out)} with no outcome" * (it.left_out > 0)
            rows.append([name * (index == 0), over, *(format_number(value, 6, 1e-7) for value in figures)])
        rows += [] if named else [[name, "Its objective has no value in a single scenario."]]
        players += [player] * max(1, len(named))
    at = words.percent(level)
    headings = [words.who(problem), "Over", "Mean", "Standard deviation", f"Quantile, {at}", f"CVaR, {at}", "Worst"]
    widgets.table("Outcomes", headings, rows, players)
