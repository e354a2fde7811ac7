"""The one problem and the settings that follow the user from page to page, and live in the link.

    problem, settings = state.problem(), state.settings()   # what to solve; `resolved()` has the gaps filled
    state.change(alpha=0.9)                                 # some settings; None gives one back to the problem
    state.set_problem(gallery.entry("paper/example8").problem)
    state.open_page("explore", problem, settings)           # go there with these, also from a callback
    state.link("explore", problem, settings)                # the same as an address, for st.link_button or to copy
    state.remember("seat", "2"); state.recall("seat", "1")  # this page's own state, kept in the link
    state.carry("present", "1"); state.carried("present")   # the same, but for every page

The problem is always written out for the settings: a slider that changes its members gives another object, with the
same text. Change the state in a callback or before the sidebar is drawn, or else follow with `st.rerun()`. What
`recall` returns may come from a link that anyone wrote, so check it. A page may let `InputError` escape: the shell
shows it. Setting a problem adds an entry to the browser's history, so Back undoes it.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any
from urllib.parse import urlencode, urlsplit

import streamlit as st

from pages.server import jobs
from pages.shared import trail
from pages.shared.trail import Trail
from sse_core import gallery
from sse_core.export.link import Setup, read_query, write_query
from sse_core.language import shaped
from sse_core.model.errors import InputError
from sse_core.model.problem import Problem
from sse_core.model.settings import SETTINGS, Resolved, Settings, resolve

HOME = "explore"
OPENINGS = {HOME: "markets/ferry", "tune": "security/patrol"}  # of a bare address; other pages open the home page's
RISK_OPENING = "uncertainty/reserve_power"  # also of a link to Risk that names no problem, for good


@dataclass
class _Session:
    setup: Setup
    given: Problem  # as it was set, whatever members the sliders have given it since
    trail: Trail
    page: str = ""
    arrival: str = ""  # changes whenever the user comes to a page, also by Back or Forward
    is_leaving: bool = False  # for another page, so the address of this one stays as it is
    misfit: InputError | None = None  # why the problem cannot be written out for these settings
    remembered: dict[str, dict[str, str]] = field(default_factory=dict)  # page -> name -> value
    lasting: set[tuple[str, str]] = field(default_factory=set)  # of those, what outlives the problem
    link_error: InputError | None = None
    linked: tuple[str, str] | None = None  # the page and the text that a link opened the tab on
    opened: Setup | None = None  # by the tab's link, until something changes
    written: tuple[Setup, dict[str, str]] | None = None  # spares packing an unchanged setup on every rerun


def problem() -> Problem:
    """If it cannot be written out for these settings, it is as it last was, and `resolved` says why."""
    return _fitted().setup.problem


def given_problem() -> Problem:
    """The same object until another problem is set, which no slider does."""
    return _session().given


def settings() -> Settings:
    """Only what the user chose. A moved param stays in it while a slider has taken its member away."""
    return _session().setup.settings


def resolved() -> Resolved:
    """Raises `InputError` if the settings do not suit the problem, as when a param reverses two bounds."""
    session = _fitted()
    if session.misfit:
        raise session.misfit.with_traceback(None)
    return resolve(session.setup.problem, session.setup.settings)


def is_hidden(control: str) -> bool:
    """Whether the link's author hid it; `sidebar.CONTROLS` has the names."""
    return control in _session().setup.hidden


def set_problem(new: Problem, chosen: Settings | None = None, *, is_edit: bool = False) -> None:
    """Without settings, the sliders go to where the problem starts them. `new.text` must be its text.

    An edit adds no entry to the history.
    """
    if not is_edit:
        begin_visit()
    _give(new)
    _update(problem=new, settings=_as_chosen(chosen or Settings()))


def begin_visit() -> None:
    """What comes next gets its own entry in the history."""
    session = _session()
    session.trail.visit, session.link_error, session.opened = trail.token(), None, None


def set_settings(chosen: Settings) -> None:
    _update(settings=_as_chosen(chosen))


def change(**values: Any) -> None:
    set_settings(replace(settings(), **values))


def remember(name: str, value: str | None, *, lasting: bool = False) -> None:
    """None forgets it, and so does a change of problem unless it is `lasting`."""
    session = _session()
    values = session.remembered.setdefault(session.page, {})
    if lasting:
        session.lasting.add((session.page, name))
    if value is None:
        values.pop(name, None)
    else:
        values[name] = value
    write_address()


def recall(name: str, default: str = "") -> str:
    return _session().remembered.get(_session().page, {}).get(name, default)


def carry(name: str, value: str | None) -> None:
    """None forgets it."""
    session = _session()
    others = {key: kept for key, kept in session.setup.app.items() if key != name}
    session.setup = replace(session.setup, app=others if value is None else others | {name: value})
    write_address()


def carried(name: str, default: str = "") -> str:
    return _session().setup.app.get(name, default)


def open_page(
    page: str, new: Problem | None = None, chosen: Settings | None = None, values: Mapping[str, str] | None = None
) -> None:
    """`values` are for that page to `recall`."""
    leave()
    if new is not None:
        set_problem(new, chosen)
    elif chosen is not None:
        set_settings(chosen)
    _session().remembered.setdefault(page, {}).update(values or {})
    st.switch_page(script(page))


def leave() -> None:
    """What changes from now on is for the page that comes next: Back finds this one as it is."""
    _session().is_leaving = True


def script(page: str) -> str:
    """A page's file, from the shell's folder."""
    return f"{page}/page.py"


def link(
    page: str = HOME,
    new: Problem | None = None,
    chosen: Settings | None = None,
    values: Mapping[str, str] | None = None,
) -> str:
    """The address that opens what `open_page` would, in any browser."""
    chosen = chosen or (settings() if new is None else Settings())
    linked = replace(setup(), problem=new or problem(), settings=_as_chosen(chosen), page=values or {})
    return address(page, write_query(linked))


def address(page: str, query: Mapping[str, str]) -> str:
    url = urlsplit(st.context.url or "")
    root = url.path.rstrip("/")
    if current_page() != HOME:
        root = root.removesuffix(f"/{current_page()}")
    return url._replace(path=f"{root}/{'' if page == HOME else page}", query=urlencode(query, safe="/")).geturl()


def current_page() -> str:
    return _session().page


def setup() -> Setup:
    """Everything that this page's link holds."""
    session = _fitted()
    return replace(session.setup, page=dict(session.remembered.get(session.page, {})))


def enter(page: str) -> bool:
    """For the shell: reads the link on a tab's first run and after Back or Forward. Says whether the page is new."""
    query = st.query_params.to_dict()
    if is_first := "sse_session" not in st.session_state:
        opened, error = _read(page, query)
        remembered = {page: dict(opened.page)}
        st.session_state.sse_session = _Session(
            opened, opened.problem, Trail.of(query), remembered=remembered, link_error=error, opened=opened
        )
        _session().linked = (page, opened.problem.text) if "v" in query else None
    session = _session()
    session.trail.hear(query)
    is_new = session.page != page
    if session.trail.returning is not None:
        _return(page, session.trail.returning)
    elif is_new and not is_first:
        dismiss_link_error()  # the user has gone on, and the damaged link stays behind in the history
    if is_new:
        session.page, session.arrival = page, trail.token()
    if session.is_leaving:
        session.opened, session.is_leaving = None, False
    return is_new


def mark() -> str:
    """Changes when the problem is replaced, and on Back or Forward; not when it is edited."""
    return _session().trail.mark


def arrival() -> str:
    return _session().arrival


def first_query() -> dict[str, str] | None:
    """What the tab's link opened, for as long as nothing has changed. The browser writes that address itself."""
    session = _session()
    return _query() if session.opened and not session.link_error else None


def is_as_linked() -> bool:
    """Whether a link opened the tab on this page and problem, so that what it leaves out has its stored meaning."""
    return _session().linked == (current_page(), given_problem().text)


def link_error() -> InputError | None:
    """Why the link that opened this tab could not be read, until the user goes on."""
    return _session().link_error


def has_link_notice() -> bool:
    return bool(_session().link_error or _session().setup.omitted)


def dismiss_link_error() -> None:
    _session().link_error = _session().opened = None


def write_address() -> None:
    """Puts the state in the browser's address bar. A damaged link stays there, so that it can be mended."""
    session, shown = _session(), st.query_params.to_dict()
    session.trail.hear(shown)  # a callback may get here before the shell does
    if session.link_error or session.is_leaving or session.trail.returning is not None:
        return
    if session.opened == setup():
        return  # until `history.js` has loaded, writing would add an entry
    session.opened, query = None, _query() | {trail.KEY: f"{mark()}.{session.page}"}
    if "omitted" in query:
        session.trail.hold(setup())
    if shown != query:
        st.query_params.from_dict(query)


def _query() -> dict[str, str]:
    session, now = _session(), setup()
    if session.written is None or session.written[0] != now:
        session.written = now, write_query(now)
    return session.written[1]


def _read(page: str, query: dict[str, str]) -> tuple[Setup, InputError | None]:
    """A link that cannot be read gives the first example, and the reason."""
    read = partial(read_query, opening=OPENINGS.get(page, OPENINGS[HOME]))
    try:
        opened = jobs.call(read, query) if query.keys() & {"text", "scenarios"} else read(query)
    except InputError as error:
        return read_query({}), error
    if page == "risk" and not query.keys() & {"problem", "text"}:
        view = {name: value for name, value in opened.page.items() if name == "view"}
        opened = Setup(gallery.entry(RISK_OPENING).problem, hidden=opened.hidden, page=view, app=opened.app)
    return opened, None


def _return(page: str, query: dict[str, str]) -> None:
    session = _session()
    opened, error = _read(page, query)
    if "omitted" in query and (held := session.trail.unlinked.get(session.trail.visit)):
        if error:
            opened, error = replace(held, page={}), None
        else:
            table = held.settings.scenarios
            opened = replace(opened, settings=replace(opened.settings, scenarios=table), omitted="")
    if opened.problem.text == session.given.text:  # what follows the user, such as the tries made, is not undone
        opened = replace(opened, app={**opened.app, **session.setup.app})
    _give(opened.problem)
    session.remembered[page] = dict(opened.page)
    session.setup, session.link_error, session.misfit, session.opened = opened, error, None, None
    session.trail.returning, session.arrival = None, trail.token()


def _give(new: Problem) -> None:
    session = _session()
    if new.text != session.given.text:
        session.remembered = {
            page: {name: value for name, value in values.items() if (page, name) in session.lasting}
            for page, values in session.remembered.items()
        }
    session.given = new


def _session() -> _Session:
    return st.session_state.sse_session


def _fitted() -> _Session:
    """Writes the problem out anew if a slider has changed its members. A rerun may cut that short, so it is lazy."""
    session = _session()
    while not (session.misfit or _fits(session.setup.problem, session.setup.settings)):
        asked, misfit = session.setup, None
        try:
            written = jobs.call(partial(shaped, asked.problem), Settings(params=asked.settings.params))
        except InputError as error:
            written, misfit = asked.problem, error
        if session.setup is asked:  # or else a later rerun has changed it meanwhile
            session.setup, session.misfit = replace(asked, problem=written), misfit
            break
    return session


def _fits(problem: Problem, chosen: Settings) -> bool:
    if not problem.shape:
        return True
    values = {param.name: param.value for param in problem.params} | dict(chosen.params or {})
    return all(values[name] == value for name, value in problem.shape)


def _update(**parts: Any) -> None:
    session = _session()
    session.setup = replace(session.setup, omitted="", **parts)
    session.link_error = session.misfit = None
    write_address()


def _as_chosen(chosen: Settings) -> Settings:
    """A result's settings may be given too; how long and on how many cores it ran is the server's business."""
    values = {key: getattr(chosen, key) for key, setting in SETTINGS.items() if not setting.is_local}
    return Settings(**values, params=chosen.params or None, scenarios=chosen.scenarios)
