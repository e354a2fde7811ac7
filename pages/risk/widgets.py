"""Small pieces that the sections of the Risk page share. Every argument is plain text unless it says otherwise."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from html import escape
from itertools import islice

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.shared import state
from pages.shared.binding import bound
from sse_core import gallery
from sse_core.analysis.risk.simulation import Promise
from sse_core.charts.palette import player_text
from sse_core.model.problem import Problem
from sse_core.model.result import Result
from sse_core.report.words import format_number

_MOST_MOVES = 8


def does_not_apply(reason: str, key: str, view: str) -> None:
    """Says why, and offers the gallery problem `key`, to open on the section `view`."""
    example = gallery.entry(key).problem

    def open_example() -> None:
        state.set_problem(example)
        state.remember("view", view)
        st.rerun()  # the button may be in a fragment

    with st.container(horizontal=True, vertical_alignment="center", key=f"risk_offer_{view}"):
        sentence(reason)
        if not state.is_hidden("problem"):
            st.button(f"Open “{example.title}”", icon=":material/arrow_forward:", on_click=open_example)


def sentence(words: str, badge: str = "", tone: str = "") -> None:
    """`tone` colours the badge: kept, broken, or none. With a badge it is a verdict, which is announced."""
    mark = f'<span class="risk-badge" data-tone="{tone}">{escape(badge)}</span> ' if badge else ""
    role = ' role="status"' * bool(badge)
    st.html(f'<p class="risk-sentence"{role}>{mark}{escape(words)}</p>')


def heading(words: str) -> None:
    st.html(f'<h2 class="risk-heading">{escape(words)}</h2>')


def remarks(sentences: Iterable[str]) -> None:
    st.html(f'<ul class="risk-remarks">{"".join(f"<li>{escape(words)}</li>" for words in sentences)}</ul>')


def places(players: Sequence[int]) -> dict[int, DeltaGenerator]:
    """A column for each player's chart."""
    across = len(players) if len(players) < 3 else 2 if len(players) == 4 else 3
    return dict(zip(players, [column for _ in players[::across] for column in st.columns(across)], strict=False))


def recalled_count(name: str, most: int) -> int | None:
    """A whole number from the link, which anyone may have written."""
    remembered = state.recall(name)
    return min(int(remembered), most) if remembered.isascii() and remembered.isdigit() and len(remembered) < 7 else None


def tiles(*contents: tuple[str, str, str]) -> None:
    """Large figures side by side, each given as a label, the figure and a remark."""
    cells = (
        f"<div><dt>{escape(label)}</dt><dd><b>{escape(value)}</b><small>{escape(remark)}</small></dd></div>"
        for label, value, remark in contents
    )
    st.html(f'<dl class="risk-tiles">{"".join(cells)}</dl>')


def table(label: str, headings: Sequence[str], rows: Iterable[Sequence[str]], players: Iterable[int | None]) -> None:
    """The first cell of each row takes the colour of its entry in `players`. A short row's last cell fills it."""
    head, body = "".join(f'<th scope="col">{escape(heading)}</th>' for heading in headings), ""
    for (first, *cells, last), player in zip(rows, players, strict=False):
        colour = "" if player is None else f' style="color:{player_text(player)}"'
        body += f'<tr><th scope="row"{colour}>{escape(first)}</th>' + "".join(f"<td>{escape(c)}</td>" for c in cells)
        body += f'<td colspan="{len(headings) - len(cells) - 1}">{escape(last)}</td></tr>'
    st.html(
        f'<div class="risk-table" role="region" tabindex="0" aria-label="{escape(label)}">'
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )


def choice(label: str, name: str, options: Sequence[str], default: int = 0) -> int:
    """One of `options`, which is kept in the link under `name`. With only one, nothing is drawn."""
    if len(options) < 2:
        return 0
    numbers = [str(index + 1) for index in range(len(options))]
    chosen = state.recall(name) if state.recall(name) in numbers else numbers[default]
    labels = {number: f"{number}. {option}" for number, option in zip(numbers, options, strict=True)}
    widget = partial(st.selectbox, label, numbers, format_func=labels.__getitem__, label_visibility="collapsed")
    bound(widget, f"risk_choice_{name}", chosen, partial(state.remember, name))
    return int(chosen) - 1


def moves(values: Mapping[str, float]) -> str:
    """A line may break only between two of them."""
    listed = [f"{name}\u00a0=\u00a0{format_number(value, 4)}" for name, value in islice(values.items(), _MOST_MOVES)]
    return ", ".join(listed) + f" and {len(values) - _MOST_MOVES:,} more" * (len(values) > _MOST_MOVES) or "–"


def promise_name(problem: Problem, promise: Promise) -> str:
    return f"{problem.players[promise.player].name}: {promise.constraint.text}"


def doubts(results: Iterable[Result]) -> str:
    """Sentences about the runs of a curve that cannot be trusted or have no best move, or ""."""
    results = list(results)
    doubtful = sum(result.status == "unverified" or result.stopped != "finished" for result in results)
    unbounded = sum(result.status == "unbounded" for result in results)
    unsettled = sum(result.unsettled is not None for result in results)
    sentences = (
        (doubtful, f" {doubtful} of the runs ended unverified or early; unverified points are hollow."),
        (unbounded, f" In {unbounded} of the runs the problem is unbounded, so there is no point to draw."),
        (unsettled, f" In {unsettled} of the runs no equilibrium was found."),
    )
    return "".join(sentence for count, sentence in sentences if count)
