"""Risk: what does reliability cost, and does the promise hold on fresh scenarios?"""

from pathlib import Path

import streamlit as st

from pages.risk import frontier, opening, price, promise, recourse, samples, upload
from pages.server import jobs
from pages.shared import share, sidebar, state, text
from sse_core.model.errors import InputError

SECTIONS = {
    "promise": ("The promise", promise),
    "price": ("Price of reliability", price),
    "variance": ("Mean and variance", frontier),
    "samples": ("Sample size", samples),
    "recourse": ("Recourse", recourse),
}
LABELS = {label: name for name, (label, _) in SECTIONS.items()}

opening.ensure_randomness()
problem = state.problem()
sidebar.show(set(sidebar.CONTROLS) - {"beta", "rho", "q", "pi", "prove"})
text.style(Path(__file__).with_name("risk.css"))

with st.container(horizontal=True, vertical_alignment="center", key="sse_top"):
    text.heading(problem.title or "Your problem")
    with st.container(horizontal=True, width="content", gap="xsmall", key="sse_tools"):
        with st.popover("Formulas", icon=":material/function:"):
            text.show_problem(problem, state.settings().params)
        upload.button()
        share.button()
with st.container(key="sse_writing"):
    text.story(problem)
    opening.notice()
    upload.notice()

shown = state.recall("view")
if shown not in SECTIONS:
    shown = opening.first_section(problem)
for name, (_, section) in SECTIONS.items():
    for job in set(section.JOBS) - set(SECTIONS[shown][1].JOBS) if name != shown else ():
        jobs.forget(job)
if st.session_state.get("risk_view") != SECTIONS[shown][0]:
    st.session_state.risk_view = SECTIONS[shown][0]
tabs = st.tabs(
    list(LABELS), key="risk_view", on_change=lambda: state.remember("view", LABELS[st.session_state.risk_view])
)

with tabs[list(SECTIONS).index(shown)]:
    try:
        SECTIONS[shown][1].show(problem, state.resolved())
    except InputError as error:
        jobs.forget_all()
        text.show_error(error)
