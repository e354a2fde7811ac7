"""What changes if: for one param at a time, a card for each move and payoff, with its curve and its derivative."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from html import escape
from typing import Any

import streamlit as st

from pages.server import jobs
from pages.server.ticket import Ticket
from pages.shared import state, text, waiting
from pages.shared.binding import bound, reporting
from pages.shared.chart import chart
from pages.steps import tasks
from pages.steps.work import Shown, Work
from sse_core.analysis.featured import featured_players
from sse_core.analysis.working.changes import Change
from sse_core.analysis.working.outcomes import Quantity, levers, quantities
from sse_core.analysis.working.responses import Response
from sse_core.charts.working.changes import response_figure
from sse_core.model.problem import Param
from sse_core.report.words import format_names, format_number

JOBS = ("change", "response")
_MOST_CARDS = 12


@dataclass(frozen=True)
class _Picture:
    shown: Shown
    response: Response
    change: Change | None


def start(work: Work) -> list[Ticket[Any]]:
    if (param := _chosen(work.shown())) is None:
        for name in JOBS:
            jobs.forget(name)
        return []
    # The first job goes to the first idle worker, whose process for sympy is warm from the working.
    tickets = work.build_on("change", tasks.change, param), work.build_on("response", tasks.response, param)
    return [ticket for ticket in tickets if ticket]


def show(shown: Shown, tickets: list[Ticket[Any]]) -> None:
    if (param := _chosen(shown)) is None:
        st.info("This problem has no param to move. Name a number with a line such as `param cost = 2 in [0, 5]`.")
        return
    picture = _picture(shown, param, tickets)
    with st.container(horizontal=True, vertical_alignment="center", key="steps_choice"):
        _chooser(shown, param)
        cards = _cards(picture.shown)
        st.html(f'<p class="sse-step-words">{escape(_remark(picture, all(it.done for it in tickets)))}</p>')
    with st.container(key="steps_waiting"):
        for ticket in [it for it in tickets if it.error] or tickets[:1]:
            waiting.notice(ticket)
    effects = {effect.name: effect for effect in picture.change.effects} if picture.change else {}
    with st.container(key="steps_effects"):
        for number, quantity in enumerate(cards):
            with st.container(key=f"steps_effect_{number}"):
                effect = effects.get(quantity.name)
                caption = effect.words if effect else f"{quantity.title} as {param.name} varies."
                drawn = response_figure(picture.response, picture.shown.working, quantity)
                chart(drawn, key=f"steps_response_{number}", caption=text.literal(caption))
                if effect:
                    st.latex(effect.latex)


def _chosen(shown: Shown) -> Param | None:
    known = levers(shown.problem, shown.settings, shown.working)
    return known.get(state.recall("param")) or next(iter(known.values()), None)


def _chooser(shown: Shown, param: Param) -> None:
    def choose(name: str) -> None:
        state.remember("param", name)
        st.rerun()

    names = tuple(levers(shown.problem, shown.settings, shown.working))
    widget = partial(st.selectbox, "Param", names, format_func="What changes if {} rises?".format)
    bound(widget, f"steps_param_{hash(names):x}", param.name, choose, label_visibility="collapsed", width=290)


def _picture(shown: Shown, param: Param, tickets: list[Ticket[Any]]) -> _Picture:
    """After a slider has moved, the last one stays until the new one is whole."""
    is_whole = bool(tickets) and all(it.done for it in tickets)
    changes, responses = [it.items for it in tickets] or [[], []]
    now = _Picture(shown, responses[-1] if responses else Response(param, {}), changes[0] if changes else None)
    if is_whole:
        st.session_state.steps_picture = now
    last: _Picture = st.session_state.get("steps_picture", now)
    return last if (last.shown.problem.text, last.response.param.name) == (shown.problem.text, param.name) else now


def _cards(shown: Shown) -> list[Quantity]:
    """Of a large problem the user picks some, at first those of the first few players."""
    problem, result = shown.problem, shown.working.result
    known = {it.name: it for it in quantities(problem, shown.working.named or (result.named if result else ()))}
    waits = {variable.name for variable in problem.variables if variable.recourse}
    known = {name: it for name, it in known.items() if name not in waits}
    if len(known) <= _MOST_CARDS:
        return list(known.values())
    featured = [it for it in known.values() if it.player in featured_players(problem)]
    payoffs = [it.name for it in featured if it.name != it.title][: _MOST_CARDS // 4]
    first = [it.name for it in featured if it.name == it.title][:3] + payoffs
    wanted = [name for name in state.recall("show").split("~") if name in known][:_MOST_CARDS] or first

    def choose(names: list[str]) -> None:
        state.remember("show", "~".join(names) or None)

    key = f"steps_show_{hash(tuple(known)):x}"
    st.session_state[key] = wanted
    st.multiselect(
        "Show",
        known,
        format_func=lambda name: known[name].title,
        max_selections=_MOST_CARDS,
        key=key,
        on_change=reporting(key, choose),
        label_visibility="collapsed",
    )
    return [known[name] for name in wanted]


def _remark(picture: _Picture, is_done: bool) -> str:
    working, response, name = picture.shown.working, picture.response, picture.response.param.name
    if not (is_done and picture.shown.is_whole):
        return "The solver is working its way along the range…"
    said = [picture.change.reason] if picture.change else []
    if not working.solved:
        said.append("There are no formulas to differentiate, so the dots are the solver's answers.")
    if response.edges:
        places = format_names([format_number(edge, 3) for edge in response.edges])
        said.append(f"The case changes at the dashed line{'s' * (len(response.edges) > 1)}, near {name} = {places}.")
        said += ["Beyond the formulas' case, the dots are the solver's answers."] * bool(response.stretches)
    elif response.stretches == (response.param.range,):
        said.append(f"The formulas hold over the whole range of {name}.")
    if not all(response.answers.values()):
        said.append("Where there is no dot, the solver found no checked answer.")
    return " ".join(said).strip()
