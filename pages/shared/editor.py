"""Writing a problem: the text box, templates, files, the syntax card, and what is wrong or doubtful in the text."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache, partial
from html import escape
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import streamlit as st

from pages.server import jobs
from pages.shared import state, text
from pages.shared.binding import reporting
from pages.shared.carrying import carried_over
from sse_core import gallery, mibs
from sse_core.analysis.stated import stale_notes
from sse_core.export.link import gallery_key
from sse_core.export.saved import read_run
from sse_core.language import parse
from sse_core.language.decoding import decode
from sse_core.language.slips import likely_slips
from sse_core.language.templates import SYNTAX_CARD, TEMPLATES
from sse_core.model import limits
from sse_core.model.errors import InputError
from sse_core.model.problem import Note, Problem
from sse_core.model.result import Result
from sse_core.model.settings import resolve

Read = TypeVar("Read")

_SHORT_TEXT = 2000  # characters: so few are read sooner than a worker could be asked
_HERE = Path(__file__).parent
_PAGES_WITH_EDITOR = ("explore", "steps")
NEW_PROBLEM = TEMPLATES["Leader and follower"].replace("title: Leader and follower", "title: My problem")


def with_drafts(script: str) -> str:
    """A component's script, after the one that stores the drafts."""
    return "\n".join((_HERE / name).read_text(encoding="utf-8") for name in ("drafts.js", script))


_component = st.components.v2.component(
    "sse_editor",
    html='<div class="editor"><div class="gutter" aria-hidden="true"></div><textarea aria-label="Problem text" '
    'wrap="off" spellcheck="false" autocapitalize="off" autocomplete="off"></textarea></div>'
    '<p class="unkept" role="alert"></p>',
    css=(_HERE / "editor.css").read_text(encoding="utf-8"),
    js=with_drafts("editor.js"),
)


class Upload(NamedTuple):
    name: str
    content: bytes


@dataclass
class Draft:
    """What is in the text box. While it has an error, the app goes on with the last problem that had none."""

    text: str
    problem: Problem
    mark: str  # of the state, when the text was put here
    revision: int = 0  # counts the times that the text was replaced from outside the box
    error: InputError | None = None
    replaced: str = ""  # the user's own text that a template, a file or the picker took the place of
    is_open: bool = False
    is_worth_keeping: bool = False  # the user's own, though not typed here: the browser keeps it as a draft
    file_error: InputError | None = None
    file_note: str = ""  # what became of the files that were opened last
    half: dict[str, Upload] = field(default_factory=dict)  # by kind, a MibS file that waits for the other
    saved: tuple[Problem, Result] | None = None  # the saved run that was opened last
    uploads: int = 0
    unfinished: Callable[[], None] | None = None  # reading a text or a file, which a later rerun has cut short

    def put(self, new: str) -> None:
        if not _is_ready_made(self.text) and self.text.strip() and self.text != new:
            self.replaced = self.text
        self.text, self.error, self.revision = new, None, self.revision + 1
        self.is_worth_keeping, self.unfinished = False, None


def draft() -> Draft:
    problem = state.given_problem()
    current: Draft = st.session_state.setdefault("sse_draft", Draft(problem.text, problem, state.mark()))
    if current.problem is not problem or current.mark != state.mark():
        current.put(problem.text)
        current.problem, current.mark, current.file_error, current.file_note = problem, state.mark(), None, ""
    return current


def start_on(new: str) -> None:
    """Opens the editor on this text, on Explore if this page has none."""
    if is_elsewhere := state.current_page() not in _PAGES_WITH_EDITOR:
        state.leave()
    draft().is_open = True
    _load(new)
    if is_elsewhere:
        state.open_page(state.HOME)


def restore(typed: str, *, is_open: bool) -> None:
    """What the browser has kept of the box."""
    current = draft()
    current.is_open |= is_open
    if typed != current.text:
        current.revision += 1
        _attempt(partial(_read, typed, keep_settings=True))


def finish_reading() -> None:
    if unfinished := draft().unfinished:
        _attempt(unfinished)


def show(*, with_story: bool = True) -> None:
    """The text box if it is open, or else the problem's story; then what is wrong or doubtful."""
    current, problem = draft(), state.problem()
    with st.container(key="sse_writing"):
        if current.is_open and not state.is_hidden("editor"):
            left, right = st.columns([3, 2])
            with left:
                box()
            with right:
                syntax_card()
        elif with_story:
            text.story(problem)
        show_errors()
        if current.error:
            st.caption("Below is the last problem that had no error.")
        else:
            show_notes(doubts(problem))


def toggle_button() -> None:
    current = draft()

    def toggle() -> None:
        current.is_open = not current.is_open

    label, icon = ("Close editor", "keyboard_arrow_up") if current.is_open else ("Edit", "edit")
    st.button(label, icon=f":material/{icon}:", key="sse_edit", on_click=toggle)


def open_button() -> None:
    key = f"sse_upload_{draft().uploads}"  # a new key empties the box, so the same file can be opened again
    with st.popover("Open", icon=":material/upload:", key=f"{key}_popover"):
        label = (
            "A problem (.mlp or any text file), a saved run (.json), "
            "or a MibS instance (.mps or .mps.gz, with its .aux or .txt)"
        )
        st.file_uploader(label, key=key, accept_multiple_files=True, on_change=reporting(key, _open_files), width=380)


def box() -> None:
    current = draft()
    marks = {note.line: "warning" for note in doubts(state.problem())}
    if current.error:
        marks = {current.error.line or 0: "error"}
    data = {"text": current.text, "revision": current.revision, "marks": marks}
    _component(data=data, key="sse_editor", on_edit_change=reporting("sse_editor", _edited))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.menu_button(
            "Template",
            list(TEMPLATES),
            icon=":material/note_add:",
            key="sse_template",
            on_click=reporting("sse_template", _template),
        )
        if current.replaced:
            st.button("Bring back my text", icon=":material/undo:", on_click=lambda: _load(current.replaced))
        st.caption("It is solved as you type.", width="content")


def syntax_card() -> None:
    rows = "".join(f"<dt><code>{escape(form)}</code></dt><dd>{escape(meaning)}</dd>" for form, meaning in SYNTAX_CARD)
    st.html(f'<dl class="sse-syntax" tabindex="0" aria-label="Syntax card">{rows}</dl>')


@lru_cache(maxsize=32)
def doubts(problem: Problem) -> tuple[Note, ...]:
    """The parser's remarks and the likely slips. The gallery's problems are as they are on purpose."""
    return () if gallery_key(problem) else (*problem.notes, *stale_notes(problem), *likely_slips(problem))


def show_notes(notes: Iterable[Note]) -> None:
    if html := text.notes_html(notes):
        st.html(html)


def show_errors() -> None:
    current = draft()
    for error in filter(None, (current.file_error, current.error)):
        text.show_error(error)
    if current.file_note:
        # The reader's notes are the problem's story, which the open editor hides.
        story = current.problem.about if current.is_open and not current.half and not current.error else ""
        show_notes([Note(f"{current.file_note} {story}".strip())])


def _template(name: str | None) -> None:
    if name:
        _load(TEMPLATES[name])


def _edited(report: Mapping[str, object]) -> None:
    edit = report.get("edit")
    # An edit that comes late is of a text that has been replaced since. The browser has it among the drafts.
    if isinstance(edit, dict) and edit.get("revision") == draft().revision and isinstance(edit.get("text"), str):
        draft().is_worth_keeping = False
        _attempt(partial(_read, edit["text"], keep_settings=True))


def _load(new: str) -> None:
    current = draft()
    current.put(new)
    state.begin_visit()
    current.mark, current.is_worth_keeping = state.mark(), not _is_ready_made(new)
    _attempt(partial(_read, new, keep_settings=False))


def _is_ready_made(words: str) -> bool:
    return words in (NEW_PROBLEM, *TEMPLATES.values()) or any(entry.text == words for entry in gallery.entries())


def _attempt(reading: Callable[[], None]) -> None:
    current = draft()
    current.unfinished = reading
    reading()
    current.unfinished = None


def _through(read: Callable[[Any], Read], content: str | bytes) -> Read:
    """A short text is read here, unless it may have an index, and so be of any size once it is written out."""
    letters = content.decode("latin-1").replace("\0", "") if isinstance(content, bytes) else content
    is_quick = len(content) <= _SHORT_TEXT and "index" not in letters.lower()
    return read(content) if is_quick else jobs.call(read, content)


def _read(new: str, *, keep_settings: bool) -> None:
    current = draft()
    current.text, current.file_error, current.file_note = new, None, ""
    try:
        problem = _through(parse, new)
        resolve(problem)
    except InputError as error:
        current.error, current.is_open = error, True
        return
    kept = None
    if keep_settings:
        carry = partial(carried_over, state.problem(), problem)
        kept = jobs.call(carry, state.settings()) if problem.shape else carry(state.settings())
    state.set_problem(problem, kept, is_edit=True)
    current.problem, current.error = problem, None


def _open_files(chosen: Iterable[Any]) -> None:
    if files := [Upload(file.name, file.getvalue()) for file in chosen]:
        draft().uploads += 1
        _attempt(partial(_read_files, files))


def _read_files(files: list[Upload]) -> None:
    current = draft()
    current.file_error, current.file_note = None, ""
    halves = {kind: file for file in files if (kind := _half_of_an_instance(file))}
    try:
        if len(halves) == len(files):
            _read_instance(current.half | halves)
        elif len(files) == 1:
            current.half = {}
            _read_file(*files[0])
        else:
            cause = f"{len(files)} files cannot be opened together, unless they are the two of a MibS instance."
            raise InputError(cause, "Open one problem or saved run, or one MPS file with its auxiliary file.")
    except InputError as error:
        current.file_error, current.half = error, {}


def _half_of_an_instance(file: Upload) -> str | None:
    """A damaged file goes by its name, so that the MibS reader gets to say what is wrong with it."""
    if kind := mibs.kind_of(file.content):
        return kind
    return mibs.MPS if mibs.is_mps_name(file.name) else mibs.AUXILIARY if file.name.lower().endswith(".aux") else None


def _read_instance(halves: dict[str, Upload]) -> None:
    current = draft()
    if len(halves) == 1:
        (file,) = halves.values()
        missing = "auxiliary file (.aux or .txt)" if mibs.MPS in halves else "MPS file (.mps or .mps.gz)"
        current.half, current.file_note = halves, f"{file.name} is half of a MibS instance. Now open its {missing}."
        return
    mps, aux = halves[mibs.MPS], halves[mibs.AUXILIARY]
    converted = jobs.call(partial(mibs.convert, mps.content, aux.content), mps.name)
    current.half = {}
    _load(converted)
    current.file_note = f"{mps.name} and {aux.name} were converted. The editor has the text."


def _read_file(name: str, content: bytes) -> None:
    if name.lower().endswith(".json") or content.lstrip().startswith(b"{"):
        problem, result = draft().saved = _through(read_run, content)
        state.set_problem(problem, result.settings)
        draft().is_worth_keeping = not _is_ready_made(problem.text)
    elif len(content) > 2 * limits.MAX_TEXT_BYTES:
        _load(_through(parse, content).text)  # too long for the box, unless it is only the encoding that is wide
    else:
        _load(decode(content))
