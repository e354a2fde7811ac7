"""What fits every page to its screen: the presentation view for a projector, and the slider at a phone's foot."""

from __future__ import annotations

from pathlib import Path

import streamlit as st

from pages.shared import state

_HERE = Path(__file__).parent
_DOCK_STYLE, _PRESENTATION_STYLE, _DOCK_SCRIPT = (
    (_HERE / name).read_text(encoding="utf-8") for name in ("dock.css", "presentation.css", "dock.js")
)
_dock = st.components.v2.component(
    "sse_dock",
    html='<div class="sse-dock"><select aria-label="Slider at hand"></select></div>',
    js=_DOCK_SCRIPT,
    isolate_styles=False,
)


def show() -> None:
    """Takes no room in the page."""
    is_presenting = state.carried("present") == "1"
    st.html(f"<style>{_DOCK_STYLE}{_PRESENTATION_STYLE * is_presenting}</style>")
    st.button(
        "End presentation" if is_presenting else "Present",
        key="sse_present",
        type="tertiary",
        on_click=state.carry,
        args=("present", None if is_presenting else "1"),
    )
    _dock(key="sse_dock")
