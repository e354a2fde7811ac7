"""Expressions as a shared graph of numbered nodes. A node's arguments always have smaller numbers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial, reduce

import numpy as np

from sse_core.model import limits
from sse_core.model.checkpoints import checkpoint
from sse_core.model.errors import LimitError
from sse_core.model.evaluation import FUNCTIONS, Value
from sse_core.model.scenarios import Floats
from sse_core.model.tolerances import WEIGHT_ROUNDING

Slots = frozenset[int]

SURVEYED_SCENARIOS = 64  # enough to tell a scale
LARGEST_MULTIPLIED_POWER = 16  # up to here a whole power is multiplied out, which gives it a degree
TAIL_MEASURES = ("cvar", "quantile")  # of a quantity and a level. The kernel takes them as `tails.py` spells them out.
REDUCTIONS = ("mean", "rank", "pick", *TAIL_MEASURES)  # from one value per scenario to one value
PARTIAL = {"div", "pow", "log", "log10", "sqrt", "asin", "acos", "exp", "sinh", "cosh"}  # undefined somewhere
_ELEMENTWISE: dict[str, Callable[..., Value]] = {
    **FUNCTIONS,
    "add": np.add,
    "mul": np.multiply,
    "sub": np.subtract,
    "below": lambda a, b: np.less_equal(a, b) * 1.0,
    "when": lambda holds, value: FUNCTIONS["if"](holds, value, 0.0),
}


def rank(values: Floats, weights: Floats, probability: float) -> Value:
    """The scenario at which the weights, taken in order of value, first reach `probability`."""
    order = np.argsort(values, axis=-1)
    if probability >= 1:  # however little the last one weighs
        return order[..., -1:]
    reached = np.cumsum(weights[order], axis=-1) >= probability - WEIGHT_ROUNDING
    return np.take_along_axis(order, np.argmax(reached, axis=-1, keepdims=True), axis=-1)


def tail_measure(op: str, values: Floats, weights: Floats, level: float) -> Value:
    """Along the last axis, which keeps a length of 1."""
    edge = np.take_along_axis(values, rank(values, weights, level), axis=-1)
    if op == "quantile":
        return edge
    return edge + np.sum((np.maximum(values, edge) - edge) * weights, axis=-1, keepdims=True) / (1 - level)


class Graph:
    """Leaves are `constant`s (a number, or one per scenario), `slot`s (a variable's value) and `column`s (an adaptive
    recourse variable's value in every scenario). Equal nodes are one node. Only simplifications that keep undefined
    points undefined are made: x - x and 0 x stay.
    """

    def __init__(self, weights: Floats) -> None:
        self.weights = weights
        self.ops: list[str] = []
        self.args: list[tuple[int, ...]] = []
        self._uses: list[int] = []  # a bit for each slot that the node depends on: sets would not fit in memory
        self.varies: list[bool] = []  # with the scenario
        self.partial: list[bool] = []
        self.constants: dict[int, Value] = {}
        self._known: dict[object, int] = {}
        self._masks: dict[Slots, int] = {}
        self._sets: dict[int, Slots] = {}
        self._stored = 0  # values held by the nodes that vary
        self.zero, self.one = self.constant(0.0), self.constant(1.0)

    def constant(self, value: Value) -> int:
        varies = np.ndim(value) > 0
        value = np.asarray(value, float) if varies else float(value)
        undefined = not np.isfinite(value).all()
        node = self._add(value.tobytes() if varies else value, "constant", (), 0, varies, undefined)
        self.constants[node] = value
        return node

    def slot(self, index: int) -> int:
        return self._add(("slot", index), "slot", (), 1 << index, False, False)

    def column(self, index: int) -> int:
        return self._add(("column", index), "column", (), 1 << index, True, False)

    def slot_of(self, leaf: int) -> int:
        return self._uses[leaf].bit_length() - 1

    def slots_of(self, node: int) -> Slots:
        """Those that it depends on."""
        mask = self._uses[node]
        if mask not in self._sets:
            self._sets[mask] = frozenset(slot for slot in range(mask.bit_length()) if mask >> slot & 1)
        return self._sets[mask]

    def uses(self, node: int, slots: Slots) -> int:
        """How many of these slots it depends on."""
        return (self._uses[node] & self._mask(slots)).bit_count()

    def apply(self, op: str, *args: int) -> int:
        if op in ("add", "mul") and args[0] > args[1]:
            args = args[::-1]
        if (op, args) in self._known:
            return self._known[op, args]
        if all(arg in self.constants for arg in args):
            return self.constant(self._fold(op, [self.constants[arg] for arg in args]))
        simpler = self._simplified(op, args)
        if simpler is not None:
            return simpler
        uses = self._uses[args[0]] | self._uses[args[-1]]
        varies = op not in REDUCTIONS and (self.varies[args[0]] or self.varies[args[-1]])
        undefined = op in PARTIAL or self.partial[args[0]] or self.partial[args[-1]]
        return self._add((op, args), op, args, uses, varies, undefined)

    def total(self, nodes: Iterable[int]) -> int:
        return reduce(partial(self.apply, "add"), nodes, self.zero)

    def scaled(self, factor: float, node: int) -> int:
        return self.apply("mul", self.constant(factor), node)

    def ancestors(self, nodes: Iterable[int], using: Slots | None = None) -> list[int]:
        """`nodes` and all that they are made from, arguments first; with `using`, only those that use such slots."""
        found: set[int] = set()
        pending, mask = list(nodes), None if using is None else self._mask(using)
        while pending:
            node = pending.pop()
            if node not in found and (mask is None or self._uses[node] & mask):
                found.add(node)
                pending.extend(self.args[node])
        return sorted(found)

    def substitute(self, node: int, values: Mapping[int, float]) -> int:
        """`node` with some slots replaced by numbers."""
        changed: dict[int, int] = {}
        for part in self.ancestors([node], frozenset(values)):
            if self.args[part]:
                changed[part] = self.apply(self.ops[part], *(changed.get(arg, arg) for arg in self.args[part]))
            else:
                changed[part] = self.constant(values[self.slot_of(part)])
        return changed.get(node, node)

    def survey(self, node: int, points: Floats, seen: dict[int, Value]) -> Floats:
        """Rough values of `node` at each row of `points`, from a few scenarios: enough to tell its scale."""
        some = slice(None, None, -(-len(self.weights) // SURVEYED_SCENARIOS))
        weights = self.weights[some] / self.weights[some].sum()
        pending = [node]
        with np.errstate(all="ignore"):
            while pending:
                part = pending.pop()
                missing = [arg for arg in self.args[part] if arg not in seen]
                if missing:
                    pending += [part, *missing]
                elif part in self.constants:
                    seen[part] = self.constants[part][None, some] if self.varies[part] else self.constants[part]
                elif not self.args[part]:
                    seen[part] = points[:, [self.slot_of(part)]]
                elif self.ops[part] in TAIL_MEASURES:
                    values, level = (seen[arg] for arg in self.args[part])
                    seen[part] = tail_measure(self.ops[part], values * np.ones_like(weights), weights, level)
                elif self.ops[part] in REDUCTIONS:
                    seen[part] = np.sum(seen[self.args[part][0]] * weights, axis=-1, keepdims=True)
                else:
                    seen[part] = _ELEMENTWISE[self.ops[part]](*(seen[arg] for arg in self.args[part]))
        return np.ravel(seen[node])

    def _mask(self, slots: Slots) -> int:
        if slots not in self._masks:
            self._masks[slots] = sum(1 << slot for slot in slots)
        return self._masks[slots]

    def _add(self, key: object, op: str, args: tuple[int, ...], uses: int, varies: bool, undefined: bool) -> int:
        checkpoint()
        node = self._known.setdefault(key, len(self.ops))
        if node == len(self.ops):
            self.ops.append(op)
            self.args.append(args)
            self._uses.append(uses)
            self.varies.append(varies)
            self.partial.append(undefined)
            self._stored += varies * len(self.weights)
            if self._stored > limits.MAX_SCENARIO_VALUES:
                raise LimitError(
                    f"{len(self.weights):,} scenarios times the terms that vary with them are past the limit of "
                    f"{limits.MAX_SCENARIO_VALUES:,} values.",
                    "Use fewer scenarios.",
                )
        return node

    def _fold(self, op: str, values: Sequence[Value]) -> Value:
        with np.errstate(all="ignore"):
            if op not in REDUCTIONS:
                return _ELEMENTWISE[op](*values)
            if np.ndim(values[0]) == 0:
                return values[0]
            if op == "mean" or np.isnan(values[0]).any():
                return values[0] @ self.weights
            if op in TAIL_MEASURES:
                return tail_measure(op, values[0], self.weights, values[1])[0]
            return rank(values[0], self.weights, values[1])[0] if op == "rank" else values[0][int(values[1])]

    def _simplified(self, op: str, args: tuple[int, ...]) -> int | None:
        first, last = args[0], args[-1]
        if (op == "add" and first == self.zero) or (op == "mul" and first == self.one):
            return last
        if op in ("mean", "pick", *TAIL_MEASURES) and not self.varies[first]:
            return first
        if op == "neg" and self.ops[first] == "neg":
            return self.args[first][0]
        if op == "sub" and last == self.zero:
            return first
        if op == "add" and "neg" in (self.ops[first], self.ops[last]):
            kept, negated = (first, last) if self.ops[last] == "neg" else (last, first)
            return self.apply("sub", kept, self.args[negated][0])
        if op == "mul" and self.constants.get(first if not self.varies[first] else -1) == -1:
            return self.apply("neg", last)
        if op in ("div", "pow") and last in self.constants and not self.varies[last]:
            number = self.constants[last]
            if op == "div" and 1e-300 < abs(number) < 1e300:
                return self.scaled(1 / number, first)
            if op == "pow" and number.is_integer() and 1 <= number <= LARGEST_MULTIPLIED_POWER:
                return self._whole_power(first, int(number))
        return None

    def _whole_power(self, base: int, exponent: int) -> int:
        if exponent == 1:
            return base
        half = self._whole_power(base, exponent // 2)
        square = self.apply("mul", half, half)
        return self.apply("mul", square, base) if exponent % 2 else square
