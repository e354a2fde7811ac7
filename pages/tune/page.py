"""Tune: which settings are worth their time, and do the paper's tables hold?"""

from pathlib import Path

import streamlit as st

from pages.server import jobs
from pages.shared import share, sidebar, state, text, waiting
from pages.tune import form, job, paper, results
from sse_core.model.errors import InputError

VIEWS = {"sweep": "Sweep", "paper": "The paper's tables"}

view = form.recalled("view", VIEWS)
problem = state.problem()
if view == "sweep":
    form.open_on(problem)
    sidebar.show(form.fixed_controls(problem))
text.style(Path(__file__).with_name("tune.css"))

with st.container(horizontal=True, vertical_alignment="center", key="tune_top"):
    if view == "paper":
        text.heading("Do the paper's tables hold?")
    else:
        text.heading("Which settings are worth their time?", problem.title or "Your problem")
    with st.container(horizontal=True, width="content", gap="xsmall", key="tune_tools"):
        form.switch("View", "view", VIEWS, lasting=True, label_visibility="collapsed")
        share.button()

if view == "paper":
    jobs.forget(job.JOB)
    paper.show()
elif not form.has_anything_to_vary(problem):
    jobs.forget_all()
    st.info("This problem is too large for the search, whose settings this page tunes, and it has no param to vary.")
else:
    jobs.forget(paper.JOB)
    with st.container(key="tune_form", horizontal=True, gap="xsmall", vertical_alignment="bottom"):
        form.show(problem)
    try:
        sweep = form.sweep(problem)
    except InputError as error:
        jobs.forget(job.JOB)
        text.show_error(error)
    else:
        ticket = job.start(sweep)
        with st.container(key="tune_results"):
            waiting.watch(lambda: results.show(sweep, ticket), ticket, every=0.5)
