"""Between the search's slots and the user's names."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from sse_core.algebra.program import Program
from sse_core.model.result import Point
from sse_core.model.scenarios import Floats
from sse_core.search.compiled.records import POINT, SOLVE, VIOLATION
from sse_core.search.level_search import LevelSearch


@dataclass(frozen=True, eq=False)
class Reaction:
    point: Floats
    x: Point
    feasible: bool  # to the search's own tolerances


def named(program: Program, point: Floats, column: Callable[[int], Floats]) -> Point:
    """`column` gives an adaptive slot's value in each scenario."""
    x: Point = {}
    for index, slot in enumerate(program.slots):
        if slot.adaptive:
            x[slot.label.variable] = (column(index) + 0.0).tolist()
        elif slot.label.scenario == 0:
            x[slot.label.variable] = (point[index : index + len(program.scenarios)] + 0.0).tolist()
        elif slot.label.scenario is None:
            x[slot.label.variable] = float(point[index]) + 0.0
    return x


def settle(search: LevelSearch, row: Floats) -> Reaction:
    """A row by name. Rows hold only the means of adaptive recourse, so that is played once more."""
    plan, program = search.plan, search.plan.program
    point, scenarios = row[POINT : POINT + len(program.slots)], len(program.scenarios)
    columns: dict[int, int] = {}
    if plan.recourse:
        search.registers[: len(point)] = point
        search.command(SOLVE, search.stages[plan.recourse])
        columns = dict(zip(plan.recourse.owned, search.workspace.columns, strict=True))
    x = named(program, point, lambda slot: search.registers[columns[slot] : columns[slot] + scenarios])
    return Reaction(point, x, bool(row[VIOLATION] == 0))
