"""Mends a race in Streamlit 1.68 that leaves a page half drawn for good when the server is busy.

If a fragment's rerun is asked for when a rerun has ended but the event loop has not yet sent its messages, Streamlit
starts another script runner and throws those messages away. They are all queued before any of the new runner's, so it
is safe to deliver them.
"""

from __future__ import annotations

from functools import cache
from typing import Any
from weakref import WeakSet

from streamlit.runtime.app_session import AppSession
from streamlit.runtime.scriptrunner import ScriptRunnerEvent


@cache
def deliver() -> None:
    create, handle = AppSession._create_scriptrunner, AppSession._handle_scriptrunner_event_on_event_loop
    ended: WeakSet[Any] = WeakSet()

    def create_runner(session: AppSession, *args: Any) -> None:
        if session._scriptrunner is not None:  # one that was stopped on purpose is already gone
            ended.add(session._scriptrunner)
        create(session, *args)

    def handle_event(session: AppSession, sender: Any, event: ScriptRunnerEvent, *args: Any, **named: Any) -> None:
        if sender not in ended or event == ScriptRunnerEvent.SHUTDOWN:
            return handle(session, sender, event, *args, **named)
        current, session._scriptrunner = session._scriptrunner, sender
        try:
            return handle(session, sender, event, *args, **named)
        finally:
            session._scriptrunner = current

    AppSession._create_scriptrunner = create_runner  # type: ignore[method-assign, assignment]
    AppSession._handle_scriptrunner_event_on_event_loop = handle_event  # type: ignore[method-assign, assignment]
