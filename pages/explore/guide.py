"""What Explore suggests: the menu of experiments, the open one's two lines, and a newcomer's first thing to try."""

from __future__ import annotations

from html import escape
from pathlib import Path

import streamlit as st

from pages.explore.experiments import EXPERIMENTS, Experiment
from pages.server import jobs
from pages.shared import state, text
from pages.shared.binding import reporting
from pages.shared.chart import LOAD_FEED
from pages.shared.controls import KNOBS
from sse_core.analysis.comparison import Comparison
from sse_core.export.link import gallery_key
from sse_core.model.settings import Resolved

_STYLE = Path(__file__).with_name("guide.css")
_NAME, _LEAVE = "experiment", "leave"
# The variable asks the phone's dock for this slider.
_MARK = """--sse-suggested: 1; outline: 2px solid #b86e00; outline-offset: 4px; border-radius: 0.2rem;
& [data-testid="stWidgetLabel"] p::after { content: " ◂ mends it"; font-weight: 650; white-space: nowrap; }"""
_SCRIPT = """
export default ({ parentElement, data }) => {
  const [task, place] = parentElement.querySelector(".sse-experiment").children;
  if (task.shown !== data.task) {
    task.innerHTML = task.shown = data.task;
    // The sidebar is drawn last, and the marked slider may lie below its fold.
    const reveal = (tries) => {
      const sidebar = document.querySelector('[data-testid="stSidebar"][aria-expanded="true"]');
      const slider = sidebar?.querySelector(`.st-key-sse_${data.slider}`);
      if (slider?.querySelector("input:enabled, [role=slider]")) slider.scrollIntoView({ block: "nearest" });
      else if (tries) setTimeout(reveal, 300, tries - 1);
    };
    setTimeout(reveal, 600, 10);
  }
  follow(data.key, data.topic, place, ({ verdict = "" }) => {
    if (verdict !== place.shown) place.innerHTML = place.shown = verdict;
  });
};
"""
_lines = st.components.v2.component(
    "sse_experiment",
    html='<div class="sse-experiment"><p></p><p role="status"></p></div>',
    js=LOAD_FEED + _SCRIPT,
    isolate_styles=False,
)


def current() -> Experiment | None:
    """It ends with its problem, whatever a link says."""
    experiment = EXPERIMENTS.get(state.recall(_NAME))
    return experiment if experiment and experiment.problem.text == state.problem().text else None


def button() -> None:
    titles = {key: experiment.title for key, experiment in EXPERIMENTS.items()}
    titles |= {_LEAVE: "Leave the experiment"} if current() else {}
    choose = reporting("sse_experiments", _open)
    icon = ":material/science:"
    st.menu_button(
        "Experiments", titles, key="sse_experiments", on_click=choose, icon=icon, format_func=titles.__getitem__
    )


def _open(key: str | None) -> None:
    if experiment := EXPERIMENTS.get(key or ""):
        state.set_problem(experiment.problem, experiment.settings)
    state.remember(_NAME, key if experiment else None)


def show(topic: str) -> None:
    """Below the story, or in an experiment in its place. The run's `topic` carries the verdict."""
    text.style(_STYLE)
    with st.container(key="sse_guide"):
        if experiment := current():
            _show_experiment(experiment, topic)
        elif gallery_key(state.problem()) == state.OPENINGS[state.HOME] and not state.setup().hidden:
            st.html("<style>.st-key-sse_rho { --sse-suggested: 1; }</style>")
            st.html(
                f'<p class="sse-hint"><b>Try this:</b> drag <b>{KNOBS["rho"].label}</b> either way, or '
                f"<b>{KNOBS['pi'].label}</b> to 0, and watch how near the paper's method comes to the optimum.</p>"
            )


def _show_experiment(experiment: Experiment, topic: str) -> None:
    remedy = f"{'Raise' if experiment.raises else 'Lower'} <b>{KNOBS[experiment.slider].label}</b> to mend it."
    task = f"<b>{experiment.title}.</b> {escape(experiment.watch)} {remedy}"
    st.html(f"<style>.st-key-sse_{experiment.slider} {{ {_MARK} }}</style>")
    data = {"key": jobs.feed().key, "topic": topic, "task": task, "slider": experiment.slider}
    _lines(data=data, key="sse_experiment")


def verdict_html(experiment: Experiment | None, settings: Resolved, comparison: Comparison, has_ended: bool) -> str:
    """`has_ended` says that the run will have no answer."""
    if experiment is None:
        return ""
    pending = ("Not judged", "The run ended without an answer.") if has_ended else ("Running…", "")
    label, words = experiment.verdict(settings, comparison) or pending
    return f'<span class="sse-verdict" data-verdict="{label}">{label}</span> {escape(words)}'
