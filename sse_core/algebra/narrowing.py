"""The bounds that constraints imply, by passing intervals up each constraint's graph and back down.

A level's variables are narrowed by its own constraints and by those of the levels that move after it, since a move
that leaves them no reaction is infeasible. A constraint of a level above never narrows them: nobody below heeds it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from sse_core.algebra.graph import Graph
from sse_core.algebra.intervals import ANYTHING, Interval, node_ranges
from sse_core.model.tolerances import FEASIBILITY_TOLERANCE

MOST_PASSES = 12  # bounds that feed on each other shrink for ever, by a factor in each pass
PROGRESS = 0.9  # of a width: a pass that leaves more of every one is the last
ROUNDING = 1e-14  # of the numbers that an end is made from; every end is moved out by this
LARGEST_EXPONENT = 700.0  # exp overflows soon after


def narrowed(graph: Graph, constraints: Sequence[int], box: Sequence[Interval]) -> list[Interval] | None:
    """A part of `box` that holds all its points at which every constraint is at most 0. None if there is none."""
    ranges = list(box)
    for _ in range(MOST_PASSES):
        before = list(ranges)
        if not all(_narrow_by(graph, constraint, ranges) for constraint in constraints):
            return None
        if all(new[1] - new[0] >= PROGRESS * (old[1] - old[0]) for old, new in zip(before, ranges, strict=True)):
            break
    return ranges


def _narrow_by(graph: Graph, constraint: int, box: list[Interval]) -> bool:
    """Narrows `box` in place. Returns whether anything is left of it."""
    ranges = node_ranges(graph, constraint, box)
    wanted = {constraint: (-math.inf, FEASIBILITY_TOLERANCE)}
    for node in reversed(ranges):
        if node not in wanted or graph.varies[node]:
            continue
        low, high = _common(wanted[node], ranges[node])
        if low > high:
            return False
        if graph.ops[node] == "slot":
            box[graph.slot_of(node)] = low, high
        elif args := graph.args[node]:
            needs = _arguments(graph.ops[node], (low, high), ranges[args[0]], ranges[args[-1]], args[0] == args[-1])
            for arg, need in zip(args, needs, strict=False):
                wanted[arg] = _common(wanted.get(arg, ANYTHING), _padded(need, need))
    return True


def _arguments(op: str, result: Interval, a: Interval, b: Interval, same: bool) -> list[Interval]:
    """Where the arguments, which lie in `a` and `b`, must lie for that result."""
    low, high = result
    match op:
        case "add":
            return [_difference(result, b), _difference(result, a)]
        case "sub":
            return [_difference(result, (-b[1], -b[0])), _difference(a, result)]
        case "neg":
            return [(-high, -low)]
        case "mul" if same:
            return [(-math.sqrt(max(high, 0.0)), math.sqrt(max(high, 0.0)))]
        case "mul":
            return [_quotient(result, b), _quotient(result, a)]
        case "abs":
            return [(-high, high)]
        case "max":
            return [(-math.inf, high)] * 2
        case "min":
            return [(low, math.inf)] * 2
        case "sqrt":
            return [(0.0, high * high)]
        case "exp" if high > 0:
            return [(-math.inf, math.log(high))]
        case "log":
            return [(0.0, math.exp(high) if high < LARGEST_EXPONENT else math.inf)]
    return []


def _common(a: Interval, b: Interval) -> Interval:
    return max(a[0], b[0]), min(a[1], b[1])


def _padded(ends: Interval, sizes: Interval) -> Interval:
    low, high = ends[0] - ROUNDING * abs(sizes[0]), ends[1] + ROUNDING * abs(sizes[1])
    return -math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high


def _difference(a: Interval, b: Interval) -> Interval:
    return _padded((a[0] - b[1], a[1] - b[0]), (abs(a[0]) + abs(b[1]), abs(a[1]) + abs(b[0])))


def _quotient(a: Interval, b: Interval) -> Interval:
    if b[0] <= 0 <= b[1] or not math.isfinite(b[0] + b[1]):
        return ANYTHING
    quotients = [x / y for x in a for y in b]
    return min(quotients), max(quotients)
