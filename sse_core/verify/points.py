"""Between the search's slots and the user's names."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from sse_core.algebra.program import Program
from sse_core.model.result import Outcome, Point
from sse_core.model.scenarios import Floats
from sse_core.search.compiled.records import SOLVE
from sse_core.search.level_search import SLOTS, VIOLATION, Pilot
from sse_core.verify.plain import PlainPoint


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
            x[slot.variable] = (column(index) + 0.0).tolist()
        elif slot.scenario == 0:
            x[slot.variable] = (point[index : index + len(program.scenarios)] + 0.0).tolist()
        elif slot.scenario is None:
            x[slot.variable] = float(point[index]) + 0.0
    return x


def settle(pilot: Pilot, row: Floats) -> Reaction:
    """A row by name. Rows hold only the means of adaptive recourse, so that is played once more."""
    plan, program = pilot.plan, pilot.plan.program
    point, scenarios = row[SLOTS : SLOTS + len(program.slots)], len(program.scenarios)
    columns: dict[int, int] = {}
    if plan.recourse:
        pilot.registers[: len(point)] = point
        pilot.command(SOLVE, pilot.stages[plan.recourse])
        columns = dict(zip(plan.recourse.owned, pilot.state.columns, strict=True))
    x = named(program, point, lambda slot: pilot.registers[columns[slot] : columns[slot] + scenarios])
    return Reaction(point, x, bool(row[VIOLATION] == 0))


def outcome_of(program: Program, reaction: Reaction) -> Outcome:
    at = PlainPoint(program.problem, program.settings, program.scenarios, reaction.x)
    objectives, states = tuple(map(at.objective, range(len(program.players)))), at.constraints()
    defined = all(value == value for value in objectives)
    return Outcome(reaction.x, objectives, reaction.feasible and defined and all(s.holds for s in states), states)
