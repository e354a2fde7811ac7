"""A range for each slot. The bounds that a problem declares are one box, and what a search looks at is another."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np


class Range(NamedTuple):
    lower: float
    upper: float

    @property
    def width(self) -> float:
        return self.upper - self.lower


class Box:
    """`box[slot]` is one range. The arrays hold them all."""

    def __init__(self, ranges: Iterable[Range]) -> None:
        self._ranges = tuple(ranges)
        self.lower, self.upper = np.array([it.lower for it in self]), np.array([it.upper for it in self])
        self.widths = self.upper - self.lower
        for array in (self.lower, self.upper, self.widths):
            array.flags.writeable = False

    def __getitem__(self, slot: int) -> Range:
        return self._ranges[slot]

    def __iter__(self) -> Iterator[Range]:
        return iter(self._ranges)
