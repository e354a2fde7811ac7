"""Tune's controls. What they hold lives in the link."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from pages.shared import controls, sidebar, state
from pages.shared.binding import bound
from pages.tune.opening import telling_sweep, usual_methods
from sse_core.analysis.searching import is_searched
from sse_core.analysis.tuning.sweep import (
    DEFAULT_SEEDS,
    PARAM,
    SYMBOLS,
    Sweep,
    Varied,
    basis,
    read_varied,
    usual_values,
    write_values,
)
from sse_core.charts.sweeps import setting_title
from sse_core.model import limits
from sse_core.model.errors import InputError, LimitError
from sse_core.model.problem import Problem
from sse_core.model.settings import CHOICES, Resolved, resolve

MOST_SEEDS = 100
_METHODS = {"both": "Both", "refined": "Refined", "paper": "Paper"}
_NOTHING = "nothing"
_OF_THE_SEARCH = ("beta", "rho", "q", "pi")


def recalled(name: str, options: Mapping[str, str], default: str | None = None) -> str:
    """What the link holds, if it is on offer; or else the default, or the first."""
    return value if (value := state.recall(name)) in options else default or next(iter(options))


def switch(label: str, name: str, options: Mapping[str, str], default: str | None = None, **more: Any) -> str:
    """A row of buttons. Their labels are Markdown, so users' text belongs in a `menu`."""
    widget = partial(st.segmented_control, label, list(options), format_func=options.get, required=True)
    return _remembered(widget, name, recalled(name, options, default), **more)


def menu(label: str, name: str, options: Mapping[str, str], default: str | None = None, **more: Any) -> str:
    widget = partial(st.selectbox, label, list(options), format_func=options.get)
    return _remembered(widget, name, recalled(name, options, default), **more)


def open_on(problem: Problem) -> None:
    """The choice goes into the link, since a link that names nothing to vary means β or n, for good."""
    if not state.recall("vary") and not state.is_as_linked():
        for name, value in telling_sweep(problem, _settings(problem)).items():
            state.remember(name, value)


def fixed_controls(problem: Problem) -> list[str]:
    """The sidebar's controls that the sweep does not override."""
    idle = ("method", "seed", "prove", *_varied_names(problem), *(() if is_searched(problem) else _OF_THE_SEARCH))
    return [name for name in sidebar.CONTROLS if name not in idle]


def has_anything_to_vary(problem: Problem) -> bool:
    return bool(_offered(problem))


def show(problem: Problem) -> None:
    names, offered = _varied_names(problem), _offered(problem)
    others = {_NOTHING: "Nothing"} | {name: title for name, title in offered.items() if name != names[0]}
    menu("Vary", "vary", offered, names[0], width=160)
    _values_box(problem, names[0], "Values")
    menu("and", "and", others, width=160)
    if len(names) > 1:
        _values_box(problem, names[1], "Its values")
    switch("Methods", "methods", _METHODS, usual_methods(problem))
    about = "Every setting is run on the same seeds, from 0. Six are the fewest that can tell a difference from luck."
    _remembered(partial(st.number_input, "Seeds", 1, MOST_SEEDS), "seeds", _seeds(problem), width=90, help=about)


def sweep(problem: Problem) -> Sweep:
    varied = tuple(read_varied(problem, name, _values(problem, name)) for name in _varied_names(problem))
    method = recalled("methods", _METHODS, usual_methods(problem))
    methods = CHOICES["method"] if method == "both" else (method,)
    planned = Sweep(problem, varied, methods, range(_seeds(problem)), state.settings())
    if len(planned) > limits.APP_SWEEP_RUNS:
        cause = f"A sweep of {len(planned):,} runs is past the app's limit of {limits.APP_SWEEP_RUNS:,}."
        raise LimitError(cause, "Use fewer values or seeds, or run it with sse sweep.")
    return planned


def _remembered(widget: partial[Any], name: str, value: Any, lasting: bool = False, **options: Any) -> Any:
    bound(widget, f"tune_{name}", value, lambda new: state.remember(name, str(new), lasting=lasting), **options)
    return value


def _settings(problem: Problem) -> Resolved:
    try:
        settings = state.resolved()
        basis(problem, settings)
    except InputError:  # the sweep reports it, unless it varies what is at fault
        return resolve(problem)
    return settings


def _offered(problem: Problem) -> dict[str, str]:
    """What makes a difference to this problem. q stays, since π may be varied with it."""
    settings = _settings(problem)
    names = [name for name in SYMBOLS if name == "q" or not controls.why_not(name, problem, settings)]
    if not is_searched(problem):
        names = [name for name in names if name not in _OF_THE_SEARCH]
    names += [PARAM + param.name for param in problem.params]
    return {name: setting_title(Varied(name, ())) for name in names}


def _varied_names(problem: Problem) -> list[str]:
    offered = _offered(problem)
    if not offered:
        return []
    usual = "n" if basis(problem, _settings(problem)) == "fresh" else "beta"
    first = recalled("vary", offered, usual if usual in offered else None)
    second = recalled("and", offered, _NOTHING)
    return [first] if second in (_NOTHING, first) else [first, second]


def _values(problem: Problem, name: str) -> str:
    return state.recall(f"values.{name}") or write_values(usual_values(problem, name))


def _values_box(problem: Problem, name: str, label: str) -> None:
    about = "Numbers with commas between them. Every other setting is as in the sidebar."
    _remembered(partial(st.text_input, label), f"values.{name}", _values(problem, name), help=about)


def _seeds(problem: Problem) -> int:
    """The exact solvers draw nothing, so without the search or a sample every seed gives the same run."""
    usual = DEFAULT_SEEDS if is_searched(problem) or problem.randoms else 1
    return int(recalled("seeds", {str(count): "" for count in range(1, MOST_SEEDS + 1)}, str(usual)))
