"""A move as each player sees it: a card with its landscape."""

from __future__ import annotations

import numpy as np
import streamlit as st

from pages.play import words
from pages.play.position import Position
from pages.play.work import Pieces, Work
from pages.shared import text, waiting
from pages.shared.binding import reporting
from pages.shared.chart import chart
from sse_core.analysis.game.curves import as_row
from sse_core.analysis.game.landscape import Landscape
from sse_core.charts.game.landscape import player_figure, seat_figure, tries_figure
from sse_core.charts.style import PLAYER_COLOURS, Figure
from sse_core.language.latex import data_latex, player_latex

_ROOMY = 3  # up to this many players, each has room for its formulas below its chart
_IN_A_ROW = 4  # more cards take several rows, and none may fill the window
_REM_BELOW = 3.0  # of the window, for a card's picker or the start of its formulas


def score(work: Work, said: str, below: str = "") -> None:
    """What the jobs are up to, and then the score. Both texts are HTML."""
    tickets = work.tickets.values()
    waiting.notice(max(tickets, key=lambda ticket: (ticket.error is not None, not ticket.done)))
    st.html(f'<p class="sse-score" role="status" data-done="{all(it.done for it in tickets)}">{said}</p>{below}')


def landscapes(position: Position, pieces: Pieces) -> None:
    count = len(position.featured)
    height, is_roomy = 300 if count <= 2 else 270, len(position.problem.players) <= _ROOMY
    below = _REM_BELOW if count <= _IN_A_ROW else False
    with st.container(horizontal=True, key=f"play_levels_{min(count, 4)}"):
        for player in position.featured:
            with st.container(key=f"play_level_{player}"):
                st.html(f'<p class="sse-turn">{words.player_line(position, player, pieces.get("turns"))}</p>')
                if player == position.seat and position.own:
                    own_chart(position, pieces, height, below)
                elif player in position.along:
                    _other_chart(position, player, pieces, height, below)
                axis_picker(position, player)
                if is_roomy:
                    st.latex(player_latex(position.problem, player, PLAYER_COLOURS))
    if count < len(position.problem.players):
        st.html(words.the_rest(position, pieces.get("turns")))
    if not is_roomy:
        text.show_problem(position.problem, position.settings.params)
        return
    if position.problem.params or position.problem.lets or position.problem.randoms:
        st.latex(data_latex(position.problem, position.settings.params))


def own_chart(position: Position, pieces: Pieces, height: int, fill: bool | float) -> None:
    axis, turns, best = position.along[position.seat], pieces.get("turns"), pieces.get("best")
    moves, values = (turns.points[:, axis], turns.values) if turns else (np.empty(0), np.empty(0))
    curves = [pieces[name] for name in ("profile", "whole") if name in pieces]
    star = None
    if position.revealed and best and position.may_play(best):
        star = float(as_row(position.axes, best.x)[axis]), best.objectives[position.seat]
    player = position.problem.players[position.seat]
    caption = "What each move gets you" + ", after the replies" * (position.level + 1 < len(position.problem.levels))
    hint, is_final = " Click to move.", bool(position.challenge and position.challenge.is_over)
    if position.challenge:
        pointed = None if is_final else position.moves[-1][position.own.index(axis)]
        drawn = tries_figure(player, position.axes[axis], moves, values, height, curves, star, pointed)
        hint = "" if is_final else " Click to choose a move."
    else:
        drawn = seat_figure(player, position.axes[axis], moves, values, height, curves, star)
    is_due = (turns is None and bool(position.played)) or (position.revealed and "whole" not in pieces)
    chart(
        working(drawn) if is_due and not words.has_no_game(position, pieces) else drawn,
        key=f"play_chart_{position.seat}",
        caption=f"{caption}.{hint}",
        on_click=None if is_final else lambda click: position.click(axis, click.x),
        fill=fill,
    )


def _other_chart(position: Position, player: int, pieces: Pieces, height: int, fill: bool | float) -> None:
    views: tuple[Landscape, ...] = pieces.get(player, ())
    drawn = player_figure(position.problem.players[player], position.axes[position.along[player]], views, height)
    caption = "What it faces after the moves above"
    if position.problem.level_of(player) < position.level:
        caption = "What it expected, trusting you to play your best"
    elif views and views[0].scenario:
        caption = "It waits for the scenario, and faces a landscape in each"
    elif player in position.rivals:
        caption = "What it would face, had it seen your move"
    elif len(position.problem.levels[position.problem.level_of(player)].players) > 1:
        caption += " and beside it"
    if views and views[0].others_adjust:
        caption += ", with its other variables at their best"
    elif (
        views
        and sum(position.axes[index].is_move for index in position.chartable(player)) > 1
        and not views[0].scenario
    ):
        caption += ", with its other variables held"
    is_due = not views and not words.has_no_game(position, pieces)
    chart(working(drawn) if is_due else drawn, key=f"play_chart_{player}", caption=f"{caption}.", fill=fill)


def axis_picker(position: Position, player: int) -> None:
    options, key = position.chartable(player), f"play_along_{player}"
    if len(options) < 2:
        return

    def picked(axis: int) -> None:
        position.chart_along(axis)
        st.rerun()

    st.session_state[key] = position.along[player]
    label = f"Variable to chart for {text.literal(position.problem.players[player].name)}"
    names = {index: f"Along {position.axes[index].name}" for index in options}
    st.selectbox(
        label,
        options,
        format_func=names.__getitem__,
        key=key,
        on_change=reporting(key, picked),
        label_visibility="collapsed",
    )


def working(drawn: Figure) -> Figure:
    note = {
        "text": "working…",
        "xref": "paper",
        "yref": "paper",
        "x": 0.5,
        "y": 0.7,
        "showarrow": False,
        "opacity": 0.6,
    }
    drawn["layout"].setdefault("annotations", []).append(note)
    return drawn
