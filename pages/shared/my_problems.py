"""New problem and My problems. The list is drawn by the browser, which alone has the drafts."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import streamlit as st

from pages.shared import editor, state
from pages.shared.binding import reporting

_HTML = """
<div class="row">
  <button type="button" class="new"><span aria-hidden="true">+ </span>New problem</button>
  <button type="button" class="list" aria-haspopup="dialog">My problems</button>
</div>
<dialog aria-labelledby="heading"><div class="sheet">
  <header><h2 id="heading">My problems</h2><button type="button" class="close">Close</button></header>
  <p>What you type is kept as you go, mistakes and all, but only in this browser. Clearing its data or closing a private
  window removes it, so download what must last.</p>
  <ul></ul>
  <p class="remark" role="status"></p>
</div></dialog>
"""
_component = st.components.v2.component(
    "sse_my_problems",
    html=_HTML,
    css=Path(__file__).with_suffix(".css").read_text(encoding="utf-8"),
    js=editor.with_drafts("my_problems.js"),
)


def show() -> None:
    if not state.is_hidden("editor"):
        _component(key="sse_my_problems", on_open_change=reporting("sse_my_problems", _open))


def _open(report: Mapping[str, object]) -> None:
    if isinstance(chosen := report.get("open"), dict):
        text = chosen.get("text")
        editor.start_on(text if isinstance(text, str) else editor.NEW_PROBLEM)
