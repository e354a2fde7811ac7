"""Solves the current problem in the background and hands its rounds to the playback in the browser."""

from __future__ import annotations

import json
import time
import uuid
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import streamlit as st

from pages.server import jobs
from pages.server.scheduler import Ticket
from pages.shared import state
from pages.shared.chart import LOAD_SCRIPTS
from sse_core.charts import record
from sse_core.model.control import Control
from sse_core.model.events import Event, Round, Started
from sse_core.model.problem import Problem
from sse_core.model.settings import Resolved, resolve
from sse_core.solvers.run import events

JOB = "run"
_MOMENT_SECONDS = 0.2
_BUSY_MOMENT_SECONDS = 0.8  # a run that misses it costs a poll and a second rerun, just when time is short
_PROOF_MOMENT_SECONDS = 0.05  # too short to be felt, and enough for many a textbook proof
_VIEW_DEFAULTS = {"speed": "normal", "log": "", "axes": ""}
_SCRIPT = """
export default ({ parentElement, data, setTriggerValue }) => {
  const element = parentElement.querySelector(".sse-playback");
  element.playback ??= new SSE.Playback(element, { view: data.view });
  element.playback.onView = (view) => setTriggerValue("view", view);
  if (!element.playback.feed(JSON.parse(data.run))) setTriggerValue("resend", true);
};
"""
_component = st.components.v2.component(
    "sse_playback", html='<div class="sse-playback"></div>', js=LOAD_SCRIPTS + _SCRIPT, isolate_styles=False
)


class Step(NamedTuple):
    event: Event
    drawn: str  # the playback's JSON for it or "", written once however many users watch
    when: float  # by time.monotonic


def solve(problem: Problem, settings: Resolved) -> Ticket[Step]:
    def work(control: Control) -> Iterator[Step]:
        for event in events(problem, resolve(problem, jobs.bounded(settings)), control):
            data: dict[str, Any] | None
            if isinstance(event, Started):
                recorder = record.Recorder(event)
                data = {**record.header(problem, event), "id": uuid.uuid4().hex}
            else:
                data = recorder.frame(event)
            yield Step(event, json.dumps(data, separators=(",", ":")) if data else "", time.monotonic())

    st.session_state.sse_sent = 0  # a whole rerun may be mounting the playback anew
    return jobs.start(JOB, (problem, settings), work, spare_after=_is_of_the_proof)


def _is_of_the_proof(step: Step) -> bool:
    return isinstance(step.event, Round) and step.event.standing is not None


def give_a_moment(ticket: Ticket[Step]) -> None:
    """Lets the rerun that started a run draw its first rounds, or all of a quick one, rather than the next poll."""
    deadline = time.monotonic() + (_BUSY_MOMENT_SECONDS if jobs.SCHEDULER.crowded else _MOMENT_SECONDS)
    while not ticket.wait(0.02) and (left := deadline - time.monotonic()) > 0:
        if ticket.spare:
            ticket.wait(min(left, _PROOF_MOMENT_SECONDS))
            return
        latest = next((step.event for step in ticket.items[-1:]), None)
        if isinstance(latest, Round) and latest.seconds * (1 - latest.progress) > 3 * left * latest.progress:
            return  # it will not end in time


def show(problem: Problem, steps: list[Step], done: bool) -> None:
    """Sends only the rounds that the browser does not have yet."""
    frames = [step.drawn for step in steps[1:] if step.drawn]
    start = min(st.session_state.sse_sent, len(frames))
    st.session_state.sse_sent = len(frames)
    about = json.dumps({"problem": zlib.crc32(problem.text.encode()), "start": start, "done": done})
    run = f'{about[:-1]},"header":{steps[0].drawn if steps else "null"},"frames":[{",".join(frames[start:])}]}}'
    view = {name: state.recall(name) for name in _VIEW_DEFAULTS}
    _component(data={"run": run, "view": view}, key="playback", on_view_change=_keep_view, on_resend_change=_resend)


def _keep_view() -> None:
    view = st.session_state.playback.get("view")
    for name, default in _VIEW_DEFAULTS.items() if isinstance(view, dict) else ():
        value = str(view.get(name, default))[:200]
        state.remember(name, None if value == default else value, lasting=name != "axes")


def _resend() -> None:
    st.session_state.sse_sent = 0
