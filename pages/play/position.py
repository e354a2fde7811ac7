"""Where the user sits and what they have played. It all lives in the link, so all of it is checked when read."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import streamlit as st

from pages.play import tasks
from pages.server import jobs
from pages.shared import challenge, state
from sse_core.analysis.featured import featured_players
from sse_core.analysis.game.crossing import Pair, pair_for
from sse_core.analysis.game.curves import is_dear, widened
from sse_core.analysis.game.seat import Move, own_axes, resting, rivals_of
from sse_core.export.challenge import Challenge
from sse_core.model.events import Axis
from sse_core.model.problem import Problem
from sse_core.model.result import Outcome
from sse_core.model.settings import Resolved

MOST_SLIDERS, _FIRST_SLIDERS = 6, 3  # of more variables, the user moves a chosen few
_MOST_MOVES, _MOST_CHARACTERS = 20, 1500  # the oldest moves make room
_MOST_DEAR_MOVES = 4  # each move plays the earlier ones again


@dataclass(frozen=True)
class Position:
    problem: Problem
    settings: Resolved
    axes: tuple[Axis, ...]
    seats: tuple[int, ...]  # the players with a move to make before the scenario is known
    seat: int
    moves: tuple[Move, ...]  # the last is the current one
    charted: frozenset[str]  # the variables that the user chose to chart
    revealed: bool
    challenge: Challenge | None = None  # in one, the current move is only being thought of

    @property
    def played(self) -> tuple[Move, ...]:
        """The moves that are answered."""
        if self.challenge is None:
            return self.moves
        return tuple(self._with(dict(zip(self.own, move, strict=True))) for move in self.challenge.tries)

    @cached_property
    def own(self) -> list[int]:
        return own_axes(self.axes, self.seat)

    @property
    def level(self) -> int:
        """The seat's."""
        return self.problem.level_of(self.seat)

    @property
    def rivals(self) -> list[int]:
        return rivals_of(self.problem, self.seat)

    @property
    def leads(self) -> bool:
        """Nobody moves before the seat, or at the same time."""
        return self.level == 0 and not self.rivals

    @property
    def is_large(self) -> bool:
        return len(self.own) > MOST_SLIDERS

    @property
    def needs_best(self) -> bool:
        """Some moves are the solver's: those of others, or the rest of a large seat's."""
        return self.is_large or not self.leads

    @property
    def moved(self) -> list[int]:
        """The axes of the seat that do not stay at the best move."""
        return [index for index, value in zip(self.own, self.moves[-1], strict=True) if value is not None]

    @property
    def featured(self) -> list[int]:
        return featured_players(self.problem, self.seat)

    @cached_property
    def along(self) -> dict[int, int]:
        """For each featured player who has a variable, the axis that its chart runs along."""

        def preference(index: int) -> tuple[bool, bool, bool]:
            axis = self.axes[index]
            return axis.name not in self.charted, axis.averaged, _is_dull(axis)

        return {player: min(mine, key=preference) for player in self.featured if (mine := self.chartable(player))}

    def along_of(self, levels: Collection[int]) -> list[int]:
        """The charted axes of the others on these levels. A challenge charts only the seat."""
        if self.challenge:
            return []
        others = (axis for player, axis in self.along.items() if player != self.seat or not self.own)
        return [axis for axis in others if self.axes[axis].level in levels]

    @cached_property
    def pair(self) -> Pair | None:
        """The axes of the two whose best replies make the picture."""
        return pair_for(self.axes, self.seat, self.level)

    @property
    def moves_the_pair(self) -> bool:
        """Whether the seat's move changes that picture."""
        return self.pair is not None and self.axes[self.pair[0]].level > self.level

    def may_play(self, outcome: Outcome) -> bool:
        """Whether the constraints of the seat, and of the levels below it, hold."""
        return all(it.holds for it in outcome.constraints if it.player == self.seat or it.level > self.level)

    def chartable(self, player: int) -> list[int]:
        if player == self.seat and self.own:
            return self.moved or self.own[:1]
        return [index for index, axis in enumerate(self.axes) if axis.player == player and not axis.label.is_dual]

    def around(self, best: Outcome | None) -> Position:
        """With room on the sliders for the best move. A large seat opens at it, with a few of the variables it uses."""
        rest = resting(self.axes, best)
        if (axes := tuple(map(widened, self.axes, rest.tolist()))) != self.axes:
            st.session_state.play_axes = (self.problem, self.settings), axes
            return replace(read(), revealed=self.revealed).around(best)
        if self.moved or not self.own:
            return self

        def preference(index: int) -> tuple[bool, bool, bool]:
            axis = self.axes[index]
            return axis.name not in self.charted, abs(rest[index]) < step(axis) / 2, _is_dull(axis)

        chosen = sorted(self.own, key=preference)[:_FIRST_SLIDERS]
        return replace(self, moves=(self._with({index: _tidy(rest[index]) for index in chosen}),))

    def play(self, values: Mapping[int, float | None], *, amend: bool = False) -> None:
        """Moves these axes and holds the others. To `amend` is to take the current move back first."""
        moves = [*self.moves[: -1 if amend else None], self._with(values)][-1 if self.challenge else -_MOST_MOVES :]
        while len(moves) > 1 and len(_written(moves)) > _MOST_CHARACTERS:
            del moves[0]
        state.remember("moves", _written(moves) or None)

    def use_a_try(self) -> None:
        if self.challenge:
            challenge.store(self.challenge.after(tuple(value for value in self.moves[-1] if value is not None)))

    def take_over(self, chosen: Collection[int], best: Outcome | None) -> None:
        """The user moves these axes from now on, and the others return to the best move."""
        rest, moved = resting(self.axes, best), self.moved
        added = {index: _tidy(rest[index]) for index in chosen if index not in moved}
        self.play({index: None for index in moved if index not in chosen} | added, amend=True)

    def _with(self, values: Mapping[int, float | None]) -> Move:
        held = ((index, values.get(index, value)) for index, value in zip(self.own, self.moves[-1], strict=True))
        return tuple(None if value is None else _legal(self.axes[index], value) for index, value in held)

    def click(self, axis: int, value: object) -> None:
        """Plays the slider's step that is nearest to a click, from inside a fragment."""
        if isinstance(value, int | float) and math.isfinite(value):
            moving = self.axes[axis]
            self.play({axis: _on_step(moving, value)})
            st.rerun()

    def chart_along(self, axis: int) -> None:
        chosen, usual = self.along | {self.axes[axis].player: axis}, replace(self, charted=frozenset()).along
        unusual = [self.axes[index].name for player, index in chosen.items() if index != usual.get(player)]
        state.remember("along", "~".join(unusual) or None)


def read() -> Position:
    problem, settings, axes, given = state.problem(), state.resolved(), axes_now(), challenge.current()
    seats = tuple(sorted({axis.player for axis in axes if axis.is_move}))
    seat = next((player for player in seats if str(player + 1) == state.recall("seat")), seats[0] if seats else 0)
    seat = given.seat if given else seat
    own = [axes[index] for index in own_axes(axes, seat)]
    written = state.recall("moves").split("~")[-(_MOST_DEAR_MOVES if is_dear(axes) else _MOST_MOVES) :]
    moves = tuple(move for text in written if (move := _move(text, own)) is not None)
    opening: Move = (None,) * len(own)
    if len(own) <= MOST_SLIDERS:  # not the middle of the range, which in many textbook problems is the answer
        opening = tuple(_on_step(axis, axis.lower + 0.3 * (axis.upper - axis.lower)) for axis in own)
    charted = frozenset(state.recall("along").split("~"))
    revealed = given.is_over if given else is_revealed()
    return Position(problem, settings, axes, seats, seat, moves or (opening,), charted, revealed, given)


def is_revealed() -> bool:
    return state.recall("reveal") == "1" and not state.is_hidden("reveal")


def axes_now() -> tuple[Axis, ...]:
    """Kept between reruns: fitting a box to open bounds takes a search, and a large model takes a while to set up."""
    problem, settings = state.problem(), state.resolved()
    given, axes = st.session_state.get("play_axes", (None, ()))
    if given != (problem, settings):
        axes = jobs.call(tasks.axes, (problem, settings))
        st.session_state.play_axes = (problem, settings), axes
    return axes


def sit(seat: int) -> None:
    state.remember("seat", str(seat + 1) if seat else None)
    start_again()


def start_again() -> None:
    state.remember("moves", None)
    state.remember("reveal", None)


def _is_dull(axis: Axis) -> bool:
    """A whole number makes a poor landscape, so a chart starts on a continuous variable if there is one."""
    return axis.integer or axis.lower == axis.upper


def _tidy(value: float) -> float:
    """Without the solver's last digits, but near enough to keep every constraint."""
    return float(f"{round(value, 10):.10g}")


def step(axis: Axis) -> float:
    """A round number that cuts the range into 100 to 250 steps."""
    most = (axis.upper - axis.lower) / 100
    if axis.integer or most < 1e-300:
        return 1.0
    power = 10.0 ** math.floor(math.log10(most) + 1e-9)
    return float(f"{max(digit for digit in (1, 2, 5) if digit * power <= most * (1 + 1e-8)) * power:.3g}")


def _on_step(axis: Axis, value: float) -> float:
    return _legal(axis, float(f"{axis.lower + round((value - axis.lower) / step(axis)) * step(axis):.15g}"))


def _legal(axis: Axis, value: float) -> float:
    value = min(max(value, axis.lower), axis.upper) if math.isfinite(value) else axis.lower
    return float(round(value) if axis.integer else value) + 0.0


def _move(text: str, own: list[Axis]) -> Move | None:
    """Every value in order or, for a large seat, some of them, each after its place: `2:0.5_17:3`."""
    try:
        if ":" not in text or len(own) <= MOST_SLIDERS:
            return tuple(_legal(axis, float(part)) for axis, part in zip(own, text.split("_"), strict=True))
        given = {int(place): float(value) for place, value in (part.split(":") for part in text.split("_"))}
    except ValueError:
        return None
    return tuple(_legal(axis, given[place]) if place in given else None for place, axis in enumerate(own, 1))


def _written(moves: list[Move]) -> str:
    def one(move: Move) -> str:
        given = {place: repr(value).removesuffix(".0") for place, value in enumerate(move, 1) if value is not None}
        return "_".join(text if len(given) == len(move) else f"{place}:{text}" for place, text in given.items())

    return "~".join(filter(None, map(one, moves)))
