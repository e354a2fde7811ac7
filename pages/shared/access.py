"""What every page needs to meet WCAG 2.2 AA."""

from pathlib import Path

import streamlit as st

from sse_core.charts.palette import palette_style

_STYLE = Path(__file__).with_suffix(".css")


def apply() -> None:
    st.html(f"<style>{palette_style()}{_STYLE.read_text(encoding='utf-8')}</style>")
