"""Whether a function is convex in some slots, whatever the others hold.

A small quadratic is judged by its eigenvalues. Anything else counts as convex unless a chord is found that passes below
it, since rules of composition would turn away entropies, norms and Cobb-Douglas utilities. No proof rests on this.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from sse_core.algebra.calculus import EIGENVALUE_ROUNDING, degree, least_curvature, terms
from sse_core.algebra.graph import Graph, Slots
from sse_core.algebra.intervals import Interval
from sse_core.model.evaluation import Value
from sse_core.model.scenarios import Floats
from sse_core.search import tolerances as tol

FEW_VARIABLES = 40  # for second derivatives as nodes
CHORDS = 600
ON_A_BOUND = 0.1  # the share of coordinates that lie on each end of their range
DECADES = (-2.0, 4.0)  # of the distances from a range's point nearest to 0, for half the chords and all open ranges
SHORT_CHORD = 0.03  # of a long one


def is_convex_in(graph: Graph, node: int, slots: Slots, box: Sequence[Interval]) -> bool:
    if degree(graph, node, slots) <= 1:
        return True
    curved = [term for term in terms(graph, node, slots) if degree(graph, term, slots) > 1]
    owned = [sorted(graph.slots_of(term) & slots) for term in curved]
    linked = DisjointSet(slot for own in owned for slot in own)
    for own in owned:
        for slot in own[1:]:
            linked.merge(own[0], slot)
    groups: dict[int, list[int]] = {}
    for term, own in zip(curved, owned, strict=True):
        groups.setdefault(linked[own[0]], []).append(term)
    return all(_is_convex(graph, graph.total(it), sorted(linked.subset(root)), box) for root, it in groups.items())


def _is_convex(graph: Graph, node: int, own: list[int], box: Sequence[Interval]) -> bool:
    is_plain = not any(graph.varies[part] for part in graph.ancestors([node]))
    if is_plain and len(own) <= FEW_VARIABLES and degree(graph, node, frozenset(own)) == 2:
        least = least_curvature(graph, node, own, [1.0] * len(own))
        if not math.isnan(least):
            return least >= -EIGENVALUE_ROUNDING
    generator, used = np.random.default_rng(0), sorted(graph.slots_of(node))
    start, far = np.zeros((2, CHORDS, len(box)))
    start[:, used], far[:, used] = (_points([box[slot] for slot in used], generator) for _ in range(2))
    # Chords are long and short, along all the slots and along about two.
    moves = generator.random((CHORDS, len(own))) < generator.choice([1.0, 2 / max(len(own), 4)], (CHORDS, 1))
    step = np.zeros_like(start)
    step[:, own] = moves * (far - start)[:, own] * generator.choice([1.0, SHORT_CHORD], (CHORDS, 1))
    (one, a), (middle, b), (other, c) = (_values(graph, node, start + share * step) for share in (0, 0.5, 1))
    with np.errstate(all="ignore"):
        return not (middle - (one + other) / 2 > tol.CHORD_ROUNDING * (a + b + c)).any()


def _points(ranges: list[Interval], generator: np.random.Generator) -> Floats:
    (lower, upper), shape = np.array(ranges).T, (CHORDS, len(ranges))
    origin = np.clip(0.0, lower, upper)
    signs = np.where(origin == lower, 1, np.where(origin == upper, -1, generator.choice([-1, 1], shape)))
    near = origin + signs * 10 ** generator.uniform(*DECADES, (CHORDS, 1)) * generator.random(shape)
    with np.errstate(all="ignore"):
        even = lower + (upper - lower) * np.clip(generator.uniform(-ON_A_BOUND, 1 + ON_A_BOUND, shape), 0, 1)
    is_even = np.isfinite(even) & (generator.random((CHORDS, 1)) < 0.5)
    return np.clip(np.where(is_even, even, near), lower, upper)


def _values(graph: Graph, node: int, points: Floats) -> tuple[Floats, Floats]:
    """At each point, and the largest number on the way there."""
    seen: dict[int, Value] = {}
    values, largest = graph.survey(node, points, seen), np.zeros(len(points))
    for value in seen.values():
        largest = np.fmax(largest, np.abs(np.atleast_2d(value)).max(axis=1))
    return values, largest
