"""Systematic sampling: cells of width β, and their representatives in each round (Algorithm 1, steps 1 and 3)."""

from __future__ import annotations

import math

import numpy as np

from sse_core.algebra.program import Program, Slot
from sse_core.model.events import Axis
from sse_core.model.scenarios import Floats


def cell_count(slot: Slot, beta: float) -> int:
    return 2 * max(1, math.ceil(slot.width / (2 * beta) - 1e-9))


class Partition:
    """The paper's last cell may overhang the box. The refined method shrinks the cells to fit instead, so that a
    variable narrower than β is still sampled all over.
    """

    def __init__(self, program: Program) -> None:
        settings = program.settings
        self.slots, self.rounds, self._seed = program.slots, settings.rho, settings.seed
        self._paper = settings.method == "paper"
        self.cells = [cell_count(slot, settings.beta) for slot in self.slots]
        self.widths = [
            settings.beta if self._paper else slot.width / cells
            for slot, cells in zip(self.slots, self.cells, strict=True)
        ]
        self._leader = np.array([slot.level == 0 for slot in self.slots])
        # Γ, counted from 0. The paper has one for all axes, which puts a leader's samples on diagonals.
        generator = np.random.default_rng([self._seed, 1])
        self._strips = np.array(
            [generator.permutation(self.rounds) for _ in range(1 if self._paper else self._leader.sum())]
        )

    def axes(self) -> tuple[Axis, ...]:
        return tuple(
            Axis(
                slot.name,
                slot.level,
                slot.lower,
                slot.upper,
                tuple(slot.lower + width * cell for cell in range(cells + 1)),
                slot.integer,
                slot.adaptive,
            )
            for slot, cells, width in zip(self.slots, self.cells, self.widths, strict=True)
        )

    def generator(self, index: int) -> np.random.Generator:
        return np.random.default_rng([self._seed, 2, index])

    def offsets(self, index: int, generator: np.random.Generator) -> Floats:
        """Per slot, where round `index` samples the odd and the even cells, as shares of a cell."""
        offsets = generator.random((len(self.slots), 2))
        strips = self._strips[:, index]
        offsets[self._leader] += np.column_stack([strips, self.rounds - 1 - strips])
        offsets[self._leader] /= self.rounds
        return offsets

    def representatives(self, slot: int, offsets: Floats, cells: int | None = None) -> Floats:
        """One in each cell of an axis, or in each of that many finer `cells`."""
        axis = self.slots[slot]
        count, width = (cells, axis.width / cells) if cells else (self.cells[slot], self.widths[slot])
        index = np.arange(count)
        values = np.minimum(axis.lower + (index + offsets[slot][index % 2]) * width, axis.upper)
        return np.unique(np.floor(values + 0.5)) if axis.integer else values


def combinations(axes: list[Floats], most: int, generator: np.random.Generator) -> Floats:
    """Every combination across the axes or, if those are more than `most`, that many, even along every axis."""
    if len(axes) == 1:
        return axes[0][:, None]
    if math.prod(map(len, axes)) <= most:
        return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes)) if axes else np.zeros((1, 0))
    shares = [(generator.permutation(most) + generator.random()) / most for _ in axes]
    return np.column_stack([axis[(share * len(axis)).astype(int)] for axis, share in zip(axes, shares, strict=True)])
