import asyncio
from concurrent.futures import ThreadPoolExecutor
from pathlib import PurePosixPath
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.runtime import app_session
from streamlit.runtime.media_file_manager import MediaFileManager
from streamlit.runtime.media_file_storage import MediaFileStorageError
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage
from streamlit.runtime.scriptrunner import ScriptRunnerEvent
from streamlit.runtime.state import query_params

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


def test_a_click_from_before_a_rerun_gets_its_file_and_old_files_still_go(monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 0)
    monkeypatch.setattr(streamlit_parts, "time", clock)
    streamlit_parts.spare_recent_downloads()
    files = MediaFileManager(MemoryMediaFileStorage("/media"))

    def rerun(content):
        files.clear_session_refs()
        files.remove_orphaned_files()  # another tab's rerun ends meanwhile
        button = files.add_deferred(lambda: content, "text/csv", "the same place")
        files.remove_orphaned_files()
        return button

    def click(button):
        return PurePosixPath(files.execute_deferred(button)).stem

    clicked = rerun("as it was seen")
    rerun("later")
    built = click(clicked)
    shown = rerun("latest")
    assert files.read_file(built).content == b"as it was seen"

    clock.monotonic = lambda: 60
    files.remove_orphaned_files()
    files.remove_orphaned_files()
    assert files.read_file(built) is None
    with pytest.raises(MediaFileStorageError):
        click(clicked)
    assert files.read_file(click(shown)).content == b"latest"


def test_a_link_may_have_as_many_keys_as_fit_in_it(monkeypatch):
    monkeypatch.setattr(query_params, "CLIENT_STATE_QUERY_STRING_MAX_FIELDS", 1000)
    query = "&".join(f"param.c[{member}]=1" for member in range(2000))
    assert query_params.sanitize_query_string(query) == ""
    streamlit_parts.accept_queries_of(keys=2000)
    assert query_params.sanitize_query_string(query) == query
