"""The time that a proof may take. The solvers have no measure of work that is the same on every machine."""

from __future__ import annotations

import math
import time
from collections.abc import Generator
from dataclasses import dataclass
from typing import TypeVar

from sse_core.exact.operations import NoRoute
from sse_core.model.control import Control

Outcome = TypeVar("Outcome")
Working = Generator[float, None, Outcome]  # yields a bound so far, or -inf, every few hundredths of a second


class OutOfTime(Exception):
    """The budget is spent, or the run was cancelled."""


# These cost a proof, and never the answer. The last two come from numbers near the ends of the floats.
NO_PROOF = (NoRoute, OutOfTime, MemoryError, ArithmeticError, ValueError)


@dataclass(frozen=True)
class Budget:
    control: Control
    deadline: float  # on a clock that stands still while the run is paused

    @staticmethod
    def of(control: Control, seconds: float) -> Budget:
        return Budget(control, time.perf_counter() - control.paused_seconds + seconds)

    @property
    def left(self) -> float:
        return self.deadline - time.perf_counter() + self.control.paused_seconds

    @property
    def is_spent(self) -> bool:
        return self.control.cancelled or self.left <= 0

    def share(self, share: float, most: float = math.inf) -> Budget:
        """Of what is left, and at most so many seconds."""
        return Budget.of(self.control, min(share * self.left, most))

    def check(self) -> None:
        """For loops in Python, which wait here during a pause."""
        self.control.wait_while_paused()
        if self.is_spent:
            raise OutOfTime


def finished(steps: Generator[object, None, Outcome]) -> Outcome:
    """What they come to, with nobody watching."""
    try:
        while True:
            next(steps)
    except StopIteration as stop:
        return stop.value


def silently(working: Working[Outcome]) -> Working[Outcome]:
    """For a follower's problem, whose bounds are not the leader's."""
    try:
        while True:
            next(working)
            yield -math.inf
    except StopIteration as stop:
        return stop.value
    finally:
        working.close()
