"""One minimisation, as the reformulations write it, and what a solver makes of it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from sse_core.exact.columns import Columns
from sse_core.exact.forms import Form, Row, Values


class Choice(NamedTuple):
    """The options whose forms are all at most 0 must weigh `needed` together."""

    options: list[list[Form]]
    weights: list[float]
    needed: float

    @staticmethod
    def one_of(options: list[list[Form]]) -> Choice:
        return Choice(options, [1.0] * len(options), 1.0)


class Pair(NamedTuple):
    """A multiplier and a slack. Neither is negative, and one is 0."""

    multiplier: int
    slack: Form


@dataclass
class Model:
    columns: Columns
    objective: Form = field(default_factory=Form)
    rows: list[Row] = field(default_factory=list)
    choices: list[Choice] = field(default_factory=list)
    pairs: list[Pair] = field(default_factory=list)
    implied: list[Row] = field(default_factory=list)  # they only speed the solver up, and may be left out
    tails: tuple[int, ...] = ()  # columns that must be at least their CVaRs, which the rows do not say

    def copy(self) -> Model:
        return replace(self, rows=[*self.rows], choices=[*self.choices], pairs=[*self.pairs], implied=[*self.implied])

    def forms(self) -> Iterator[Form]:
        yield self.objective
        yield from (row.form for row in (*self.rows, *self.implied))
        yield from (form for choice in self.choices for option in choice.options for form in option)
        yield from (form for pair in self.pairs for form in (Form.of(pair.multiplier), pair.slack))


class Goal(NamedTuple):
    """What is known and what is wanted, in the objective's own units."""

    start: Values  # a point that shows how large the numbers in play are; it may be empty
    value: float  # that some feasible point reaches; infinite if none is known
    gap: float  # at which to stop
    is_fine: bool = False  # with the tightest tolerances, which can stall a solver


@dataclass(frozen=True)
class Solution:
    """`bound` is infinite if there is no feasible point."""

    bound: float = -math.inf
    points: tuple[Values, ...] = ()  # best first
    is_finished: bool = False
