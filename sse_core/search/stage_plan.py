"""One stage of the nested search, as planned."""

from __future__ import annotations

from dataclasses import dataclass, field

from sse_core.algebra.graph import Slots
from sse_core.search.compiled.interpreter import Tape
from sse_core.search.compiled.records import COUNT, DESCENT, DUALS, EQUILIBRIUM, LATTICE, SPLIT, Criterion


@dataclass(eq=False)
class StagePlan:
    """The part of a `Stage` that every thread and every effort shares. `compiled/records.py` explains the fields."""

    kind: int
    slots: list[int]
    owned: list[int]
    below: StagePlan | None = None
    depth: int = 0  # two for each level below it, and one if its own level has a stage inside it
    criterion: Criterion | None = None
    prelude: Tape | None = None
    judges: list[Criterion] = field(default_factory=list)
    parts: list[StagePlan] = field(default_factory=list)
    seat: Criterion | None = None
    joint: StagePlan | None = None
    relaxed: StagePlan | None = None
    piece: StagePlan | None = None
    inputs: Slots = frozenset()  # the slots that its answer depends on,
    tie_inputs: Slots = frozenset()  # and those that it depends on in a tie
    functions: list[int] = field(default_factory=list)  # the nodes of its objective and its constraints,
    degrees: list[int] = field(default_factory=list)  # and the degree of each in its own slots
    detached: bool = False
    quadratic: bool = False
    curved: bool = False
    convex: bool = False
    edged: bool = False
    rough: bool = True
    wavy: bool = False
    slack: float = 0.0
    level: int = 0
    leads: bool = False
    watched: int = 0

    @property
    def degree(self) -> int:
        return max(self.degrees, default=0)

    @property
    def layers(self) -> int:
        """How many searches are nested from here down; each multiplies the cost by ten or so."""
        if self.kind == SPLIT:
            return max(part.layers for part in self.parts)
        if self.kind == EQUILIBRIUM:
            return 1 + max(part.layers for part in self.parts)
        inside = self.below.layers if self.below else 0
        if self.quadratic or self.kind in (COUNT, DUALS):
            return inside
        return inside + (2 if self.kind in (DESCENT, LATTICE) else 1)

    @property
    def can_follow(self) -> bool:
        """Whether a nudge spares it work: it is at the bottom, and has a descent that takes more than one step."""
        if self.kind == SPLIT:
            return any(part.can_follow for part in self.parts)
        is_exact = self.criterion is not None and self.criterion.slopes is not None
        return self.kind == DESCENT and is_exact and not (self.quadratic and self.convex)

    def depend_as(self, other: StagePlan) -> None:
        self.inputs, self.tie_inputs = self.inputs | other.inputs, self.tie_inputs | other.tie_inputs
