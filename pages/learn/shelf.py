"""The gallery: a card for each problem, filtered by levels and features."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

import streamlit as st

from pages.shared import state, text
from pages.shared.binding import reporting
from sse_core import gallery
from sse_core.analysis.featured import MOST_ON_A_LEVEL
from sse_core.model.problem import Problem
from sse_core.report.words import format_number


def show() -> None:
    entries = sorted(gallery.entries(), key=lambda entry: entry.key.startswith("paper/"))  # stories first
    with st.container(horizontal=True, key="learn_filters"):
        levels = _filter("Levels", [str(count) for count in sorted({len(entry.problem.levels) for entry in entries})])
        features = _filter("Features", sorted({feature for entry in entries for feature in entry.features}))
    shown = [e for e in entries if (not levels or str(len(e.problem.levels)) in levels) and e.features >= set(features)]
    st.caption(f"{len(shown)} of {len(entries)} problems." + " None has all of that: drop a filter." * (not shown))
    with st.container(horizontal=True, key="learn_cards"):
        for entry in shown:
            _card(entry)


def _filter(label: str, options: Sequence[str]) -> list[str]:
    name, key = label.lower(), f"learn_{label.lower()}"
    st.session_state[key] = [option for option in options if option in state.recall(name).split(".")]
    return st.pills(
        label,
        options,
        selection_mode="multi",
        key=key,
        on_change=reporting(key, lambda chosen: state.remember(name, ".".join(chosen) or None, lasting=True)),
    )


def _players(problem: Problem, level: int) -> str:
    names = [text.player_html(problem, player) for player in problem.players_on(level)]
    return ", ".join(names if len(names) <= MOST_ON_A_LEVEL else [names[0], "…", names[-1]])


def _card(entry: gallery.Entry) -> None:
    problem, known = entry.problem, entry.problem.known
    players = " → ".join(_players(problem, level) for level in range(len(problem.levels)))
    answer = "The answer depends on the sample"
    if known:
        whose = "Leader's optimum" if len(problem.levels[0].players) == 1 else f"{escape(problem.players[0].name)} gets"
        answer = "No feasible point" if known.infeasible else f"{whose} {format_number(known.objective(0), 7)}"
    with st.container(border=True, key=f"learn_card_{entry.key.replace('/', '_')}", height="stretch"):
        st.html(
            f'<div class="sse-card"><h2>{escape(problem.title)}</h2><p>{players}</p><p>{escape(problem.about)}</p>'
            f"<small>{answer} · {', '.join(sorted(entry.features))}</small></div>"
        )
        with st.container(horizontal=True, gap="xsmall"):
            for page in ("play", "explore"):
                if st.button(page.capitalize(), key=f"learn_{page}_{entry.key}"):
                    state.open_page(page, problem)
