"""A weighted table of scenarios."""

from __future__ import annotations

from dataclasses import dataclass
from functools import singledispatch
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from sse_core.model.problem import Problem

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_ALIKE = 1e-9  # weights that differ by this share differ only by rounding


@dataclass(frozen=True, eq=False)
class Scenarios:
    """One row a scenario, one column a random variable. Without randomness there is one row and no column."""

    names: tuple[str, ...]
    values: Floats
    weights: Floats  # they add up to 1
    origin: Literal["sampled", "enumerated", "table"] = "table"  # only sampled ones change with n and the seed
    note: str = ""  # how a user's table was understood. It is no part of equality.

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def equally_likely(self) -> bool:
        return bool(np.ptp(self.weights) <= _ALIKE * self.weights[0])

    @property
    def is_distribution(self) -> bool:
        """Whether these are all that can happen, and no sample of it. A table with unequal weights is taken so."""
        return self.origin == "enumerated" or (self.origin == "table" and not self.equally_likely)

    def columns(self) -> dict[str, Floats]:
        return {name: self.values[:, index] for index, name in enumerate(self.names)}

    def _content(self) -> tuple[object, ...]:
        return self.names, self.values.tobytes(), self.weights.tobytes(), self.origin

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenarios) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash(self._content())


@singledispatch
def as_scenarios(given: Any, problem: Problem) -> Any:
    """What the user gave as scenarios. `scenarios/table.py` registers how a data frame becomes `Scenarios`."""
    return given
