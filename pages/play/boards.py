"""The two ways to watch a move: every player's landscape in turn, or the textbook picture."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import streamlit as st

from pages.play import words
from pages.play.position import Position
from pages.play.work import Pieces
from pages.shared import text
from pages.shared.chart import chart
from sse_core.analysis.game.curves import as_row
from sse_core.analysis.game.geometry import Plane
from sse_core.analysis.game.landscape import Landscape
from sse_core.analysis.game.seat import is_open_to
from sse_core.charts.game import geometry
from sse_core.charts.game.landscape import player_figure, seat_figure
from sse_core.charts.style import PLAYER_COLOURS, Figure, figure
from sse_core.language.latex import player_latex, problem_latex

_PICTURE_HEIGHT = 460
_ROOMY = 3  # up to this many players, each has room for its formulas below its chart


def landscapes(position: Position, pieces: Pieces) -> None:
    count = len(position.problem.players)
    height = 300 if count <= 2 else 270
    with st.container(horizontal=True, key=f"play_levels_{min(count, 4)}"):
        for player in range(count):
            with st.container(key=f"play_level_{player}"):
                st.html(f'<p class="sse-turn">{words.player_line(position, player, pieces.get("turns"))}</p>')
                if player == position.seat and position.own:
                    _own_chart(position, pieces, height)
                else:
                    _other_chart(position, player, pieces.get(player, ()), height)
                _axis_picker(position, player)
                if count <= _ROOMY:
                    st.latex(player_latex(position.problem, player, PLAYER_COLOURS))
    if count > _ROOMY:
        text.show_problem(position.problem, position.settings.params)
        return
    params = tuple(replace(param, value=position.settings.params[param.name]) for param in position.problem.params)
    if params or position.problem.lets or position.problem.randoms:
        st.latex(problem_latex(replace(position.problem, levels=(), params=params)))


def picture(position: Position, pieces: Pieces) -> None:
    drawn, turns, result = pieces.get("picture"), pieces.get("turns"), pieces.get("result")
    flat, optimum = len(position.axes) == 2, result.x if result else None
    if drawn is None:
        shown = _working(figure([], position.axes[0].name, position.axes[1].name, _PICTURE_HEIGHT))
    elif flat:
        shown = geometry.plane_figure(position.problem, drawn, optimum, _PICTURE_HEIGHT)
    else:
        shown = geometry.surface_figure(position.problem, drawn, optimum, _PICTURE_HEIGHT)
    if drawn and turns:
        move = turns.points[-1], not math.isnan(turns.value)
        shown["data"] += geometry.plane_move(drawn, *move) if flat else geometry.surface_move(*move)
    caption = (
        "The leader picks a vertical line, and the follower a point on it. Click to move."
        if flat
        else "The surface is the last level's reply to any two moves, and the path is what gets played. Drag to turn."
    )
    with st.container(horizontal=True, key="play_geometry"):
        with st.container(key="play_picture_box"):
            chart(
                shown,
                key="play_picture" if flat else "play_surface",
                caption=caption,
                on_click=lambda click: position.click(position.own[0], (click.x, click.y, click.z)[position.seat]),
            )
        with st.container(key="play_algebra"):
            text.show_problem(position.problem, position.settings.params)
            if drawn and result:
                st.html(
                    f'<ul class="sse-facts">{"".join(f"<li>{fact}</li>" for fact in _facts(position, pieces))}</ul>'
                )


def _facts(position: Position, pieces: Pieces) -> list[str]:
    drawn, result, variables = pieces["picture"], pieces["result"], position.problem.variables
    leader = text.player_html(position.problem, 0)
    facts = ["No move of the leader is feasible, so there is no Stackelberg point."]
    if result.x:
        where, worth = words.moves(result.x, variables), words.number(result.objectives[0])
        facts = [f"<b>Stackelberg point:</b> {where}. {leader} gets {worth}."]
    if not isinstance(drawn, Plane):
        return facts
    if drawn.dictated.x and drawn.dictated.objectives:
        where, worth = words.moves(drawn.dictated.x, variables), words.number(drawn.dictated.objectives[0])
        facts.append(f"<b>Dictated point:</b> choosing both, it would take {where} and get {worth}.")
    if any(jump.tied for jump in drawn.jumps) or drawn.has_ties:
        facts.append(
            f"<b>Ties:</b> some moves have several best replies. The thick line takes the {position.settings.ties} one."
        )
    if places := list(dict.fromkeys(words.number(jump.x) for jump in drawn.jumps)):
        listed = ", ".join(places[:6]) + ", …" * (len(places) > 6)
        facts.append(f"<b>Jumps:</b> the reply leaps where the leader plays {listed}.")
    return facts


def _own_chart(position: Position, pieces: Pieces, height: int) -> None:
    axis, turns, best = position.along[position.seat], pieces.get("turns"), pieces.get("best")
    moves, values = (turns.points[:, axis], turns.values) if turns else (np.empty(0), np.empty(0))
    curves = [pieces[name] for name in ("profile", "whole") if name in pieces]
    star = None
    if position.revealed and best and is_open_to(best, position.level):
        star = float(as_row(position.axes, best.x)[axis]), best.objectives[position.seat]
    drawn = seat_figure(
        position.problem.players[position.seat], position.axes[axis], moves, values, height, curves, star
    )
    caption = "What each move gets you" + ", after the replies" * (position.level + 1 < len(position.problem.levels))
    chart(
        _working(drawn) if turns is None or (position.revealed and "whole" not in pieces) else drawn,
        key=f"play_chart_{position.seat}",
        caption=f"{caption}. Click to move.",
        on_click=lambda click: position.click(axis, click.x),
    )


def _other_chart(position: Position, player: int, views: tuple[Landscape, ...], height: int) -> None:
    drawn = player_figure(position.problem.players[player], position.axes[position.along[player]], views, height)
    caption = "What it faces after the moves above"
    if position.problem.level_of(player) < position.level:
        caption = "What it expected, trusting you to play your best"
    elif views and views[0].scenario:
        caption = "It waits for the scenario, and faces a landscape in each"
    if views and views[0].others_adjust:
        caption += ", with its other variables at their best"
    chart(drawn if views else _working(drawn), key=f"play_chart_{player}", caption=f"{caption}.")


def _axis_picker(position: Position, player: int) -> None:
    options, key = position.chartable(player), f"play_along_{player}"
    if len(options) < 2:
        return

    def picked() -> None:
        position.chart_along(st.session_state[key])
        st.rerun()

    st.session_state[key] = position.along[player]
    label = f"Variable to chart for {text.literal(position.problem.players[player].name)}"
    names = {index: f"Along {position.axes[index].name}" for index in options}
    st.selectbox(label, options, format_func=names.__getitem__, key=key, on_change=picked, label_visibility="collapsed")


def _working(drawn: Figure) -> Figure:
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
