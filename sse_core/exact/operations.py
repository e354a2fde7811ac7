"""The few operations that the language's functions are written in: the value and the range of each."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sse_core.algebra.graph import rank, tail_measure
from sse_core.exact.forms import Form
from sse_core.model.scenarios import Floats

Interval = tuple[float, float]
# These become linear rows and whole numbers; the rest are smooth. `tails.py` tells of the last two.
KINKS = ("max", "floor", "sign", "quantile", "cvar", "edge")
_RISING: dict[str, Callable[[float], float]] = {
    "exp": np.exp,
    "log": np.log,
    "atan": np.arctan,
    "asin": np.arcsin,
    "floor": np.floor,
    "sign": np.sign,
}
BESIDE_A_STEP = 1e-12
EDGE_ROOM = 1e-3  # of its size, at each end of its range: so no term is simplified away that has its kink at an end
_DOMAINS = {"log": (0.0, math.inf), "asin": (-1.0, 1.0)}


class NoRoute(Exception):
    """The solvers cannot take this, or could not be trusted with it. It costs a proof, and nothing else."""


class Table:
    """Data with a row for each scenario, and a column for each argument of a CVaR."""

    def __init__(self, rows: Floats) -> None:
        self.rows = rows

    @cached_property
    def key(self) -> bytes:
        return self.rows.tobytes()


class Definition(NamedTuple):
    """`op` is mul, pow, sin, cos, or among `_RISING` or `KINKS`."""

    op: str
    args: tuple[Form, ...]
    number: float = 0.0  # a power's exponent, or a tail's level
    weights: tuple[float, ...] = ()  # of a tail's scenarios
    table: Table | None = None  # a scenario's quantity is its row times the arguments; without one, its own argument

    def scenarios(self) -> list[Form]:
        """A tail's quantity in each."""
        if self.table is None:
            return [*self.args]
        return [Form.total(zip(row, self.args, strict=True)) for row in self.table.rows.tolist()]

    def outcomes(self, args: Sequence[float]) -> Floats:
        """Likewise, for these values of the arguments."""
        return np.array(args) if self.table is None else self.table.rows @ args

    def value(self, args: Sequence[float]) -> float:
        """Just outside its domain, where a solver's tolerance may put a point, it is the value at the edge."""
        match self.op:
            case "mul":
                return args[0] * args[1]
            case "max":
                return max(args)
            case "quantile":
                return args[int(rank(np.array(args), np.array(self.weights), self.number)[0])]
            case "cvar" | "edge":
                return self._tail(self.outcomes(args))
            case "sin" | "cos":
                return getattr(math, self.op)(args[0]) if math.isfinite(args[0]) else math.nan
        with np.errstate(all="ignore"):
            if self.op == "pow":
                return float(np.power(args[0] + 0.0 if self.number.is_integer() else max(0.0, args[0]), self.number))
            low, high = _DOMAINS.get(self.op, (-math.inf, math.inf))
            return float(_RISING[self.op](min(max(args[0], low), high)))

    def range(self, args: Sequence[Interval]) -> Interval:
        low, high = args[0]
        match self.op:
            case "mul":
                products = [a * b if a and b else 0.0 for a in args[0] for b in args[1]]
                return min(products), max(products)
            case "sin" | "cos":
                return self._wave(low, high)
            case "cvar" | "edge":
                return self._tail_range(np.array(args))
            case "floor" | "sign":
                # The end of a range may be a step that rounding has moved, as in exp(3 log 4).
                low, high = (
                    end if end == np.round(end) else end + sign * BESIDE_A_STEP * max(1.0, abs(end))
                    for end, sign in ((low, -1), (high, 1))
                )
                return self.value([low]), self.value([high])
            case "pow":
                ends = [self.value([low]), self.value([high]), *([self.value([0.0])] if low < 0 < high else [])]
                is_odd_pole = self.number < 0 and self.number % 2 == 1 and low < 0 <= high
                return (-math.inf, math.inf) if is_odd_pole else (min(ends), max(ends))
        return self.value([low for low, _ in args]), self.value([high for _, high in args])

    def _tail(self, outcomes: Floats) -> float:
        op = "cvar" if self.op == "cvar" else "quantile"
        with np.errstate(all="ignore"):
            return float(tail_measure(op, outcomes, np.array(self.weights), self.number)[0])

    def _tail_range(self, args: Floats) -> Interval:
        lows, highs = args.T
        if self.table:
            rows = self.table.rows
            with np.errstate(all="ignore"):
                lows, highs = (
                    np.where(rows != 0, rows * np.where(rows > 0, *ends), 0.0).sum(axis=1)
                    for ends in ((lows, highs), (highs, lows))
                )
        low, high = float(np.fmax(self._tail(lows), -math.inf)), float(np.fmin(self._tail(highs), math.inf))
        size = max((abs(end) for end in (low, high) if math.isfinite(end)), default=0.0) or 1.0
        room = EDGE_ROOM * size if self.op == "edge" else 0.0
        return low - room, high + room

    def _wave(self, low: float, high: float) -> Interval:
        if not high - low < 2 * math.pi:
            return -1.0, 1.0
        peak = math.pi / 2 if self.op == "sin" else 0.0
        turns = range(math.ceil((low - peak) / math.pi), math.floor((high - peak) / math.pi) + 1)
        values = [self.value([low]), self.value([high]), *(-1.0 if turn % 2 else 1.0 for turn in turns)]
        return min(values), max(values)
