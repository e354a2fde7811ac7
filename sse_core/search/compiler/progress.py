"""How far the compiler is. It moves only when the compiler has finished something."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    share: float
    step: str


Report = Callable[[Progress], object]

# The shares of the time by which each step is over, as measured on two cores.
_TRANSLATED, _OPTIMISED = 0.65, 0.82
STARTING = Progress(0.0, "starting")
ASSEMBLING = Progress(_OPTIMISED, "writing machine code")
DONE = Progress(1.0, "loading")


def translated(count: int, total: int) -> Progress:
    return Progress(_TRANSLATED * count / total, f"{count} of {total} functions translated")


def optimised(count: int, total: int) -> Progress:
    return Progress(_TRANSLATED + (_OPTIMISED - _TRANSLATED) * count / total, f"{count} of {total} files optimised")
