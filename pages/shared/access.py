"""What every page needs to meet WCAG 2.2 AA.

To have words announced as they change, give them `role="status"`, or put them in a container whose key starts with
`sse_status_`.
"""

from functools import cache
from pathlib import Path

import streamlit as st

from sse_core.charts.palette import palette_style
from sse_core.charts.scripts import scrolling_script


def apply() -> None:
    """For the shell, in a place that takes no room."""
    st.html(f"<style>{palette_style()}{_read('.css')}</style>")
    script = f"if (!window.sseAccess) {{ window.sseAccess = true;\n{_read('.js')}{scrolling_script()}}}"
    st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)


@cache
def _read(suffix: str) -> str:
    return Path(__file__).with_suffix(suffix).read_text(encoding="utf-8")
