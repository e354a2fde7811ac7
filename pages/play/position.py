"""Where the user sits and what they have played. It all lives in the link, so all of it is checked when read."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import streamlit as st

from pages.shared import state
from sse_core.analysis.game.seat import Move, axes_of, own_axes
from sse_core.charts.style import player_colour
from sse_core.model.events import Axis
from sse_core.model.problem import Problem
from sse_core.model.settings import Resolved

MOST_SLIDERS = 6  # of more, only the charted variable has one
_MOST_MOVES, _MOST_CHARACTERS = 20, 1500  # the oldest moves make room
_sliders = st.components.v2.component(
    "sse_sliders",
    html='<div class="sse-sliders"></div>',
    js=Path(__file__).with_name("sliders.js").read_text(encoding="utf-8"),
    isolate_styles=False,
)


@dataclass(frozen=True)
class Position:
    problem: Problem
    settings: Resolved
    axes: tuple[Axis, ...]
    seats: tuple[int, ...]  # the players with a move to make before the scenario is known
    seat: int
    moves: tuple[Move, ...]  # the last is the current one
    along: tuple[int, ...]  # for each player, the axis that its chart runs along
    revealed: bool

    @property
    def own(self) -> list[int]:
        return own_axes(self.axes, self.seat)

    @property
    def level(self) -> int:
        """The seat's."""
        return self.problem.level_of(self.seat)

    def chartable(self, player: int) -> list[int]:
        mine = [index for index, axis in enumerate(self.axes) if axis.player == player]
        return self.own if player == self.seat and self.own else mine

    def play(self, values: Mapping[int, float], *, amend: bool = False) -> None:
        """Moves these axes and holds the others. To `amend` is to take the current move back first."""
        held = zip(self.own, self.moves[-1], strict=True)
        move = tuple(_legal(self.axes[index], values.get(index, value)) for index, value in held)
        moves = [*self.moves[: -1 if amend else None], move][-_MOST_MOVES:]
        while len(moves) > 1 and len(_written(moves)) > _MOST_CHARACTERS:
            del moves[0]
        state.remember("moves", _written(moves))

    def click(self, axis: int, value: object) -> None:
        """Plays the slider's step that is nearest to a click, from inside a fragment."""
        if isinstance(value, int | float) and math.isfinite(value):
            moving = self.axes[axis]
            self.play({axis: _on_step(moving, value)})
            st.rerun()

    def chart_along(self, axis: int) -> None:
        chosen = [axis if player == self.axes[axis].player else now for player, now in enumerate(self.along)]
        unusual = [self.axes[i].name for player, i in enumerate(chosen) if i != _first(self.axes, player)]
        state.remember("along", "~".join(unusual) or None)


def read() -> Position:
    problem, settings = state.problem(), state.resolved()
    axes, players = axes_of(problem, settings), range(len(problem.players))
    seats = tuple(player for player in players if own_axes(axes, player))
    seat = next((player for player in seats if str(player + 1) == state.recall("seat")), seats[0] if seats else 0)
    own = [axes[index] for index in own_axes(axes, seat)]
    written = state.recall("moves").split("~")[-_MOST_MOVES:]
    moves = tuple(move for text in written if (move := _move(text, own)) is not None)
    # Not the middle of the range, which in many textbook problems is the answer.
    opening = tuple(_on_step(axis, axis.lower + 0.3 * (axis.upper - axis.lower)) for axis in own)
    wanted = [index for index, axis in enumerate(axes) if axis.name in state.recall("along").split("~")]
    usable = {axes[i].player: i for i in wanted if not (axes[i].player == seat and axes[i].averaged and own)}
    along = tuple(usable.get(player, _first(axes, player)) for player in players)
    return Position(problem, settings, axes, seats, seat, moves or (opening,), along, state.recall("reveal") == "1")


def sit(seat: int) -> None:
    state.remember("seat", str(seat + 1) if seat else None)
    start_again()


def start_again() -> None:
    state.remember("moves", None)
    state.remember("reveal", None)


def sliders(position: Position) -> None:
    def moved() -> None:
        report = st.session_state.get("play_sliders", {}).get("move")  # it may come after the sliders have gone
        if not isinstance(report, dict) or not isinstance(report.get("values"), dict):
            return
        now, given = read(), report["values"]
        values = {index: given[str(index)] for index in now.own if isinstance(given.get(str(index)), int | float)}
        gesture = report.get("gesture")
        now.play(values, amend=gesture is not None and gesture == st.session_state.get("play_gesture"))
        for index in (index for index in now.own if str(index) == report.get("axis")):
            now.chart_along(index)
        st.session_state.update(play_gesture=gesture, play_echo=report.get("id"))

    shown = position.own if len(position.own) <= MOST_SLIDERS else [position.along[position.seat]]
    data = {
        "axes": [
            {key: getattr(axis, key) for key in ("name", "lower", "upper", "integer")}
            | {"index": i, "step": _step(axis)}
            for i, axis in enumerate(position.axes)
            if i in shown
        ],
        "values": [value for index, value in zip(position.own, position.moves[-1], strict=True) if index in shown],
        "colour": player_colour(position.seat),
        "echo": st.session_state.get("play_echo"),
    }
    _sliders(data=data, key="play_sliders", on_move_change=moved)


def _first(axes: tuple[Axis, ...], player: int) -> int:
    """A whole number makes a poor landscape, so a player's chart starts on a continuous variable if it has one."""
    mine = own_axes(axes, player) or [index for index, axis in enumerate(axes) if axis.player == player]
    return min(mine, key=lambda index: (axes[index].lower == axes[index].upper, axes[index].integer))


def _step(axis: Axis) -> float:
    """A round number that cuts the range into 100 to 250 steps."""
    most = (axis.upper - axis.lower) / 100
    if axis.integer or most < 1e-300:
        return 1.0
    power = 10.0 ** math.floor(math.log10(most) + 1e-9)
    return float(f"{max(digit for digit in (1, 2, 5) if digit * power <= most * (1 + 1e-8)) * power:.3g}")


def _on_step(axis: Axis, value: float) -> float:
    return _legal(axis, float(f"{axis.lower + round((value - axis.lower) / _step(axis)) * _step(axis):.15g}"))


def _legal(axis: Axis, value: float) -> float:
    value = min(max(value, axis.lower), axis.upper) if math.isfinite(value) else axis.lower
    return float(round(value) if axis.integer else value) + 0.0


def _move(text: str, own: list[Axis]) -> Move | None:
    try:
        return tuple(_legal(axis, float(part)) for axis, part in zip(own, text.split("_"), strict=True))
    except ValueError:
        return None


def _written(moves: list[Move]) -> str:
    return "~".join("_".join(repr(value).removesuffix(".0") for value in move) for move in moves)
