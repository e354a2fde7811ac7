"""What Tune shows of a sweep: the charts, the suggestion and the ranking."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from html import escape

import streamlit as st

from pages.server.ticket import Ticket
from pages.shared import state, text
from pages.shared.chart import Click, chart
from pages.tune import form, job, pins
from pages.tune.table import html_table
from pages.tune.tasks import Step
from sse_core.analysis.tuning.ranking import EXACT, Standing, default_cost, standings
from sse_core.analysis.tuning.suggestion import suggest
from sse_core.analysis.tuning.summary import Spread, Summary, summarise
from sse_core.analysis.tuning.sweep import Sweep
from sse_core.charts import sweeps
from sse_core.report.words import format_number

_COSTS = {"evaluations": "Evaluations", "seconds": "Time"}
_CLICKS = {"open": "Opens it", "pin": "Pins it"}
_ACCURACIES = {f"1e-{power}": f"Within {10.0**-power:.{power}f}" for power in range(1, 7)}
_LISTED = 50  # settings in the ranking
_MOST_OBJECTIVES = 5  # with a small chart each
_RANKED = ("F1", "miss", "evaluations", "seconds")
_HEIGHT, _SMALL_HEIGHT = 300, 220
_BELOW = 5.0  # rem of the window, for the suggestion
_CAPTIONS = {
    "miss": "Lower is closer to a solution.",
    "error": "How far F1 is from the optimum.",
    "regret": "What a player could still gain.",
    "shortfall": "At 0, every promise is kept.",
    "evaluations": "Of the bottom level, in one run.",
    "seconds": "Of one core, for one run.",
}


def show(sweep: Sweep, ticket: Ticket[Step]) -> None:
    done, steps = ticket.done, ticket.items
    summary = summarise(sweep, {step.run: step.score for step in steps})
    job.progress(summary, ticket, steps, done)
    with st.container(key="tune_notices"):
        if ticket.error:
            text.show_error(ticket.error)
        _failures(summary)

    def clicked(click: Click) -> None:
        if run := next((run for run in summary.runs if run.run == click.customdata), None):
            (pins.pin if state.recall("click") == "pin" else pins.open_in_explore)(sweep, run)

    left, right = st.columns(2)
    with left:
        with st.container(horizontal=True, gap="small", key="tune_left"):
            cost = form.switch("Cost", "cost", _COSTS, default_cost(sweep))
            form.switch("A click on a run", "click", _CLICKS, lasting=True)
        ranked = standings(summary, cost)
        figure = sweeps.frontier(summary, ranked, cost, _HEIGHT)
        chart(figure, key="tune_frontier", caption=_frontier_caption(summary, ranked), on_click=clicked, fill=_BELOW)
    measures = sweeps.measures(sweep)
    with right:
        first = "F1" if all(varied.changes_problem for varied in sweep.varied) else "miss"
        with st.container(key="tune_right"):
            key = form.menu("Show", "show", {key: it.label for key, it in measures.items()}, first, width=330)
        if len(sweep.varied) == 1:
            figure, caption = (
                sweeps.by_setting(summary, key, _HEIGHT),
                "The line is the median; the band spans the seeds.",
            )
        else:
            figure, caption = sweeps.heat_map(summary, key, _HEIGHT), "Medians: lighter is lower; ✕ is not ranked."
        chart(figure, key="tune_measure", caption=caption, on_click=clicked, fill=_BELOW)
    _suggestion(summary, cost)
    st.caption(f"{text.literal(summary.error_note)} {_explanation(summary)}")

    if len(sweep.varied) == 1:
        _every_measure(summary if done else _thinned(summary), clicked)
    st.subheader("Is it more than luck?", anchor=False)
    _ranking(summary, ranked)
    st.subheader("Compare runs", anchor=False)
    pins.show(summary)


def _every_measure(summary: Summary, clicked: Callable[[Click], None]) -> None:
    beyond = {f"F{player + 1}" for player in range(_MOST_OBJECTIVES, len(summary.sweep.players))}
    keys = [key for key in sweeps.measures(summary.sweep) if key not in beyond]
    st.subheader("Every measure", anchor=False)
    with st.container(horizontal=True, key="tune_measures"):
        for key in keys[1:] if "error" in keys else keys:
            with st.container():
                figure = sweeps.by_setting(summary, key, _SMALL_HEIGHT, legend=False)
                chart(figure, key=f"tune_small_{key}", caption=_caption(summary.sweep, key), on_click=clicked)
    if beyond:
        st.caption(f"The objectives of the other {len(beyond)} players are under **Show**, above.")


def _thinned(summary: Summary) -> Summary:
    """The first 1, 4, 16, ... seeds. Redrawing every small chart for each new run would make the page sluggish."""
    seeds = max((4**power for power in range(5) if 4**power <= len(summary.seeds)), default=0)
    kept = summary.seeds[:seeds]
    return summarise(summary.sweep, {run.run: run.score for run in summary.runs if run.seed in kept})


def _frontier_caption(summary: Summary, ranked: Sequence[Standing]) -> str:
    if summary.seeds and not any(standing.efficient for standing in ranked):
        return "No setting is ringed as efficient: each has a run that cannot be ranked."
    if any(varied.changes_problem for varied in summary.sweep.varied):
        return "Lower left is better. Each value that changes the problem has rings of its own."
    return "Lower left is better. Nothing beats a ringed setting on both error and cost."


def _caption(sweep: Sweep, key: str) -> str:
    if key in _CAPTIONS:
        return _CAPTIONS[key]
    if (player := sweep.players[int(key[1:]) - 1]) is None:
        return "Who this is changes with the number of players."
    better = "Lower" if player.sense == "min" else "Higher"
    return f"{better} suits this player{', on fresh scenarios' * (sweep.basis == 'fresh')}."


def _explanation(summary: Summary) -> str:
    parts = []
    if not any(run.target for run in summary.runs):
        return ""
    if len(summary.sweep.players) > 1:
        parts.append("Where a player's regret is larger, that counts.")
    if summary.sweep.basis == "fresh":
        parts.append("So does a shortfall of reliability.")
    if any(run.score.flattered for run in summary.runs):
        parts.append(
            "A flattered run (✕) looks better only because a follower played badly; its setting is not ranked."
        )
    return " ".join(parts)


def _failures(summary: Summary) -> None:
    """Runs without an error have no place in the charts, so they are counted here."""
    notes = [run.score.note for run in summary.runs if run.score.note]
    lines = [f"{notes.count(note)} of the runs: {note}" for note in list(dict.fromkeys(notes))[:3]]
    if infeasible := sum(run.score.status == "infeasible" for run in summary.runs):
        lines.append(f"{infeasible} of the runs found no feasible point. Open one under Compare runs to see why.")
    if unbounded := sum(run.score.status == "unbounded" for run in summary.runs):
        lines.append(f"In {unbounded} of the runs the problem is unbounded, so there is no optimum to measure against.")
    if late := sum(run.score.stopped == "time-limit" for run in summary.runs):
        lines.append(f"{late} of the runs reached the app's time limit, and report their best point so far.")
    if lines:
        st.html(f'<ul class="sse-notes">{"".join(f"<li>{escape(line)}</li>" for line in lines)}</ul>')


def _suggestion(summary: Summary, cost: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="tune_suggestion"):
        st.button(
            "Suggest settings", type="primary", key="tune_suggest", on_click=state.remember, args=("suggest", "1")
        )
        accuracy = form.menu("Accuracy", "accuracy", _ACCURACIES, "1e-3", label_visibility="collapsed", width=165)
        if not state.recall("suggest"):
            return
        best, sentence, _ = suggest(summary, float(accuracy), cost)
        st.html(f'<p class="tune-suggested" role="status">{escape(sentence)}</p>')
        if best and st.button("Use them", key="tune_use", help="Opens Explore with these settings."):
            state.open_page("explore", chosen=replace(state.settings(), **best))


def _ranking(summary: Summary, ranked: Sequence[Standing]) -> None:
    sweep, measures = summary.sweep, sweeps.measures(summary.sweep)
    rows = []
    for standing in ranked[:_LISTED]:
        first, miss, evaluations, seconds = map(standing.group.spread, _RANKED)
        costs = (
            (f"{evaluations.median:,.0f}", format_number(seconds.median, 2)) if evaluations and seconds else ("", "")
        )
        value = format_number(first.median) if first else ""
        rows.append([sweep.label(standing.group.choice), value, _spread(miss), *costs, standing.remark])
    headings = ["Setting", *(measures[key].label for key in _RANKED), "Against the most accurate"]
    html_table("Ranking", headings, rows, {at for at, standing in enumerate(ranked) if standing.efficient})
    st.caption(
        f"Medians (least to most) over the seeds that every setting has finished: {len(summary.seeds)}. Errors are "
        "compared seed by seed; p is how often equally good settings would split so unevenly. It counts only "
        "if the settings also differ as a whole."
        + f" The CSV has {len(ranked) - _LISTED:,} more settings."
        * (len(ranked) > _LISTED)
    )


def _spread(spread: Spread | None) -> str:
    if spread is None:
        return ""
    low, median, high = (format_number(value, 2, EXACT) for value in spread)
    return median if low == high else f"{median} ({low} to {high})"
