"""Risk: what does reliability cost, and does the promise hold on fresh scenarios?"""

from pathlib import Path

import streamlit as st

from pages.risk import keep, opening, sections, upload, widgets
from pages.risk.sections import SECTIONS
from pages.server import jobs
from pages.shared import share, sidebar, state, text
from pages.shared.binding import reporting
from sse_core.model.errors import InputError

problem = state.problem()
sidebar.show(set(sidebar.CONTROLS) - {"beta", "rho", "q", "pi", "prove"})
text.style(Path(__file__).with_name("risk.css"))
if not problem.randoms:
    jobs.forget_all()
    opening.nothing_random()
    st.stop()

with st.container(horizontal=True, vertical_alignment="center", key="sse_top"):
    text.heading(problem.title or "Your problem")
    with st.container(horizontal=True, width="content", gap="xsmall", key="sse_tools"):
        with st.popover("Formulas", icon=":material/function:"):
            text.show_problem(problem, state.settings().params)
        upload.button()
        share.button()
with st.container(key="sse_writing"):
    text.story(problem)
    upload.notice()

try:
    settings = state.resolved()
    names, wanted = sections.offered(problem, settings), state.recall("view")
    shown = SECTIONS[sections.shown(problem, settings, names, wanted)]
    for job in {job for section in SECTIONS.values() for job in section.module.JOBS} - set(shown.module.JOBS):
        jobs.forget(job)
    with st.container(key="risk_elsewhere"):
        if (missing := SECTIONS.get(wanted)) and wanted not in names:
            reason = f"“{missing.label}” does not apply here. {missing.why_not(problem, settings)}"
            widgets.does_not_apply(reason, missing.example, wanted)

    labels = {SECTIONS[name].label: name for name in names}
    if st.session_state.get("risk_view") != shown.label:
        st.session_state.risk_view = shown.label
    tabs = st.tabs(
        list(labels),
        key="risk_view",
        on_change=reporting("risk_view", lambda label: state.remember("view", labels.get(label))),
    )
    with tabs[list(labels).index(shown.label)]:
        if (short := keep.too_few(problem, settings)) and not shown.suits_any_n:
            jobs.forget_all()
            keep.show_shortage(short, settings)
        else:
            shown.module.show(problem, settings)
except InputError as error:
    jobs.forget_all()
    text.show_error(error)
