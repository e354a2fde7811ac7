"""What `dual(…)` asks of the last player, and its true value at a point."""

from __future__ import annotations

import math

import numpy as np

from sse_core.algebra.calculus import STEPS
from sse_core.algebra.intervals import Interval
from sse_core.algebra.narrowing import narrowed
from sse_core.algebra.program import SHIFT_RANGE, Program
from sse_core.algebra.structure import Structure
from sse_core.exact.budget import NO_PROOF, Budget
from sse_core.exact.calculus import NotSmooth
from sse_core.exact.columns import Columns
from sse_core.exact.forms import Form, Values
from sse_core.exact.lowering import Forms, Lowering, worth_of_dual
from sse_core.exact.multipliers import rates
from sse_core.model.control import Control
from sse_core.model.errors import InputError
from sse_core.model.result import Point
from sse_core.model.tolerances import WEIGHT_ROUNDING
from sse_core.verify.convexity import is_convex_in


def require_convex(structure: Structure) -> None:
    """Refuses a dual of a player whose problem has no multipliers that say how its best objective changes."""
    problem = structure.program.problem
    if problem.duals and (fault := _fault(structure)):
        dual, name = problem.duals[0], problem.players[-1].name
        cause = f"{dual.name} needs the problem of {name} to be continuous and convex in its own variables, but"
        raise InputError(f"{cause} {fault[0]}.", fault[1], dual.line)


def with_true_duals(structure: Structure, x: Point) -> Point | None:
    """`x` with the multipliers that are nearest to its duals. None unless the last player's move is a best reply."""
    program = structure.program
    if not program.shifts:
        return x
    columns, own, nodes = Columns(), _own_slots(structure), _constraints(structure)
    forms: dict[int, Forms] = {}
    point, estimates, worth, shifts = Values(), Values(), Values(), dict[str, list[int]]()
    for index, slot in enumerate(program.slots):
        name = slot.label.variable
        given = np.atleast_1d(x[name]).tolist()
        given = given if slot.label.scenario is None else [given[slot.label.scenario]]
        if slot.label.is_dual:
            shifts[name] = [columns.variable(-SHIFT_RANGE, SHIFT_RANGE) for _ in given]
            forms[program.shifts[index]] = [*map(Form.of, shifts[name])]
            if slot.adaptive or own - program.adaptive or not own:
                weighed = zip(shifts[name], given, worth_of_dual(program, index), strict=True)
                for column, estimate, weight in (it for it in weighed if it[2]):
                    estimates[column], worth[column] = estimate, weight
        elif index in own:
            variables = [columns.variable(*program.declared[index]) for _ in given]
            forms[index] = [*map(Form.of, variables)]
            point.update(zip(variables, given, strict=True))
        else:
            forms[index] = [*map(Form.number, given)]
    if not estimates:
        return x
    lower = Lowering(program, columns, forms, Budget.of(Control(), math.inf))
    try:
        (objective,) = lower(program.players[-1].objective)
        rows = [*(form for node in nodes for form in lower(node)), *(-edge.form for edge in lower.edges.values())]
        found = rates(columns, objective, rows, point, estimates, worth)
    except (*NO_PROOF, NotSmooth):
        return None
    if found is None:
        return None
    true = dict(x)
    for name, own_shifts in shifts.items():
        values = [found.get(it, old) for it, old in zip(own_shifts, np.atleast_1d(x[name]).tolist(), strict=True)]
        true[name] = values if isinstance(x[name], list) else values[0]
    return true


def _constraints(structure: Structure) -> list[int]:
    return [node for game in (structure.moves, structure.recourse) if game for node in game[-1].constraints]


def _all_own_slots(program: Program) -> frozenset[int]:
    last = len(program.players) - 1
    return frozenset(index for index, it in enumerate(program.slots) if it.player == last and not it.label.is_dual)


def _own_slots(structure: Structure) -> frozenset[int]:
    """Those that it chooses with all else given: not its first move, if another's recourse answers that."""
    program = structure.program
    own, nodes = _all_own_slots(program), [program.players[-1].objective, *_constraints(structure)]
    is_answered = any(program.graph.uses(node, program.adaptive - own) for node in nodes)
    return own & program.adaptive if is_answered and own & program.adaptive else own


def _fault(structure: Structure) -> tuple[str, str] | None:
    """What is wrong, and what to try."""
    program, graph = structure.program, structure.program.graph
    own, otherwise = _all_own_slots(program), "Otherwise there is no multiplier: write the price as a formula."
    if whole := [program.slots[it].label.variable for it in sorted(own) if program.slots[it].integer]:
        return f"{whole[0]} is a whole number", "A problem with whole numbers has no multipliers."
    objective, constraints = program.players[-1].objective, _constraints(structure)
    for part in graph.ancestors([objective, *constraints], own):
        if graph.ops[part] in ("rank", "quantile"):
            if graph.constants[graph.args[part][1]] > 1 - max(graph.weights.min(), WEIGHT_ROUNDING):
                continue
            if graph.ops[part] == "quantile":
                return "it has a quantile", "A CVaR in its place has multipliers."
            return "it has a chance constraint", "Only constraints that hold in every scenario have multipliers."
        if graph.ops[part] in STEPS:
            return "it has a step in them, from if, sign, floor or ceil", "Write a kink with max, min or abs."
    box: list[Interval] = program.ranges
    doubtful = [node for node in (objective, *constraints) if not is_convex_in(graph, node, own, box)]
    if doubtful:
        every = [node for it in (*structure.moves, *structure.recourse) for node in it.constraints]
        inner, outer = narrowed(graph, constraints, box) or box, narrowed(graph, every, box) or box
        box = [(inner if slot in own else outer)[slot] for slot in range(len(box))]
    for node in doubtful:
        if not is_convex_in(graph, node, own, box):
            shape = "convex" if program.problem.players[-1].sense == "min" else "concave"
            what = f"its objective is not {shape}" if node == objective else "its constraints are not convex"
            return what, f"If that is so only where the variables never go, narrow their bounds. {otherwise}"
    return None
