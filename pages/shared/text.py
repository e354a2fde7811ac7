"""Shows users' text as text. Streamlit reads Markdown in labels, captions and alerts, and would fetch an image in it.

Titles, stories, level names, constraint texts, CSV headers and error messages are all users' text. Give them to
`st.text` or `st.code` as they are, to anything that reads Markdown through `literal`, and to `st.html` through
`html.escape` or `player_html`. Options of `st.selectbox` and cells of `st.dataframe` are safe; those of `st.radio`,
`st.pills` and `st.table` are not.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from html import escape
from pathlib import Path

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.shared import state
from sse_core.charts.palette import player_text
from sse_core.charts.style import MUTED, PLAYER_COLOURS, faded
from sse_core.language.latex import data_latex, level_latex
from sse_core.model.errors import InputError
from sse_core.model.problem import Note, Problem
from sse_core.report.story import setting


def literal(text: str) -> str:
    """Markdown that shows `text` as it is, on one line: a code span, which the app's style sets like other text."""
    text = " ".join(text.split())
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {text} {fence}" if text else ""


def player_html(problem: Problem, player: int) -> str:
    """A player's name in its colour, for `st.html`."""
    return f'<b style="color:{player_text(player)}">{escape(problem.players[player].name)}</b>'


def style(path: Path) -> None:
    """Applies a page's own style sheet."""
    st.html(f"<style>{path.read_text(encoding='utf-8')}</style>")


def heading(title: str, subtitle: str = "") -> None:
    """A page's heading, with a line below it."""
    below = f"<p>{escape(subtitle)}</p>" if subtitle else ""
    st.html(f'<div class="sse-heading"><h1>{escape(title)}</h1>{below}</div>')


def story(problem: Problem, *, with_outcome: bool = True) -> None:
    """The problem's `about` and `source` lines, unless the link hides them."""
    about = problem.about if with_outcome else setting(problem)
    source = f"<small>Source: {escape(problem.source)}</small>" if problem.source else ""
    if (about or source) and not state.is_hidden("story"):
        st.html(f'<p class="sse-story">{escape(about)} {source}</p>')


def show_problem(problem: Problem, params: Mapping[str, float] | None = None, key: str = "problem") -> None:
    """The problem typeset as a nested program: each level's box, in its player's colour, holds the box of the next.

    `params` are the values to print, where sliders have moved them.
    """
    with show_levels(problem, key):
        show_data(problem, params)


def show_levels(problem: Problem, key: str = "problem") -> DeltaGenerator:
    """The part of it that changes only with its members. Gives the place for the rest."""
    box = outer = st.container(horizontal=True, width="content", key=f"sse_nest_{key}")
    for index, latex in enumerate(_typeset_levels(problem)):
        first, *others = problem.players_on(index)
        look = f"together_{index}" if others else f"{PLAYER_COLOURS[first][1:]}_{index}"
        box = box.container(horizontal=True, width="content", key=f"sse_level_{look}_{key}")
        box.latex(latex, width="content")
    return outer


def show_data(problem: Problem, params: Mapping[str, float] | None) -> None:
    """The lets, random variables, indices and params."""
    if problem.lets or problem.randoms or problem.params or problem.families:
        st.latex(_typeset_data(problem, tuple((params or {}).items())), width="content")


def level_style() -> str:
    """The colours of those boxes, for the shell. That of several players is grey."""
    colours = {"together": MUTED} | {colour[1:]: colour for colour in PLAYER_COLOURS}
    rule = '[class*="st-key-sse_level_{0}_"] {{ border-color: {1}; }}'
    return "".join(rule.format(look, faded(colour, 0.6)) for look, colour in colours.items())


@lru_cache(maxsize=128)
def _typeset_data(problem: Problem, moved: tuple[tuple[str, float], ...]) -> str:
    return data_latex(problem, dict(moved))


@lru_cache(maxsize=128)
def _typeset_levels(problem: Problem) -> tuple[str, ...]:
    leader, *followers = (level_latex(problem, index, PLAYER_COLOURS) for index in range(len(problem.levels)))
    return leader, *(latex.replace("& ", r"& \text{anticipating }", 1) for latex in followers)


def show_error(error: InputError) -> None:
    st.html(error_html(error))


def error_html(error: InputError) -> str:
    """Place, cause, the line at fault with a mark under the column, and the likely fix."""
    lines = str(error).split("\n")
    excerpt = [line[4:] for line in lines[1:] if line.startswith("    ")]
    fix = " ".join(line for line in lines[1:] if not line.startswith("    "))
    pointer = "<pre>" + escape("\n".join(excerpt)) + "</pre>" if excerpt else ""
    return f'<div class="sse-error" role="alert"><b>{escape(lines[0])}</b>{pointer}<p>{escape(fix)}</p></div>'


def notes_html(notes: Iterable[Note]) -> str:
    lines = [f"Line {note.line}: {note.message}" if note.line else note.message for note in notes]
    return '<ul class="sse-notes">' + "".join(f"<li>{escape(line)}</li>" for line in lines) + "</ul>" if lines else ""
