"""What the page says about a move, as HTML in which users' text is escaped."""

from __future__ import annotations

import math
from collections.abc import Iterable
from html import escape

import numpy as np

from pages.play.position import Position
from pages.play.work import Pieces
from pages.shared.text import player_html
from sse_core.analysis.game.seat import Turns, is_open_to, regret
from sse_core.analysis.game.whatif import doubt
from sse_core.model.problem import Variable
from sse_core.model.result import Point
from sse_core.report.words import format_number

_MOST_NAMED = 6


def number(value: float, scale: float = 1.0) -> str:
    """What is far below `scale` is the solver's rounding, and reads as 0."""
    return format_number(value, 4, zero_below=1e-7 * scale).replace("-", "−")


def moves(x: Point, variables: Iterable[Variable]) -> str:
    def said(value: float | list[float]) -> str:
        if not isinstance(value, list):
            return number(value)
        if len(value) <= 3:
            return f"({', '.join(map(number, value))})"
        return f"{number(min(value))} to {number(max(value))}"

    named = [f"{escape(variable.name)}&nbsp;=&nbsp;{said(x[variable.name])}" for variable in variables]
    return ", ".join(named[:_MOST_NAMED]) + ", …" * (len(named) > _MOST_NAMED)


def player_line(position: Position, player: int, turns: Turns | None) -> str:
    """Who this is, what they play, and what they get."""
    level = position.problem.level_of(player)
    is_you = player == position.seat and bool(position.own)
    name = f"{level + 1}. {player_html(position.problem, player)}{' (you)' * is_you}"
    if turns is None:
        return name
    outcome = turns.outcome
    broken = {state.player for state in outcome.constraints if not state.holds}
    played = moves(outcome.x, position.problem.players[player].variables)
    if level > position.level and not is_open_to(outcome, 0 if position.settings.coupling == "common" else level):
        return f"{name} has no feasible answer"
    said = f"{name} {'answers' if level > position.level else 'plays'} {played}"
    if math.isnan(turns.value) or player in broken:
        return said + (", and its constraint breaks" if player in broken and player != position.seat else "")
    return f"{said} and gets <b>{number(outcome.objectives[player], turns.scale)}</b>"


def score(position: Position, pieces: Pieces) -> str:
    """How the move did: against the user's earlier ones or, once that may be told, against the best."""
    if (turns := pieces.get("turns")) is None:
        if position.seat and "best" in pieces and pieces["best"] is None:
            return "The solver found no move for the levels above in time, so there is nothing to answer."
        return "The levels above are choosing their moves…" if position.seat else "The levels below are answering…"
    if not position.own:
        return "Every move in this problem waits for the scenario, so there is none for you to make."
    said = (
        _infeasible(position, turns)
        if math.isnan(turns.value)
        else f"You get <b>{number(turns.value, turns.scale)}</b>."
    )
    if position.revealed or position.seat:
        return f"{said} {_against_best(position, turns, pieces)}"
    player = position.problem.players[position.seat]
    if len(position.moves) == 1 or np.isnan(turns.values).all():
        goal = "find a feasible move" if math.isnan(turns.value) else "get more" if player.sign < 0 else "get less"
        return f"{said} Can you {goal}? Drag a slider, or click the chart."
    record = float(turns.values[np.nanargmin(player.sign * turns.values)])
    if turns.value == record:
        return f"{said} That is your best so far."
    return f"{said} Your best so far is {number(record, turns.scale)}."


def _infeasible(position: Position, turns: Turns) -> str:
    if (state := turns.obstacle) is None:
        return "<b>Infeasible:</b> an objective is undefined here, or a level below has no answer."
    miss = "is undefined" if state.slack is None else f"misses by {number(-state.slack)}"
    constraint = f"<code>{escape(state.text)}</code>"
    if state.player == position.seat:
        return f"<b>Infeasible:</b> your constraint {constraint} {miss}."
    return f"<b>Infeasible:</b> {player_html(position.problem, state.player)} cannot keep {constraint}, which {miss}."


def _against_best(position: Position, turns: Turns, pieces: Pieces) -> str:
    if "best" not in pieces:
        return "The solver is looking for the best move…"
    result, best = pieces["result"], pieces["best"]
    if best is None or not is_open_to(best, position.level):
        return f"The solver found no feasible move{' either' if math.isnan(turns.value) else ', so it missed yours'}."
    value, caveat = best.objectives[position.seat], doubt(result) if result.x else ""
    if not pieces.get("holds up", True):
        caveat += " <b>The solver's best may be wrong:</b> played again, that move gets another answer."
    told = f"The best reply gets {number(value, turns.scale)}"
    if position.revealed:
        where = moves(best.x, position.problem.players[position.seat].variables)
        told = f"The best found is <b>{number(value, turns.scale)}</b>, at {where}"
    if math.isnan(turns.value):
        return f"{told}. {caveat}"
    gap = regret(position.problem, position.seat, turns.value, value, turns.scale)
    if gap == 0:
        return f"<b>The solver finds no better move</b>{', so your regret is 0' * bool(position.seat)}. {caveat}"
    if gap < 0:
        return f"That beats the solver's best, {number(value, turns.scale)}: its search missed your move. {caveat}"
    return f"{told}: {'your regret is' if position.seat else 'you are off by'} <b>{number(gap, 0)}</b>. {caveat}"
