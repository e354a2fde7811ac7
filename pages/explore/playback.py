"""The components that show the run as it is pushed: the answer panel, its tables, and the playback of its rounds."""

from __future__ import annotations

import streamlit as st

from pages.explore import following, outcome
from pages.server import jobs
from pages.shared import state
from pages.shared.chart import LOAD_FEED, LOAD_SCRIPTS

_VIEW_DEFAULTS = {"speed": "normal", "log": "", "chart": "", "axes": "", "players": ""}
_PANEL_SCRIPT = """
export default ({ parentElement, data, setTriggerValue }) => {
  const box = parentElement.querySelector(".sse-panel");
  const [[button, details], place] = [box.firstChild.children, box.lastChild];
  const page = document.documentElement.classList;
  button.onclick = () => setTriggerValue("action", button.textContent);
  details.ariaExpanded = page.contains("sse-detailed");
  details.onclick = () => {
    details.ariaExpanded = page.toggle("sse-detailed");
    globalThis.SSE?.refresh();
  };
  follow(data.key, data.topic, place, ({ problem, panel = "", action = "" }) => {
    if (panel !== place.shown) {
      const isHeld = problem === place.problem && !page.contains("sse-detailed");
      box.style.setProperty("--held", `${isHeld ? box.offsetHeight : 0}px`);
      Object.assign(place, { innerHTML: panel, shown: panel, problem });
    }
    if (action !== button.textContent) Object.assign(button, { textContent: action, hidden: !action });
  });
};
"""
# Until a new run has an answer, the same problem's old tables stay, dimmed, so that the charts below stay put.
_TABLES_SCRIPT = """
export default ({ parentElement, data }) => {
  const place = parentElement.querySelector(".sse-tables");
  follow(data.key, data.topic, place, ({ problem, tables = null, done }) => {
    const html = tables ?? (problem === place.problem && !done ? place.shown : "");
    place.classList.toggle("sse-stale", tables === null);
    place.problem = problem;
    if (html === place.shown) return;
    const view = (input) => input.name + input.parentNode.textContent;
    const chosen = [...place.querySelectorAll("input:checked")].map(view);
    place.innerHTML = place.shown = html;
    for (const input of place.querySelectorAll("input")) input.checked ||= chosen.includes(view(input));
  });
};
"""
_PLAYBACK_SCRIPT = """
export default ({ parentElement, data, setTriggerValue }) => {
  const element = parentElement.querySelector(".sse-playback");
  element.playback ??= new SSE.Playback(element, { view: data.view });
  element.playback.onView = (view) => setTriggerValue("view", view);
  follow(data.key, data.topic, element, (run) => element.playback.feed(run));
};
"""
_panel = st.components.v2.component(
    "sse_panel",
    html='<div class="sse-panel"><span class="sse-actions"><button hidden></button><button>Details</button></span>'
    "<div></div></div>",
    js=LOAD_FEED + _PANEL_SCRIPT,
    isolate_styles=False,
)
_tables = st.components.v2.component(
    "sse_tables", html='<div class="sse-tables"></div>', js=LOAD_FEED + _TABLES_SCRIPT, isolate_styles=False
)
_playback = st.components.v2.component(
    "sse_playback",
    html='<div class="sse-playback"></div>',
    js=LOAD_FEED + LOAD_SCRIPTS + _PLAYBACK_SCRIPT,
    isolate_styles=False,
)


@st.fragment
def show_panel() -> None:
    _panel(data={"key": jobs.feed().key, "topic": following.TOPIC}, key="panel", on_action_change=_act)


def show_tables() -> None:
    _tables(data={"key": jobs.feed().key, "topic": following.TOPIC}, key="sse_tables")


@st.fragment
def show_rounds() -> None:
    view = {name: state.recall(name) for name in _VIEW_DEFAULTS}
    data = {"key": jobs.feed().key, "topic": following.TOPIC, "view": view}
    _playback(data=data, key="playback", on_view_change=_keep_view)


def _act() -> None:
    asked, action = following.following().asked, st.session_state.get("panel", {}).get("action")
    if asked and action == outcome.STOP:
        asked.cancel()
    elif action == outcome.AGAIN:
        jobs.forget(following.JOB)
        following.follow()


def _keep_view() -> None:
    view = st.session_state.get("playback", {}).get("view")
    for name, default in _VIEW_DEFAULTS.items() if isinstance(view, dict) else ():
        value = str(view.get(name, default))[:200]
        state.remember(name, None if value == default else value, lasting=name in ("speed", "log", "chart"))
