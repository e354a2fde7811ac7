"""The time that a proof may take. The solvers have no measure of work that is the same on every machine."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

from sse_core.model.control import Control


class OutOfTime(Exception):
    """The budget is spent, or the run was cancelled."""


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

    def share(self, share: float) -> Budget:
        """Of what is left."""
        return replace(self, deadline=Budget.of(self.control, share * self.left).deadline)

    def check(self) -> None:
        """For loops in Python, which wait here during a pause."""
        self.control.wait_while_paused()
        if self.is_spent:
            raise OutOfTime
