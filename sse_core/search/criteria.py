"""Graph nodes to the criteria that the compiled search evaluates, each with tolerances scaled to its functions."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cache

import numpy as np

from sse_core.algebra.box import Box
from sse_core.algebra.calculus import derivative_cost, derivatives
from sse_core.algebra.graph import Slots
from sse_core.algebra.program import Program
from sse_core.model.evaluation import Value
from sse_core.model.scenarios import Floats
from sse_core.search import tolerances as tol
from sse_core.search.assembler import Assembler
from sse_core.search.compiled.interpreter import Tape
from sse_core.search.compiled.records import Criterion

SURVEYED_POINTS = 33  # enough for a median that is right to its order of magnitude
CLOSER_LOOKS = 0.5, 0.2, 0.05  # shares of the box, around the origin, for a function that is level at all those
MOST_EVENED = 10  # times its own tolerance; a constraint that hardly varies would otherwise loosen all the others
MAX_DERIVATIVE_NODES = 30_000  # building more would take longer than the differences that they spare


class _Survey:
    """Functions at a few fixed points of a box."""

    def __init__(self, program: Program, lower: Floats, width: Floats, looks: Sequence[float] = CLOSER_LOOKS) -> None:
        generator, scenarios = np.random.default_rng(0), program.scenarios
        decisions = lower + width * generator.random((SURVEYED_POINTS, len(lower)))
        self.graph = program.graph
        data = scenarios.values[generator.integers(len(scenarios), size=SURVEYED_POINTS)]
        self._points = np.hstack([decisions, data, np.zeros((SURVEYED_POINTS, len(program.shifts)))])
        self._closer = None
        if looks:
            origin = np.clip(0.0, lower, lower + width)
            self._closer = cache(
                lambda: _Survey(program, origin + looks[0] * (lower - origin), looks[0] * width, looks[1:])
            )
        self._surveyed: dict[int, Value] = {}
        self._scales: dict[int, tuple[float, float]] = {}

    def scale(self, node: int) -> tuple[float, float]:
        """A node's typical variation and typical size over the box. Medians, so that a pole does not count."""
        if node not in self._scales:
            values = self.graph.survey(node, self._points, self._surveyed)
            values = np.sort(values[np.abs(values) < tol.LARGEST_SCALE])
            middle = float(values[len(values) // 2]) if len(values) else 0.0
            deviations = np.sort(np.abs(np.append(values, middle) - middle))
            candidates = (float(deviations[len(deviations) // 2]), float(deviations[-1]))
            least = tol.NO_VARIATION * abs(middle) + tol.SMALLEST_SCALE
            spread = next((it for it in candidates if it > least), 0.0)
            if not spread and self._closer and self.graph.slots_of(node):
                spread = self._closer().scale(node)[0]
            self._scales[node] = spread or abs(middle) or 1.0, abs(middle)
        return self._scales[node]


class Criteria:
    def __init__(self, program: Program, box: Box) -> None:
        self.program, self.graph = program, program.graph
        self.assembler = Assembler(self.graph, len(program.slots) + len(program.data_ranges))
        lower, widths = box.lower, box.widths
        self.scale = _Survey(program, lower, widths).scale
        narrow = np.minimum(widths, tol.NUMBERS_IN_PLAY)
        near_origin = _Survey(program, np.clip(-narrow / 2, lower, lower + widths - narrow), narrow)
        self._local_scale = near_origin.scale if (narrow < widths).any() else self.scale
        distances = (max(abs(it.lower), abs(it.upper)) / it.width for it in box if it.width)
        self._coarseness = max([1.0, *(distance / tol.FAR_FROM_ORIGIN for distance in distances)])

    def prelude(self, nodes: Sequence[int], moving: Slots) -> Tape:
        graph = self.graph
        return self.assembler.tape(node for node in graph.ancestors(nodes) if not graph.uses(node, moving))

    def criterion(
        self,
        objective: int,
        constraints: Sequence[int],
        *,
        level: int,
        depth: int,
        reacting: Slots,
        moving: Slots | None = None,
        variables: Sequence[int] = (),
        frozen: Collection[int] = (),
    ) -> Criterion:
        """`reacting` are the slots chosen by lower levels. With `moving`, the rest is left to a prelude.
        With `variables`, it has derivatives in them, unless those would be very large. It leaves `frozen` nodes as
        another tape calculated them.
        """
        graph, assembler, nodes = self.graph, self.assembler, [objective, *constraints]
        spread = self.scale(objective)[0]
        tie = tol.TIES_BY_DEPTH[min(depth, len(tol.TIES_BY_DEPTH) - 1)] * self._coarseness
        scales = [self.scale(node) for node in constraints]
        shares = [tol.REACTION_FEASIBILITY if graph.uses(it, reacting) else tol.OWN_FEASIBILITY for it in constraints]
        allowed = [
            share * self._coarseness * (1 + size / varies) for share, (varies, size) in zip(shares, scales, strict=True)
        ]
        if variables:
            # A descent spreads a violation that it cannot remove evenly over the constraints that meet there. With
            # unequal tolerances, some moves of the level above would then have a reaction and others none.
            allowed = [min(max(allowed), MOST_EVENED * it) for it in allowed]
        criterion = Criterion(
            tape=assembler.tape(node for node in graph.ancestors(nodes, moving) if node not in frozen),
            objective=assembler.register(objective),
            scale=spread,
            tie=min(tie * spread, tol.LARGEST_TOLERANCE * min(1, self._local_scale(objective)[0])),
            relative_tie=min(tie, tol.LARGEST_RELATIVE_TIE),
            level=level,
            count=len(constraints),
            constraints=[assembler.register(node) for node in constraints],
            weights=[1 / varies for varies, _ in scales],
            tolerances=[
                min(it, tol.LARGEST_TOLERANCE / varies) for it, (varies, _) in zip(allowed, scales, strict=True)
            ],
            degrees=[0] * len(constraints),
            waits=any(graph.ops[node] == "column" for node in graph.ancestors(nodes, self.program.adaptive)),
        )
        if variables:
            self.differentiate(criterion, nodes, variables)
        return criterion

    def differentiate(self, criterion: Criterion, nodes: list[int], variables: Sequence[int]) -> None:
        graph = self.graph
        if derivative_cost(graph, nodes, frozenset(variables)) > MAX_DERIVATIVE_NODES:
            return
        entries = [
            (function, i, j, slope)
            for function, node in enumerate(nodes)
            for (i, j), slope in derivatives(graph, node, variables).items()
        ]
        known = set(graph.ancestors(nodes))
        needed = graph.ancestors(slope for *_, slope in entries)
        criterion.slopes = self.assembler.tape(node for node in needed if node not in known)
        criterion.entries = np.array([(*where, self.assembler.register(slope)) for *where, slope in entries], int)
        criterion.entry_count = len(entries)
