"""Lays a directed network out in layers from left to right, after Sugiyama, Tagawa and Toda."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Hashable, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import combinations, pairwise
from statistics import fmean
from typing import NamedTuple

Node = Hashable
Arc = tuple[Node, Node]
Place = tuple[int, float]  # the layer, and the row, counted from the middle of the picture

_SWEEPS = 8
_BEND_HEIGHT = 0.6  # in rows: an arc that passes through a layer needs less room than a node


class Layout(NamedTuple):
    nodes: dict[Node, Place]
    routes: dict[Arc, list[Place]]  # from tail to head, with a place in each layer on the way


class _Bend(NamedTuple):
    arc: int
    layer: int


def lay_out(arcs: Sequence[Arc], sources: Sequence[Node] = ()) -> Layout:
    """A network that has cycles is laid out by the distance from `sources`."""
    depth = _depths(arcs, sources)
    nodes, chains = list(depth), {}
    for number, (tail, head) in enumerate(arcs):
        way = 1 if depth[head] > depth[tail] else -1
        bends = [_Bend(number, layer) for layer in range(depth[tail] + way, depth[head], way)]
        depth |= {bend: bend.layer for bend in bends}
        chains[tail, head] = [tail, *bends, head]
    links = [(a, b) for chain in chains.values() for a, b in pairwise(chain) if depth[a] != depth[b]]
    rows = _untangled(depth, [(a, b) if depth[a] < depth[b] else (b, a) for a, b in links])
    places = {node: (depth[node], rows[node]) for node in depth}
    return Layout({it: places[it] for it in nodes}, {arc: [places[it] for it in chains[arc]] for arc in chains})


def _depths(arcs: Sequence[Arc], sources: Sequence[Node]) -> dict[Node, int]:
    nodes = list(dict.fromkeys(node for arc in arcs for node in arc))
    tails: dict[Node, list[Node]] = {node: [] for node in nodes}
    heads: dict[Node, list[Node]] = {node: [] for node in nodes}
    for tail, head in arcs:
        if tail != head:
            tails[head].append(tail)
            heads[tail].append(head)
    try:
        order = list(TopologicalSorter(tails).static_order())
    except CycleError:
        return _distances(heads, [*(node for node in nodes if not tails[node]), *sources])
    depth = dict.fromkeys(nodes, 0)
    for node in order:
        depth[node] = max((depth[tail] + 1 for tail in tails[node]), default=0)
    return depth


def _distances(heads: dict[Node, list[Node]], sources: Sequence[Node]) -> dict[Node, int]:
    depth: dict[Node, int] = {}
    for starts in (sources, *([node] for node in heads)):
        queue = deque(node for node in starts if node not in depth)
        depth |= dict.fromkeys(queue, 0)
        while queue:
            node = queue.popleft()
            reached = [head for head in heads[node] if head not in depth]
            depth |= dict.fromkeys(reached, depth[node] + 1)
            queue += reached
    return depth


def _untangled(depth: dict[Node, int], links: Sequence[Arc]) -> dict[Node, float]:
    """Sorts each layer by its neighbours' mean row, to and fro, and keeps the order with the fewest crossings."""
    layers = [[node for node in depth if depth[node] == layer] for layer in range(max(depth.values()) + 1)]
    before, after, between = defaultdict(list), defaultdict(list), defaultdict(list)
    for left, right in links:
        before[right].append(left)
        after[left].append(right)
        between[depth[left]].append((left, right))
    rows = {node: row for layer in layers for node, row in _rows(layer).items()}
    tried = [dict(rows)]
    for sweep in range(_SWEEPS):
        neighbours = after if sweep % 2 else before
        for layer in layers[:: -1 if sweep % 2 else 1]:
            means = {node: fmean(rows[it] for it in neighbours[node] or [node]) for node in layer}
            layer.sort(key=means.__getitem__)
            rows |= _rows(layer)
        tried.append(dict(rows))

    def crossings(rows: dict[Node, float]) -> int:
        pairs = (pair for links in between.values() for pair in combinations(links, 2))
        return sum((rows[a] - rows[c]) * (rows[b] - rows[d]) < 0 for (a, b), (c, d) in pairs)

    return min(tried, key=crossings)


def _rows(layer: Sequence[Node]) -> dict[Node, float]:
    heights = [_BEND_HEIGHT if isinstance(node, _Bend) else 1.0 for node in layer]
    top, rows = -sum(heights) / 2, {}
    for node, height in zip(layer, heights, strict=True):
        rows[node] = top + height / 2
        top += height
    return rows
