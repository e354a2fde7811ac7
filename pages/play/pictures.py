"""The textbook pictures, beside the problem and what there is to see in them."""

from __future__ import annotations

import html
import math

import streamlit as st

from pages.play import words
from pages.play.boards import working
from pages.play.position import Position
from pages.play.work import Pieces
from pages.shared import text
from pages.shared.chart import Click, chart
from sse_core.analysis.game.crossing import Pair
from sse_core.analysis.game.geometry import Plane
from sse_core.analysis.game.whatif import doubt
from sse_core.charts.game import geometry
from sse_core.charts.style import Figure, Trace, escape, figure
from sse_core.model.result import Point

_HEIGHT = 460


def show(position: Position, pieces: Pieces) -> None:
    axes = position.pair or tuple(range(len(position.axes)))
    if "picture" not in pieces:
        across, up = (escape(position.axes[index].name) for index in axes[:2])
        shown = figure([], across, up, _HEIGHT)
        shown = shown if words.has_no_game(position, pieces) else working(shown)
    else:
        shown = _crossing(position, position.pair, pieces) if position.pair else _levels(position, pieces)

    def clicked(click: Click) -> None:
        for index, value in zip(axes, (click.x, click.y, click.z), strict=False):
            if index in position.own:
                position.click(index, value)

    with st.container(horizontal=True, key="play_geometry"):
        with st.container(key="play_picture_box"):
            key = "play_picture" if len(axes) == 2 else "play_surface"
            chart(shown, key=key, caption=_caption(position, pieces), on_click=clicked, fill=True)
        with st.container(key="play_algebra"):
            text.show_problem(position.problem, position.settings.params)
            if "picture" in pieces and "result" in pieces:
                facts = _crossing_facts(position, position.pair, pieces) if position.pair else _facts(position, pieces)
                st.html(f'<ul class="sse-facts">{"".join(f"<li>{fact}</li>" for fact in facts)}</ul>')


def _levels(position: Position, pieces: Pieces) -> Figure:
    drawn, turns, result = pieces["picture"], pieces.get("turns"), pieces.get("result")
    flat, optimum = isinstance(drawn, Plane), result.x if result else None
    if flat:
        at_once = pieces.get("at once")
        extra = _level_curve(position, pieces)
        extra += geometry.simultaneous_traces(position.problem, drawn, at_once) if at_once else []
        shown = geometry.plane_figure(position.problem, drawn, optimum, _HEIGHT, extra)
    else:
        shown = geometry.surface_figure(position.problem, drawn, optimum, _HEIGHT)
    if turns:
        move = turns.points[-1], not math.isnan(turns.value)
        shown["data"] += geometry.plane_move(drawn, *move) if flat else geometry.surface_move(*move)
    return shown


def _level_curve(position: Position, pieces: Pieces) -> list[Trace]:
    drawn, result = pieces.get("picture"), pieces.get("result")
    if not (isinstance(drawn, Plane) and result and result.x) or any(axis.integer for axis in drawn.axes):
        return []
    return geometry.level_curve(position.problem.players[0], drawn.grid, drawn.objectives[0], result.objectives[0])


def _crossing(position: Position, pair: Pair, pieces: Pieces) -> Figure:
    shown = geometry.crossing_figure(position.problem, pieces["picture"], _equilibria(position, pair, pieces), _HEIGHT)
    if (turns := pieces.get("turns")) and set(pair) & set(position.own):
        shown["data"].append(geometry.move_dot(turns.points[-1, list(pair)], not math.isnan(turns.value)))
    return shown


def _equilibria(position: Position, pair: Pair, pieces: Pieces) -> list[Point]:
    """Those found for the pair's level, with the one that is played first."""
    if position.moves_the_pair:
        return [] if math.isnan(pieces["turns"].value) else [pieces["turns"].outcome.x]
    result, level = pieces["result"], position.axes[pair[0]].level
    if result.x is None:
        return []
    is_whole_level = len(position.problem.levels[level].players) == 2  # or another equilibrium has other curves
    return [result.x, *(other.x for other in result.equilibria if other.level == level and is_whole_level)]


def _caption(position: Position, pieces: Pieces) -> str:
    if position.moves_the_pair:
        return "Each curve is one's best reply to the other, and they meet at an equilibrium. Your move shifts both."
    if position.pair:
        clickable = " Click to move." * bool(set(position.pair) & set(position.own))
        return f"Each curve is one's best reply to the other, and they meet at an equilibrium.{clickable}"
    if _level_curve(position, pieces):
        curve = geometry.level_curve_name(position.problem.players[0]).lower()
        return f"The leader takes the point of the follower's reaction that touches its best {curve}. Click to move."
    if len(position.axes) == 2:
        return "The leader picks a vertical line, and the follower a point on it. Click to move."
    return "The surface is the last level's reply to any two moves, and the path is what gets played. Drag to turn."


def _crossing_facts(position: Position, pair: Pair, pieces: Pieces) -> list[str]:
    problem, level = position.problem, position.axes[pair[0]].level
    variables = [variable for index in pair for variable in problem.players[position.axes[index].player].variables]
    found = [words.moves(x, variables) for x in _equilibria(position, pair, pieces)]
    facts = [
        f"<b>Equilibrium:</b> {found[0]}. Neither gains by another move." if found else "No equilibrium was found."
    ]
    if found[1:]:
        facts.append(f"<b>Other equilibria:</b> {'; '.join(found[1:5])}{'; …' * (len(found) > 5)}.")
    if len(problem.levels[level].players) > 2:
        facts.append("The other players of their level hold their moves.")
    if level + 1 < len(problem.levels):
        facts.append("Each reply allows for how the levels below will answer.")
    return facts


def _facts(position: Position, pieces: Pieces) -> list[str]:
    drawn, result, variables = pieces["picture"], pieces["result"], position.problem.variables
    leader = text.player_html(position.problem, 0)
    facts = [f"There is no Stackelberg point. {html.escape(doubt(result))}"]
    if result.x:
        where, worth = words.moves(result.x, variables), words.number(result.objectives[0])
        facts = [f"<b>Stackelberg point:</b> {where}. {leader} gets {worth}."]
    if not isinstance(drawn, Plane):
        return facts
    if _level_curve(position, pieces):
        curve, worth = geometry.level_curve_name(position.problem.players[0]), words.number(result.objectives[0])
        facts.append(f"<b>{curve}:</b> its points give {leader} {worth}. No better one was found within reach.")
    if at_once := pieces.get("at once"):
        where, worth = words.moves(at_once.x, variables), words.number(at_once.objectives[0])
        which = "in one of several equilibria" if at_once.is_one_of_several else "where the best replies cross"
        facts.append(f"<b>Moving at once:</b> {where}, {which}. {leader} gets {worth}.")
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
