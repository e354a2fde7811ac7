"""The private parts of Streamlit: its command, our patches, and the files that it ships for the browser.

Each function imports what it needs, so that a handout is written without loading Streamlit.
"""

from __future__ import annotations

import base64
import re
import time
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary, WeakSet

_PACKAGE = find_spec("streamlit")
assert _PACKAGE and _PACKAGE.origin
FOLDER = Path(_PACKAGE.origin).with_name("static")
# The parts that it fetches only once a page has them, and that every page of ours has.
PARTS = ("Html", "BidiComponent", "Button", "rehype-katex", "Selectbox", "ButtonGroup", "Slider", "NumberInput")
_IMPORT = re.compile(r'(?:from|import)"\./([\w.-]+\.js)"')
_KATEX = re.compile(r"(?:import[^;]*;)*(?P<script>.*?\b(?P<name>\w+)=\{version:.*?LineNode:\w+\}\})", re.DOTALL)
_SPARE_SECONDS = 20  # for a click to reach the server, or the browser to fetch the file, on a poor connection
_USED_FONTS = re.compile(r"font-family:KaTeX_(?:AMS|Main|Math|Size\d|Caligraphic);")


def run_command(arguments: list[str]) -> None:
    """As `streamlit` does with these, but returns after Ctrl-C."""
    from streamlit.web import cli

    with suppress(cli.click.Abort):
        cli.main(arguments, prog_name="streamlit", standalone_mode=False)


def look_up_no_address() -> None:
    """Streamlit asks other hosts for this machine's addresses whenever a request has a foreign origin.

    No option turns that off. Its banner would ask too, before any code of ours runs: see `.streamlit/config.toml`.
    """
    from streamlit import net_util

    net_util.get_external_ip = net_util.get_internal_ip = lambda: None  # type: ignore[assignment]


def accept_queries_of(keys: int) -> None:
    """Streamlit would take a link of over 1,000 keys for an empty one, without a word to the user."""
    from streamlit.runtime.state import query_params

    query_params.CLIENT_STATE_QUERY_STRING_MAX_FIELDS = keys  # type: ignore[misc]


@cache
def deliver_late_messages() -> None:
    """Mends a race in Streamlit 1.68 that leaves a page half drawn for good when the server is busy.

    If a fragment's rerun is asked for when a rerun has ended but the event loop has not yet sent its messages,
    Streamlit starts another script runner and throws those messages away. They are all queued before any of the new
    runner's, so it is safe to deliver them.
    """
    from streamlit.runtime.app_session import AppSession
    from streamlit.runtime.scriptrunner import ScriptRunnerEvent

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


@cache
def spare_recent_downloads() -> None:
    """Streamlit drops what a download button offers as soon as a rerun replaces it, though a click may be under way.

    A file that a click has built goes too, once any two reruns in any tabs have ended. Here a session of no one's holds
    on to both for a while.
    """
    from streamlit.runtime.media_file_manager import MediaFileManager

    remove = MediaFileManager.remove_orphaned_files
    orphaned: WeakKeyDictionary[MediaFileManager, dict[str, float]] = WeakKeyDictionary()

    def remove_old_orphans(files: MediaFileManager) -> None:
        with files._lock:
            now, sessions, before = time.monotonic(), files._files_by_session_and_coord, orphaned.get(files, {})
            sessions.pop(__name__, None)
            held = {file for places in sessions.values() for file in places.values()}
            known = files._deferred_callables.keys() | files._file_metadata.keys()
            since = orphaned[files] = {file: before.get(file, now) for file in known - held}
            sessions[__name__] = {file: file for file in known if now - since.get(file, now) < _SPARE_SECONDS}
        remove(files)

    MediaFileManager.remove_orphaned_files = remove_old_orphans  # type: ignore[method-assign, assignment]


@cache
def file_names() -> tuple[str, ...]:
    """As in an address, from the app's root."""
    return tuple(path.relative_to(FOLDER).as_posix() for path in sorted(FOLDER.glob("static/*/[!.]*")))


def first_page() -> str:
    return (FOLDER / "index.html").read_text(encoding="utf-8")


def named_in(html: str) -> list[str]:
    return re.findall(r'(?:href|src)="\./([^"]+)"', html)


@cache
def wanted_later() -> tuple[str, ...]:
    """The scripts of PARTS and all that they import, but for those that its page names already."""
    known = set(named_in(first_page()))
    found = [
        name for part in PARTS for name in file_names() if name.startswith(f"static/js/{part}.") and name not in known
    ]
    for name in found:  # which grows meanwhile
        for imported in _IMPORT.findall((FOLDER / name).read_text(encoding="utf-8")):
            if (script := f"static/js/{imported}") not in known and script not in found:
                found.append(script)
    return tuple(found)


@cache
def katex_script() -> str:
    """Sets the global `katex`, for a file that must carry all that it needs. Without it, a page shows the LaTeX.

    It is the start of the bundle that Markdown uses. Streamlit has a second KaTeX, which its style sheet does not fit.
    """
    for path in sorted(FOLDER.glob("static/js/rehype-katex.*.js")):
        if found := _KATEX.match(path.read_text(encoding="utf-8")):
            return f'globalThis.katex = (() => {{"use strict";{found["script"]};return {found["name"]};}})();'
    return ""


@cache
def katex_style() -> str:
    """Its rules out of Streamlit's style sheet, with the fonts inside them."""
    rules = []
    for path in sorted(FOLDER.glob("static/css/[!.]*.css")):

        def inlined(link: re.Match[str], folder: Path = path.parent) -> str:
            return f"url(data:font/woff2;base64,{base64.b64encode((folder / link[1]).read_bytes()).decode()})"

        for rule in re.findall(r"[^{}]+\{[^{}]*\}", path.read_text(encoding="utf-8")):
            if rule.startswith(".katex") or _USED_FONTS.search(rule):
                rules.append(re.sub(r"url\((\.\./[^)]+)\)", inlined, rule))
    return "".join(rules)
