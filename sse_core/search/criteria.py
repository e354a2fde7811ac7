"""Graph nodes to the goals that the compiled search evaluates, and the one place where tolerances are set."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sse_core.algebra.calculus import derivative
from sse_core.algebra.program import Program
from sse_core.model.evaluation import Value
from sse_core.model.scenarios import Floats
from sse_core.search.assembler import Assembler
from sse_core.search.compiled.interpreter import Tape
from sse_core.search.compiled.records import Goal

# All are shares of a function's typical variation over the box, so that rescaling it changes nothing.
# A level sees the rounding of those below it magnified, and exploits any slack that they have, so lower is tighter.
TIES_BY_DEPTH = (1e-12, 1e-11, 1e-10, 1e-9)
OWN_FEASIBILITY = 1e-12
REACTION_FEASIBILITY = 1e-9  # of a constraint on variables that a search below has chosen
LARGEST_TOLERANCE = 1e-7  # in the user's units, however wide the box: inside what `verified` promises
NOISE = 0.01  # of the tolerance for ties
MAX_DERIVATIVE_NODES = 30_000


def mask(slots: Sequence[int]) -> int:
    return sum(1 << slot for slot in slots)


class _Survey:
    """Functions at a few fixed points of a box."""

    def __init__(self, program: Program, lower: Floats, width: Floats) -> None:
        generator, scenarios = np.random.default_rng(0), program.scenarios
        decisions = lower + width * generator.random((33, len(lower)))
        self.graph = program.graph
        self._points = np.hstack([decisions, scenarios.values[generator.integers(len(scenarios), size=33)]])
        self._surveyed: dict[int, Value] = {}
        self._scales: dict[int, tuple[float, float]] = {}

    def scale(self, node: int) -> tuple[float, float]:
        """A node's typical variation and typical size over the box. Medians, so that a pole does not count."""
        if node not in self._scales:
            values = self.graph.survey(node, self._points, self._surveyed)
            values = np.sort(values[np.abs(values) < 1e150])
            middle = float(values[len(values) // 2]) if len(values) else 0.0
            deviations = np.sort(np.abs(np.append(values, middle) - middle))
            candidates = (float(deviations[len(deviations) // 2]), float(deviations[-1]))
            spread = next((c for c in candidates if c > 1e-13 * abs(middle) + 1e-150), abs(middle) or 1.0)
            self._scales[node] = spread, abs(middle)
        return self._scales[node]


class Goals:
    def __init__(self, program: Program) -> None:
        self.program, self.graph = program, program.graph
        slots, scenarios = program.slots, program.scenarios
        self.assembler = Assembler(self.graph, len(slots) + len(scenarios.names))
        lower, width = np.array([s.lower for s in slots]), np.array([s.width for s in slots])
        self.scale = _Survey(program, lower, width).scale
        # People write wide boxes to mean "no bound", and then the numbers in play are those near the origin.
        narrow = np.minimum(width, 100)
        near_origin = _Survey(program, np.clip(-narrow / 2, lower, lower + width - narrow), narrow)
        self._local_scale = near_origin.scale if (narrow < width).any() else self.scale
        # A box far from the origin has fewer representable points in it.
        self._coarseness = max([1.0, *(max(abs(s.lower), abs(s.upper)) / s.width / 100 for s in slots if s.width)])

    def prelude(self, nodes: Sequence[int], moving: int) -> Tape:
        graph = self.graph
        return self.assembler.tape(node for node in graph.ancestors(nodes) if not graph.uses[node] & moving)

    def goal(
        self,
        objective: int,
        constraints: Sequence[int],
        *,
        level: int,
        depth: int,
        reacting: int,
        moving: int | None = None,
        variables: Sequence[int] = (),
    ) -> Goal:
        """`reacting` marks the slots chosen by lower levels. With `moving`, the rest is left to a prelude.
        With `variables`, the goal has derivatives in them, unless those would be very large.
        """
        graph, assembler, nodes = self.graph, self.assembler, [objective, *constraints]
        spread, tie = self.scale(objective)[0], TIES_BY_DEPTH[min(depth, 3)] * self._coarseness
        scales = [self.scale(node) for node in constraints]
        shares = [REACTION_FEASIBILITY if graph.uses[node] & reacting else OWN_FEASIBILITY for node in constraints]
        goal = Goal(
            tape=assembler.tape(graph.ancestors(nodes, moving)),
            objective=assembler.register(objective),
            scale=spread,
            tie=min(tie * spread, LARGEST_TOLERANCE * min(1, self._local_scale(objective)[0])),
            relative_tie=min(tie, 1e-10),
            noise=NOISE,
            level=level,
            count=len(constraints),
            constraints=[assembler.register(node) for node in constraints],
            weights=[1 / varies for varies, _ in scales],
            tolerances=[
                min(share * self._coarseness * (varies + size), LARGEST_TOLERANCE) / varies
                for share, (varies, size) in zip(shares, scales, strict=True)
            ],
            degrees=[0] * len(constraints),
            waits=any(graph.ops[node] == "column" for node in graph.ancestors(nodes, self.program.adaptive)),
        )
        if variables:
            self._differentiate(goal, nodes, variables)
        return goal

    def hessian(self, node: int, variables: Sequence[int]) -> dict[tuple[int, int], int]:
        """The derivatives that are not zero: (i, -1) is the first in variable i, and (i, j <= i) the second."""
        graph, found = self.graph, {}
        for i, slot in enumerate(variables):
            if graph.uses[node] >> slot & 1:
                first = found[i, -1] = derivative(graph, node, slot)
                used = [(j, other) for j, other in enumerate(variables[: i + 1]) if graph.uses[first] >> other & 1]
                found |= {(i, j): derivative(graph, first, other) for j, other in used}
        return {key: node for key, node in found.items() if node != graph.zero}

    def _differentiate(self, goal: Goal, nodes: list[int], variables: Sequence[int]) -> None:
        graph, moving = self.graph, mask(variables)
        size = sum((graph.uses[node] & moving).bit_count() ** 2 for node in graph.ancestors(nodes, moving))
        if size > MAX_DERIVATIVE_NODES:
            return
        entries = [
            (function, i, j, slope)
            for function, node in enumerate(nodes)
            for (i, j), slope in self.hessian(node, variables).items()
        ]
        known = set(graph.ancestors(nodes))
        needed = graph.ancestors(entry[3] for entry in entries)
        goal.slopes = self.assembler.tape(node for node in needed if node not in known)
        goal.entries = np.array([(*entry[:3], self.assembler.register(entry[3])) for entry in entries], int)
        goal.entry_count = len(entries)
