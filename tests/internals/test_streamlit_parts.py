import asyncio
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import MagicMock

import pytest
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.runtime import app_session
from streamlit.runtime.scriptrunner import ScriptRunnerEvent

from sse_core.internals import streamlit_parts


@pytest.mark.parametrize("ended_by_itself", [True, False])
def test_a_finished_rerun_is_delivered_and_a_superseded_one_is_not(monkeypatch, ended_by_itself):
    monkeypatch.setattr(app_session, "ScriptRunner", lambda **_: MagicMock())
    streamlit_parts.deliver_late_messages()
    real, session, old, message = app_session.AppSession, MagicMock(), MagicMock(), ForwardMsg()

    async def race():
        session._event_loop = asyncio.get_running_loop()
        session._scriptrunner = old if ended_by_itself else None
        real._create_scriptrunner(session, None)
        new = session._scriptrunner
        real._handle_scriptrunner_event_on_event_loop(session, old, ScriptRunnerEvent.ENQUEUE_FORWARD_MSG, message)
        real._handle_scriptrunner_event_on_event_loop(session, old, ScriptRunnerEvent.SHUTDOWN)
        assert session._scriptrunner is new is not old

    with ThreadPoolExecutor() as pool:  # after the browser tests, this thread has an event loop already
        pool.submit(asyncio.run, race()).result()
    assert session._enqueue_forward_msg.call_count == ended_by_itself
