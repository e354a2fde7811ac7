"""Systematic sampling: cells of width β, and their representatives in each round (Algorithm 1, steps 1 and 3)."""

from __future__ import annotations

import math

import numpy as np

from sse_core.algebra.box import Box
from sse_core.algebra.program import Program
from sse_core.model.events import Axis
from sse_core.model.scenarios import Floats
from sse_core.search import tolerances as tol

# With the seed, each names a stream of random numbers that is independent of the others.
STRIPS_STREAM, ROUNDS_STREAM, CHECK_STREAM, REACTIONS_STREAM, SCOUT_STREAM = 1, 2, 3, 4, 5


def cell_count(width: float, beta: float) -> int:
    return 2 * max(1, math.ceil(width / (2 * beta) - tol.CELL_ROUNDING))


def cell_counts(program: Program, box: Box) -> list[int]:
    """A variable without both bounds has as many as the widest that has them, whatever its box."""
    widths = np.where(np.isfinite(program.declared.widths), box.widths, program.widest_range)
    return [cell_count(width, program.settings.beta) for width in widths.tolist()]


class Partition:
    """As printed, the last cell may overhang the box. Otherwise the cells shrink to fit, so that a variable narrower
    than β is still sampled all over.
    """

    def __init__(self, program: Program, box: Box, *, as_printed: bool = False) -> None:
        settings = program.settings
        self.slots, self.box, self.rounds, self._seed = program.slots, box, settings.rho, settings.seed
        self.cells = cell_counts(program, box)
        self.widths = [
            settings.beta if as_printed else axis.width / cells for axis, cells in zip(box, self.cells, strict=True)
        ]
        leader = np.array([slot.level == 0 for slot in self.slots])
        # Γ, counted from 0. The paper has one for all axes, which puts a leader's samples on diagonals.
        generator = np.random.default_rng([self._seed, STRIPS_STREAM])
        strips = [generator.permutation(self.rounds) for _ in range(1 if as_printed else leader.sum())]
        odd = np.reshape(strips, (len(strips), self.rounds)).T
        self._strips = np.zeros((self.rounds, len(leader), 2))
        self._strips[:, leader] = np.stack([odd, self.rounds - 1 - odd], axis=-1)
        self._strip_counts = np.where(leader, self.rounds, 1.0)[:, None]

    def axes(self) -> tuple[Axis, ...]:
        return tuple(
            Axis(
                slot.label,
                slot.level,
                slot.player,
                lower,
                upper,
                tuple(lower + width * cell for cell in range(cells + 1)),
                slot.integer,
                slot.adaptive,
            )
            for slot, (lower, upper), cells, width in zip(self.slots, self.box, self.cells, self.widths, strict=True)
        )

    def generator(self, index: int) -> np.random.Generator:
        return np.random.default_rng([self._seed, ROUNDS_STREAM, index])

    def offsets(self, index: int, generator: np.random.Generator) -> Floats:
        """Per slot, where round `index` samples the odd and the even cells, as shares of a cell."""
        offsets = generator.random((len(self.slots), 2))
        return (offsets + self._strips[index]) / self._strip_counts

    def every_offsets(self, generator: np.random.Generator) -> Floats:
        """The `offsets` of all the rounds, from one generator."""
        return (generator.random(self._strips.shape) + self._strips) / self._strip_counts

    def moves(self, slots: list[int], offsets: Floats, most: int, generator: np.random.Generator) -> list[Floats]:
        """For each of several rounds' offsets, the `combinations` of these slots' representatives."""
        axes = [self._in_cells(slot, offsets) for slot in slots]
        return [
            combinations(
                [self._as_moves(slot, axis[at]) for slot, axis in zip(slots, axes, strict=True)], most, generator
            )
            for at in range(len(offsets))
        ]

    def representatives(self, slot: int, offsets: Floats) -> Floats:
        """One in each cell of an axis."""
        return self._as_moves(slot, self._in_cells(slot, offsets))

    def _in_cells(self, slot: int, offsets: Floats) -> Floats:
        (lower, upper), index = self.box[slot], np.arange(self.cells[slot])
        return np.minimum(lower + (index + offsets[..., slot, index % 2]) * self.widths[slot], upper)

    def _as_moves(self, slot: int, values: Floats) -> Floats:
        return np.unique(np.floor(values + 0.5)) if self.slots[slot].integer else values


def combinations(axes: list[Floats], most: int, generator: np.random.Generator) -> Floats:
    """Every combination across the axes or, if those are more than `most`, that many, even along every axis."""
    if len(axes) == 1:
        return axes[0][:, None]
    if math.prod(map(len, axes)) <= most:
        return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes)) if axes else np.zeros((1, 0))
    shares = [(generator.permutation(most) + generator.random()) / most for _ in axes]
    return np.column_stack([axis[(share * len(axis)).astype(int)] for axis, share in zip(axes, shares, strict=True)])
