"""Where the search looks. Its cells and tolerances are measured against that box, so a bound of 1e9, written to mean
"no bound", must not set them.

The outer box is what the constraints leave of the declared one, and holds every answer. A working box is a guess
inside it, fitted to the numbers in play, which grows whenever a level wants to leave it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from sse_core.algebra.box import Box, Range
from sse_core.algebra.intervals import Interval
from sse_core.algebra.narrowing import narrowed
from sse_core.algebra.program import Program
from sse_core.algebra.structure import PlayerProblem, Structure, read_structure
from sse_core.model.scenarios import Floats
from sse_core.search import tolerances as tol
from sse_core.search.points import Reaction

# Found by trial. A variable's size is its distance from the point of its range that is nearest to 0, and at least 1.
WORTH_NARROWING = 4  # a range is cut only if that makes it so many times shorter
MARGIN = 0.1  # of an implied range, on each side, so that it is the constraint that binds and not the bound
FAR_TOO_WIDE = 200  # sizes: one such range calls for a working box,
ROOM = 10  # which reaches so many sizes each way
IDLE_SHARE = 0.01  # no variable counts as smaller than this share of its level's largest, since it may just be at 0
GROWTH = 10  # of a size that has proved too small, on top of the room
MOST_BOXES = 8  # then the search returns to the outer box


def search_box(program: Program, *, any_moves: bool = True) -> Box:
    """The outer box. With `any_moves` it holds the reactions to all declared moves, not only to those within it.

    An end stays infinite where nothing implies one: see `reach.py`.
    """
    declared = program.declared
    if not (declared.widths > tol.NUMBERS_IN_PLAY).any():
        return declared
    structure, box = read_structure(program), list(declared)
    data = program.data_ranges
    turns = [*structure.moves, *structure.recourse]
    for index, turn in enumerate(turns):
        wide = [slot for slot in turn.slots if declared[slot].width > tol.NUMBERS_IN_PLAY]
        constraints = [node for later in turns[index:] if _binds(later, turn, structure) for node in later.constraints]
        implied = narrowed(program.graph, constraints, [*(declared if any_moves else box), *data]) if wide else None
        for slot in wide if implied else ():
            assert implied is not None
            if math.isfinite(implied[slot][1] - implied[slot][0]):
                box[slot] = _cut(declared[slot], _with_margin(implied[slot]))
    return Box(box)


def _binds(later: PlayerProblem, turn: PlayerProblem, structure: Structure) -> bool:
    """A player pays no heed to the constraints of those who move with it."""
    is_rival = later.level == turn.level and (later in structure.moves) == (turn in structure.moves)
    return later is turn or not is_rival


def _with_margin(implied: Interval) -> Interval:
    margin = MARGIN * (implied[1] - implied[0])
    return implied[0] - margin, implied[1] + margin


def _cut(whole: Range, part: Interval) -> Range:
    """The ends are whole and round numbers, for integer variables and for the axes of charts."""
    step = 10 ** max(0, math.floor(math.log10(max(part[1] - part[0], 1))) - 1)
    lower, upper = float(math.floor(part[0] / step) * step), float(math.ceil(part[1] / step) * step)
    cut = Range(max(whole.lower, lower), min(whole.upper, upper))
    return cut if 0 < WORTH_NARROWING * cut.width <= whole.width else whole


class WorkingBox:
    """`box` starts as the outer box, and is that very object whenever it is no smaller."""

    def __init__(self, program: Program, outer: Box) -> None:
        self._program, self._outer, self.box = program, outer, outer
        self._origin = np.clip(0.0, outer.lower, outer.upper)
        self._least = np.ones(len(self._origin))  # sizes that were needed once, and so are never given up
        self._boxes = 0 if (outer.widths > FAR_TOO_WIDE).any() else MOST_BOXES
        self._was_feasible = False

    def follow(self, reaction: Reaction) -> bool:
        """Fits the box to the best point of a search within it. Returns whether it has changed."""
        if self._boxes >= MOST_BOXES and self.box is self._outer:
            return False
        if not reaction.feasible:
            # Where the least violation lay says little, so ever larger boxes are tried around the origin.
            self._least *= GROWTH if self.box is self._outer else GROWTH * ROOM
            return self._move(self._outer if self._was_feasible else self._fitted(self._least))
        self._was_feasible = True
        sizes = self._sizes(self._farthest(reaction))
        reaches = np.maximum(self.box.upper - self._origin, self._origin - self.box.lower)
        pressing = (self.box.widths < self._outer.widths) & (2 * sizes > reaches)
        self._least = np.where(pressing, GROWTH * sizes, self._least)
        sizes = np.maximum(sizes, self._least)
        return bool(pressing.any() or self._is_too_wide(sizes)) and self._move(self._fitted(sizes))

    def around(self, point: Floats) -> None:
        """Fits the box to a point from elsewhere."""
        sizes = self._sizes(point)
        if self._is_too_wide(sizes):
            self._move(self._fitted(sizes))

    def would_shrink(self, point: Floats) -> bool:
        """False with adaptive recourse, of which a point holds only the means."""
        can_tell = self._boxes < MOST_BOXES and not self._program.adaptive
        return can_tell and self._is_too_wide(np.maximum(self._sizes(point), self._least))

    def admit(self, points: Sequence[Floats]) -> bool:
        """Grows to hold these points. Returns whether it had to."""
        outside = [point for point in points if not holds(self.box, point)]
        if not outside or self.box is self._outer:
            return False
        self._least = np.max([self._least, *map(self._sizes, outside)], axis=0)
        grown = self._fitted(self._least)
        lower, upper = np.minimum(grown.lower, self.box.lower), np.maximum(grown.upper, self.box.upper)
        return self._move(Box(map(Range, lower.tolist(), upper.tolist())))

    def _farthest(self, reaction: Reaction) -> Floats:
        """Its point, with the extreme of each adaptive variable in place of the mean."""
        point = reaction.point.copy()
        for index in self._program.adaptive:
            values = np.asarray(reaction.x[self._program.slots[index].label.variable])
            point[index] = values[np.argmax(np.abs(values - self._origin[index]))]
        return point

    def _sizes(self, point: Floats) -> Floats:
        sizes = np.abs(point - self._origin)
        levels = np.array([-1 if slot.label.is_dual else slot.level for slot in self._program.slots])
        largest = np.array([sizes[levels == level].max() for level in levels])
        return np.maximum(np.maximum(sizes, IDLE_SHARE * largest), 1.0)

    def _is_too_wide(self, sizes: Floats) -> bool:
        return bool((self.box.widths > FAR_TOO_WIDE * sizes).any())

    def _fitted(self, sizes: Floats) -> Box:
        reaches = zip(self._outer, self._origin, ROOM * np.minimum(sizes, self._outer.widths), strict=True)
        return Box(_cut(whole, (origin - reach, origin + reach)) for whole, origin, reach in reaches)

    def _move(self, box: Box) -> bool:
        self._boxes += 1
        if self._boxes >= MOST_BOXES or list(box) == list(self._outer):
            box, self._boxes = self._outer, MOST_BOXES
        moved = list(box) != list(self.box)
        self.box = box if moved else self.box
        return moved


def holds(box: Box, point: Floats) -> bool:
    return bool(((box.lower <= point) & (point <= box.upper)).all())
