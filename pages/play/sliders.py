"""The sliders of the seat, and the choice of which variables have one."""

from __future__ import annotations

from pathlib import Path

import streamlit as st

from pages.play.position import MOST_SLIDERS, Position, read, step
from pages.shared.binding import reporting
from sse_core.charts.palette import player_text
from sse_core.model.result import Outcome

_sliders = st.components.v2.component(
    "sse_sliders",
    html='<div class="sse-seat"><div class="sse-sliders"></div><button type="button" hidden></button></div>',
    js=Path(__file__).with_name("sliders.js").read_text(encoding="utf-8"),
    isolate_styles=False,
)


def show(position: Position) -> None:
    values = dict(zip(position.own, position.moves[-1], strict=True))
    data = {
        "axes": [
            {key: getattr(position.axes[index], key) for key in ("name", "lower", "upper", "integer")}
            | {"index": index, "step": step(position.axes[index])}
            for index in _shown(position)
        ],
        "values": [values[index] for index in _shown(position)],
        "colour": player_text(position.seat),
        "echo": st.session_state.get("play_echo"),
    }
    if given := position.challenge:
        data["trying"] = {"label": f"Try it ({len(given.tries) + 1} of {given.allowed})", "tried": position.played}
    _sliders(data=data, key="play_sliders", on_move_change=_moved)


def picker(position: Position, best: Outcome | None) -> None:
    st.session_state.play_chosen = _shown(position)
    st.multiselect(
        "Variables to move",
        position.own,
        format_func=lambda index: position.axes[index].name,
        max_selections=MOST_SLIDERS,
        key="play_chosen",
        on_change=reporting("play_chosen", lambda chosen: position.take_over(chosen, best)),
        label_visibility="collapsed",
    )


def _shown(position: Position) -> list[int]:
    """A link may set every variable of a large seat. Then only the charted one has a slider."""
    return position.moved if len(position.moved) <= MOST_SLIDERS else [position.along[position.seat]]


def _moved() -> None:
    report = st.session_state.get("play_sliders", {}).get("move")  # it may come after the sliders have gone
    if not isinstance(report, dict) or not isinstance(report.get("values"), dict):
        return
    now, given = read(), report["values"]
    values = {index: given[str(index)] for index in now.own if isinstance(given.get(str(index)), int | float)}
    gesture = report.get("gesture")
    now.play(values, amend=gesture is not None and gesture == st.session_state.get("play_gesture"))
    if report.get("isTry"):
        read().use_a_try()
    for index in (index for index in now.own if str(index) == report.get("axis")):
        read().chart_along(index)
    st.session_state.update(play_gesture=gesture, play_echo=report.get("id"))
