"""Tune: which settings are worth their time, and do the paper's tables hold?"""

from pathlib import Path

import streamlit as st

from pages.parts import jobs, share, sidebar, state, text, tune_form, tune_paper, tune_results, tune_sweep
from sse_core.model.errors import InputError

VIEWS = {"sweep": "Sweep", "paper": "The paper's tables"}

view = tune_form.recalled("view", VIEWS)
problem = state.problem()
if view == "sweep":
    sidebar.show(tune_form.fixed_controls(problem))
st.html(f"<style>{(Path(__file__).parent / 'parts' / 'tune.css').read_text(encoding='utf-8')}</style>")

with st.container(horizontal=True, vertical_alignment="center", key="tune_top"):
    if view == "paper":
        text.heading("Do the paper's tables hold?")
    else:
        text.heading("Which settings are worth their time?", problem.title or "Your problem")
    with st.container(horizontal=True, width="content", gap="xsmall", key="tune_tools"):
        tune_form.switch("View", "view", VIEWS, lasting=True, label_visibility="collapsed")
        share.button()

if view == "paper":
    jobs.forget(tune_sweep.JOB)
    tune_paper.show()
else:
    jobs.forget(tune_paper.JOB)
    with st.container(key="tune_form", horizontal=True, gap="xsmall", vertical_alignment="bottom"):
        tune_form.show(problem)
    try:
        sweep = tune_form.sweep(problem)
    except InputError as error:
        jobs.forget(tune_sweep.JOB)
        text.show_error(error)
    else:
        ticket = tune_sweep.start(sweep)
        with st.container(key="tune_results"):
            jobs.watch(lambda: tune_results.show(sweep, ticket), ticket, every=0.5)
