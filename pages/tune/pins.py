"""Runs that the user has pinned, side by side. They outlast the sweep that they came from, but not the problem."""

from __future__ import annotations

from dataclasses import asdict, replace

import streamlit as st

from pages.shared import state
from pages.shared.controls import KNOBS
from pages.tune.table import html_table
from sse_core.analysis.tuning.summary import Judged, Summary
from sse_core.analysis.tuning.sweep import Sweep
from sse_core.charts.sweeps import measures
from sse_core.model.errors import InputError
from sse_core.model.settings import resolve
from sse_core.report.words import format_number

MOST_PINS = 6
_MOST_MOVES = 20
_ALWAYS_SHOWN = ("method", "beta", "rho", "q", "pi", "seed")

Pin = tuple[Sweep, Judged]


def open_in_explore(sweep: Sweep, run: Judged) -> None:
    state.open_page("explore", chosen=replace(sweep.settings(run.run), prove=state.settings().prove))


def pin(sweep: Sweep, run: Judged) -> None:
    others = [(its, it) for its, it in _pins() if its.settings(it.run) != sweep.settings(run.run)]
    st.session_state.tune_pins = [*others, (sweep, run)][-MOST_PINS:]
    st.session_state.tune_pinned = True


def show(summary: Summary) -> None:
    sweep, runs = summary.sweep, {run.run: run for run in summary.runs}
    if st.session_state.pop("tune_pinned", False):
        st.toast(f"Pinned. Compare runs, at the foot of the page, now holds {len(_pins())} of at most {MOST_PINS}.")
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall", key="tune_picker"):
        # Every run is on offer from the start, so that the list stays still while results come in.
        places = range(len(sweep.choices))
        key = f"tune_choice_{sweep.fingerprint}"
        at = st.selectbox("Setting", places, format_func=lambda at: sweep.label(sweep.choices[at]), key=key, width=280)
        seed = st.selectbox("Seed", sweep.seeds, key=f"{key}_seed", width=100)
        run = runs.get(sweep.seeds.index(seed) * len(places) + at)
        for label, action in (("Pin", pin), ("Open in Explore", open_in_explore)):
            st.button(label, disabled=run is None, on_click=action, args=(sweep, run))
        st.button("Clear pins", type="tertiary", disabled=not _pins(), on_click=_keep, args=([],))
    # A pin of this sweep is read again, since a later run may have moved the mark that its error is measured against.
    _keep([(its, runs.get(it.run, it) if its == sweep else it) for its, it in _pins()])
    if not (pins := _pins()):
        st.caption("Pin two or more runs, from this sweep or others, to see them side by side.")
        return
    settings, results = (_rows([describe(*it) for it in pins]) for describe in (_settings, _results))
    differ = {label for label, *cells in settings if len(set(cells)) > 1}
    settings = [row for row in settings if row[0] in differ or row[0] in (KNOBS[it].label for it in _ALWAYS_SHOWN)]
    headings = ["", *(f"Run {number}" for number in range(1, len(pins) + 1))]
    html_table("Pinned runs", headings, settings + results, {at for at, row in enumerate(settings) if row[0] in differ})
    st.caption("The settings that differ are highlighted. Errors of different sweeps may have different marks.")
    with st.container(horizontal=True, gap="xsmall"):
        for number, it in enumerate(pins):
            st.button(f"Unpin run {number + 1}", on_click=_keep, args=([other for other in pins if other is not it],))


def _pins() -> list[Pin]:
    return [it for it in st.session_state.get("tune_pins", ()) if it[0].problem.text == state.problem().text]


def _keep(pins: list[Pin]) -> None:
    st.session_state.tune_pins = pins


def _rows(columns: list[dict[str, str]]) -> list[list[str]]:
    labels = dict.fromkeys(label for column in columns for label in column)
    return [[label, *(column.get(label, "") for column in columns)] for label in labels]


def _settings(sweep: Sweep, run: Judged) -> dict[str, str]:
    chosen = sweep.settings(run.run)
    try:
        used = resolve(sweep.problem_of(run.run), chosen)
    except InputError:
        given = asdict(replace(chosen, scenarios=None))
        used = replace(sweep.resolved, **{name: given[name] for name in KNOBS if given[name] is not None})
    values = {knob.label: getattr(used, name) for name, knob in KNOBS.items()}
    values |= {f"Param {name}": value for name, value in {**used.params, **(chosen.params or {})}.items()}
    values["Table of scenarios"] = f"{len(used.scenarios):,} rows" if used.scenarios is not None else "none"
    return {label: value if isinstance(value, str) else f"{value:.12g}" for label, value in values.items()}


def _results(sweep: Sweep, run: Judged) -> dict[str, str]:
    score = run.score
    cells = {"Status": f"{score.status}{', flattered' * score.flattered}. {score.note}".strip(". ")}
    for key, measure in measures(sweep).items():
        value, fresh = run.value(key), " on fresh scenarios" * (key.startswith("F") and sweep.basis == "fresh")
        number = f"{value:,}" if isinstance(value, int) else format_number(value, 6 if key.startswith("F") else 2)
        cells[measure.label + fresh] = "" if value is None else number
    cells |= {f"Move {name}": format_number(value) for name, value in score.moves[:_MOST_MOVES]}
    return cells | ({"Other moves": f"{rest:,}, in the CSV"} if (rest := len(score.moves) - _MOST_MOVES) > 0 else {})
