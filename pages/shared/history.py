"""Keeps the browser's history, and brings back the text that a reload, Back or a restart has taken from the editor."""

from __future__ import annotations

from collections.abc import Mapping
from urllib.parse import urlencode

import streamlit as st

from pages.shared import editor, state, trail
from pages.shared.binding import reporting

_component = st.components.v2.component(
    "sse_history", html="<span></span>", js=editor.with_drafts("history.js"), isolate_styles=False
)


def keep() -> None:
    """For the shell."""
    editor.finish_reading()
    draft = editor.draft()
    session = st.session_state.setdefault("sse_history_session", trail.token())
    data = {
        "session": session,
        "mark": state.mark(),
        "home": state.HOME,
        "page": state.current_page(),
        "query": urlencode(query) if (query := state.first_query()) else None,
        "arrival": state.arrival(),
        "text": draft.text,
        "open": draft.is_open,
        "isWorthKeeping": draft.is_worth_keeping,
    }
    _component(data=data, key="sse_history", on_restore_change=reporting("sse_history", _restore))


def _restore(report: Mapping[str, object]) -> None:
    typed = report.get("restore")
    if isinstance(typed, dict) and typed.get("mark") == state.mark() and isinstance(typed.get("text"), str):
        editor.restore(typed["text"], is_open=bool(typed.get("open")))
