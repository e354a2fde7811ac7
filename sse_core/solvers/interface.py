"""What a method must offer. `run.py` does the rest: reading the problem, the clock, the events and the result."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass
from typing import Protocol

from sse_core.algebra.program import Program
from sse_core.algebra.structure import Structure
from sse_core.model import limits
from sse_core.model.events import Axis, Round
from sse_core.model.result import Proved
from sse_core.search.signal import StopSignal
from sse_core.verify.answer import Answer


@dataclass(frozen=True)
class Standing:
    """An answer, and what is proved of it."""

    answer: Answer
    proved: Proved | None = None
    bound: float | None = None

    @property
    def is_final(self) -> bool:
        return self.proved in ("optimal", "infeasible") or self.answer.status == "unbounded"


def is_too_large_to_search(program: Program) -> bool:
    """The exact routes then solve it alone. Recourse that does not split by scenario is one large move."""
    return bool(program.tangle) or len(program.slots) - len(program.shifts) > limits.MAX_SEARCHED_VARIABLES


class Source(Protocol):
    """What events and results tell of whoever solves."""

    @property
    def axes(self) -> tuple[Axis, ...]:
        """The columns of the points in its rounds."""

    @property
    def evaluations(self) -> int:
        """Of the bottom level's objective, so far."""


class Solver(Source, Protocol):
    """Made for one run."""

    def __init__(self, structure: Structure, signal: StopSignal, with_rounds: bool) -> None:
        """Without rounds, nobody is watching and it need not describe them."""

    def run(self) -> Generator[Round, None, Answer]:
        """Works within `signal.until()`, and ends with what `verify.answer.judge` makes of its best point."""
