"""The sidebar that pages share: the problem picker and the sliders, which write straight into `state`.

    sidebar.show()                                          # everything
    sidebar.show(["problem", "params", "alpha", "seed"])    # or a choice from CONTROLS; the order is fixed

Call it first, so that it is there even when the settings are at fault. Add a page's own widgets after it, in
`with st.sidebar:`. `setting("alpha")` draws one control anywhere, provided that the sidebar does not show it too.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from functools import lru_cache, partial
from itertools import groupby
from typing import Any

import streamlit as st

from pages.shared import controls, my_problems, picker, state
from pages.shared.binding import bound
from pages.shared.controls import KNOBS
from pages.shared.text import literal
from sse_core.model import limits
from sse_core.model.errors import InputError
from sse_core.model.problem import Param, Problem
from sse_core.model.settings import CHOICES, Resolved, Settings, resolve

# Everything that a link can hide, with its name in words.
CONTROLS = {
    "problem": "Problem picker",
    "editor": "Editor",
    "params": "The problem's params",
    **{name: knob.label for name, knob in KNOBS.items()},
}
_OF_THE_METHOD = ("method", "prove", "beta", "rho", "q", "pi")
_OF_CHANCE = ("n", "alpha", "confidence", "gamma1")
_RULES = ("ties", "coupling", "recourse", "sampling")
_SLIDERS_A_TABLE = 6
_NO_MARKDOWN = re.compile(r"[^\W_]\w*(\[[^\W_]+(,[^\W_]+)*\])?")  # such as cost_1 or km[Coal,2]
_as_written = lru_cache(maxsize=32)(resolve)


def show(names: Collection[str] = CONTROLS, after_move: Callable[[], None] | None = None) -> None:
    """With `after_move`, a change of a setting reruns only that and the controls, and not the page."""
    shown = {name for name in names if not state.is_hidden(name)}
    problem, has_notice = state.problem(), state.has_link_notice()

    @st.fragment
    def on_their_own(follow: Callable[[], None]) -> None:
        if problem is not state.problem() or has_notice != state.has_link_notice():
            st.rerun()
        follow()
        _controls(shown)

    with st.sidebar:
        with st.container():
            if "problem" in shown:
                picker.show()
            my_problems.show()
        if after_move:
            on_their_own(after_move)
        else:
            _controls(shown)


def _controls(shown: set[str]) -> None:
    now = _current()
    # The containers keep each widget in its place, and so in focus, when others come and go.
    with st.container():
        if "params" in shown:
            _params(state.problem())
    with st.container():
        first, then = (_OF_CHANCE, _OF_THE_METHOD) if state.problem().randoms else (_OF_THE_METHOD, _OF_CHANCE)
        for name in (*first, *then, "seed"):
            if name in shown and (name != "confidence" or state.problem().chances):
                _setting(name, now)
    if rules := [name for name in _RULES if name in shown]:
        with (expander := st.expander("Rules of the game", key="sse_rules", on_change="rerun")):
            for name in rules if expander.open else ():
                _setting(name, now)
    if shown - {"problem", "editor"} and not state.setup().hidden:
        untouched = Settings(scenarios=state.settings().scenarios)
        st.button(
            "Reset settings",
            icon=":material/restart_alt:",
            type="tertiary",
            disabled=state.settings() == untouched,
            on_click=state.set_settings,
            args=(untouched,),
        )


def setting(name: str) -> None:
    _setting(name, _current())


def _setting(name: str, now: Resolved) -> None:
    problem, knob = state.problem(), KNOBS[name]
    try:
        reason = controls.why_not(name, problem, now)
    except InputError:
        reason = ""  # the page itself reports it
    label = f"{knob.label} · {reason}" if reason else knob.label
    value, key = getattr(now, name), f"sse_{name}"
    common: dict[str, Any] = {"help": knob.help, "disabled": bool(reason)}

    def store(value: Any) -> None:
        state.change(**{name: value}, **({"gamma2": None} if name == "gamma1" else {}))

    if name in ("method", "prove"):
        widget = partial(st.segmented_control, label, CHOICES[name], required=True, width="stretch")
        bound(widget, key, value, store, format_func=str.capitalize, **common)
    elif name in CHOICES:
        bound(partial(st.selectbox, label, CHOICES[name]), key, value, store, format_func=_in_words, **common)
    elif name == "seed":
        bound(partial(st.number_input, label, 0, limits.MAX_SEED), key, value, store, **common)
    else:
        offered = (*controls.steps(name, problem, now), getattr(_as_written(problem), name))
        _slider(label, key, offered, value, store, **common)


def _params(problem: Problem) -> None:
    """A slider for each param with a range. The members of a large table share one."""
    tables = {label.variable: it.stem for it in problem.families if it.kind == "param" for label in it.labels}
    sliders = (param for param in problem.params if param.range and param.range[0] < param.range[1])
    for stem, group in groupby(sliders, lambda param: tables.get(param.name) or param.name):
        members = {param.name: param for param in group}
        with st.container(key=f"sse_params_{stem}"):
            if len(members) > _SLIDERS_A_TABLE:
                name = st.selectbox(f"Member of {literal(stem)} to move", members, key=f"sse_member_{stem}")
                members = {name: members[name]}
            for param in members.values():
                _param(param)


def _param(param: Param) -> None:
    assert param.range
    lower, upper = param.range

    def store(value: float) -> None:
        if param in state.problem().params:  # a slider of the problem before may still report, late
            state.change(params={**(state.settings().params or {}), param.name: value})

    value = (state.settings().params or {}).get(param.name, param.value)
    about = f"A param of this problem, which starts at {param.value:g}."
    offered = [lower, upper, param.value, *_round_steps(lower, upper)]
    if param.integer:
        offered = [math.ceil(lower), math.floor(upper), *(step for step in offered if float(step).is_integer())]
    label = param.name if _NO_MARKDOWN.fullmatch(param.name) else literal(param.name)
    _slider(label, f"sse_param_{param.name}", offered, value, store, help=about)


def _round_steps(lower: float, upper: float) -> list[float]:
    """Some 40 to 100 round numbers between two others."""
    least = upper / 100 - lower / 100
    if least < 1e-300:
        return []
    power = 10.0 ** math.floor(math.log10(least))
    step = next(digit * power for digit in (1, 2, 5, 10, 20) if digit * power >= least * (1 - 1e-9))
    numbers = (float(f"{index * step:.12g}") for index in range(math.ceil(lower / step), math.floor(upper / step) + 1))
    return [number for number in numbers if lower <= number <= upper]


def _slider(
    label: str, key: str, offered: Iterable[float], value: float, store: Callable[[Any], None], **options: Any
) -> None:
    """A value from a link may lie between the steps; it stays on offer after the slider has left it."""
    grid = {float(step) for step in offered}
    before, steps = st.session_state.get(f"{key}_steps", (None, []))
    if before != grid or value not in steps:
        steps = sorted(grid | {float(value)})
        st.session_state[f"{key}_steps"] = grid, steps
    with st.container(key=key):
        widget = partial(st.select_slider, label, steps, format_func=lambda step: f"{step:.12g}")
        bound(widget, f"{key}_{hash(tuple(steps)):x}", float(value), store, **options)


def _current() -> Resolved:
    """Where the sliders stand, even if the settings do not suit the problem."""
    try:
        return state.resolved()
    except InputError:
        chosen = {name: value for name in KNOBS if (value := getattr(state.settings(), name)) is not None}
        return replace(_as_written(state.problem()), **chosen)


def _in_words(choice: str) -> str:
    return choice.replace("-", " ").capitalize().replace("carlo", "Carlo")
