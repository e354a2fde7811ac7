"""What the page says about a move, as HTML in which users' text is escaped."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape
from itertools import islice
from typing import Any

import numpy as np

from pages.play.position import MOST_SLIDERS, Position
from pages.play.work import Pieces
from pages.shared.text import player_html
from sse_core.analysis.game.seat import Turns, is_open_to, regret
from sse_core.analysis.game.whatif import doubt
from sse_core.model.problem import Variable
from sse_core.model.result import Point
from sse_core.report.promises import coverage
from sse_core.report.words import format_number

_MOST_NAMED, _MOST_LISTED = 6, 20  # values in a row, and players without a card
_HOW_TO_CHOOSE = f"The list above gives a slider to any {MOST_SLIDERS}."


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

    values = {variable.name: x[variable.name] for variable in variables}
    if len(values) > _MOST_NAMED:  # a large answer is mostly zeros, and the rest is what it says
        used = {name: value for name, value in values.items() if said(value) != "0"}
        zeros = f"{len(values) - len(used):,}"
        if len(used) <= _MOST_NAMED:
            return f"{_listed(used, said)}, and 0 for the other {zeros}" if used else f"0 for all {zeros}"
        return _listed(used | values, said)
    return _listed(values, said)


def named(values: Mapping[str, float], most: int = _MOST_NAMED) -> str:
    """Of lets and duals. The members of a family come last, as they may be many."""
    return _listed(dict(sorted(values.items(), key=lambda item: "[" in item[0])), number, most)


def _listed(values: Mapping[str, Any], said: Callable[[Any], str], most: int = _MOST_NAMED) -> str:
    listed = [f"{escape(name)}&nbsp;=&nbsp;{said(value)}" for name, value in islice(values.items(), most)]
    return ", ".join(listed) + f" and {len(values) - most:,} more" * (len(values) > most)


def player_line(position: Position, player: int, turns: Turns | None) -> str:
    """Who this is, what they play, and what they get."""
    level = position.problem.level_of(player)
    is_you = player == position.seat and bool(position.own)
    name = f"{level + 1}. {player_html(position.problem, player)}{' (you)' * is_you}"
    if turns is None:
        return name
    outcome = turns.outcome
    broken = {state.player for state in outcome.constraints if not state.holds}
    played = moves(outcome.x, _variables(position, player))
    if level > position.level and not is_open_to(outcome, 0 if position.settings.coupling == "common" else level):
        return f"{name} has no feasible answer"
    verb = "answers" if level > position.level else "holds" if player in position.rivals else "plays"
    said = f"{name} {verb} {played}" if played else f"{name} has no move"
    if math.isnan(turns.value) or player in broken:
        return said + (", and its constraint breaks" if player in broken and player != position.seat else "")
    return f"{said} and gets <b>{number(outcome.objectives[player], turns.scale)}</b>"


def _variables(position: Position, player: int) -> list[Variable]:
    """Of a large seat, those with a slider come first."""
    moved = {position.axes[index].label.variable for index in position.moved if position.is_large}
    return sorted(position.problem.players[player].variables, key=lambda variable: variable.name not in moved)


def the_rest(position: Position, turns: Turns | None) -> str:
    """The players who have no card."""
    rest = sorted(set(range(len(position.problem.players))) - set(position.featured))
    return listing(rest, lambda player: player_line(position, player, turns))


def listing(players: Sequence[int], line: Callable[[int], str]) -> str:
    lines = [line(player) for player in players[:_MOST_LISTED]]
    lines += [f"and {len(players) - _MOST_LISTED} more players"] * (len(players) > _MOST_LISTED)
    return f'<ul class="sse-rest">{"".join(f"<li>{said}</li>" for said in lines)}</ul>' if lines else ""


def has_no_game(position: Position, pieces: Pieces) -> bool:
    """The seat needs the moves of others, and the solver found none."""
    return not position.leads and "best" in pieces and pieces["best"] is None


def circumstances(position: Position, pieces: Pieces) -> str:
    """The lets and duals of the outcome, and which moves are held. It keeps its place while the numbers change."""
    problem, turns, result = position.problem, pieces.get("turns"), pieces.get("result")
    parts = []
    if problem.lets or problem.duals:
        values = named(turns.named) if turns and not math.isnan(turns.value) else ""
        parts.append(f"<b>{values}.</b>" if values else "&nbsp;")
    if position.own and not has_no_game(position, pieces):
        is_solved = result is None or result.x is not None
        if position.rivals:
            parts.append(_on_rivals(position, is_solved))
        if position.is_large and (rest := len(position.own) - len(position.moved)):
            where = "at the best move" if pieces.get("best", True) else "as near to 0 as their bounds allow"
            parts.append(f"Your other {rest:,} variable{'s stay' if rest > 1 else ' stays'} {where}. {_HOW_TO_CHOOSE}")
    return f'<p class="sse-circumstances">{" ".join(parts)}</p>' if parts else ""


def _on_rivals(position: Position, is_solved: bool) -> str:
    is_one = len(position.rivals) == 1
    who = player_html(position.problem, position.rivals[0]) if is_one else f"Your {len(position.rivals)} rivals"
    what = "equilibrium move" if is_solved else "last move"
    holds = f"moves when you do, so it holds its {what}" if is_one else f"move when you do, so they hold their {what}s"
    below = ", while the levels below react" * (position.level + 1 < len(position.problem.levels))
    if not is_solved:
        return f"{who} {holds} in a search that found no equilibrium{below}."
    return f"{who} {holds}{below}. Your regret is what deviating costs you."


def score(position: Position, pieces: Pieces) -> str:
    """How the move did: against the user's earlier ones or, once that may be told, against the best."""
    if (turns := pieces.get("turns")) is None:
        if has_no_game(position, pieces):
            return f"{escape(doubt(pieces['result']))} So the others have no moves for you to answer."
        if position.leads:
            return (
                "The solver is looking for the best move…" if position.is_large else "The levels below are answering…"
            )
        return f"The {'others' if position.rivals else 'levels above'} are choosing their moves…"
    if not position.own:
        return "Every move in this problem waits for the scenario, so there is none for you to make."
    said = (
        infeasible(position, turns)
        if math.isnan(turns.value)
        else f"You get <b>{number(turns.value, turns.scale)}</b>."
    )
    if position.revealed or position.needs_best:
        return f"{said} {against_best(position, turns, pieces)}"
    player = position.problem.players[position.seat]
    if len(position.moves) == 1 or np.isnan(turns.values).all():
        goal = "find a feasible move" if math.isnan(turns.value) else "get more" if player.sign < 0 else "get less"
        return f"{said} Can you {goal}? Drag a slider, or click the chart."
    record = float(turns.values[np.nanargmin(player.sign * turns.values)])
    if turns.value == record:
        return f"{said} That is your best so far."
    return f"{said} Your best so far is {number(record, turns.scale)}."


def infeasible(position: Position, turns: Turns) -> str:
    if (state := turns.obstacle) is None:
        below = position.problem.levels[position.level + 1 :]
        lack = " or no equilibrium" * any(len(level.players) > 1 for level in below)
        return f"<b>Infeasible:</b> an objective is undefined here, or a level below has no best answer{lack}."
    miss = (
        "is undefined"
        if state.slack is None
        else coverage(state)
        if state.chance
        else f"misses by {number(-state.slack)}"
    )
    constraint = f"<code>{escape(state.text)}</code>"
    if state.player == position.seat:
        return f"<b>Infeasible:</b> your constraint {constraint} {miss}."
    return f"<b>Infeasible:</b> {player_html(position.problem, state.player)} cannot keep {constraint}, which {miss}."


def against_best(position: Position, turns: Turns, pieces: Pieces) -> str:
    if "best" not in pieces:
        return "The solver is looking for the best move…"
    result, best = pieces["result"], pieces["best"]
    if best is None and (result.runaway or result.unsettled is not None):
        return f"<b>There is no best move.</b> {escape(doubt(result))}"
    if best is None or not position.may_play(best):
        return f"The solver found no feasible move{' either' if math.isnan(turns.value) else ', so it missed yours'}."
    value, caveat = best.objectives[position.seat], escape(doubt(result)) if result.x else ""
    if not pieces.get("holds up", True):
        caveat += " <b>The solver's best may be wrong:</b> played again, that move gets another answer."
    told = f"The best reply gets {number(value, turns.scale)}"
    if position.revealed:
        where = moves(best.x, _variables(position, position.seat))
        told = f"The best found is <b>{number(value, turns.scale)}</b>, at {where}"
    if math.isnan(turns.value):
        return f"{told}. {caveat}"
    gap = regret(position.problem, position.seat, turns.value, value, turns.scale)
    if gap == 0:
        return f"<b>The solver finds no better move</b>{', so your regret is 0' * (not position.leads)}. {caveat}"
    if gap < 0:
        return f"That beats the solver's best, {number(value, turns.scale)}: its search missed your move. {caveat}"
    return f"{told}: {'you are off by' if position.leads else 'your regret is'} <b>{number(gap, 0)}</b>. {caveat}"
