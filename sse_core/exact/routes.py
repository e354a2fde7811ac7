"""Which games the relaxations settle, given time."""

from __future__ import annotations

from dataclasses import replace

from sse_core.exact.calculus import degree, is_convex_quadratic
from sse_core.exact.columns import Columns, Variables
from sse_core.exact.game import Game, Turn
from sse_core.exact.optimality import conditions

FEW_NONCONVEX = 12  # variables and kinks, over which SCIP can branch to the end


def has_exact_route(game: Game) -> bool:
    """For its last two turns, once the moves before them are given."""
    columns, turns = game.columns, game.turns[-2:]
    head, variables = turns[0], frozenset[int]().union(*(turn.variables for turn in turns))
    if any(degree(columns, form, variables) > 2 for turn in turns for form in turn.forms):
        return False
    if len(turns) == 2 and not all(_is_settled(columns, part) for part in turns[1].parts(columns)):
        return False
    if len(turns) == 2 and all(degree(columns, form, it.variables) <= 1 for it in turns for form in head.forms):
        return True  # tolls and prices
    terms = [part.objective for part in replace(head, variables=variables, rows=(), edges=()).parts(columns)]
    forms = [*terms, *(side for row in head.rows for side in row.sides)]
    hard = [form for form in forms if not is_convex_quadratic(columns, form, variables)]
    behind = (column for column in columns.behind(hard) if columns.depends(column, variables))
    return sum(not columns.is_smooth(column) for column in behind) <= FEW_NONCONVEX


def degree_in_continuous(columns: Columns, turn: Turn) -> tuple[float, float]:
    """Of its objective and of its rows."""
    free = _continuous(columns, turn)
    return degree(columns, turn.objective, free), max((degree(columns, it.form, free) for it in turn.limits), default=0)


def _continuous(columns: Columns, turn: Turn) -> Variables:
    return frozenset(variable for variable in turn.variables if not columns.whole[variable])


def _is_settled(columns: Columns, part: Turn) -> bool:
    """By its optimality conditions, and by cuts on its whole numbers."""
    free = frozenset(it for it in _continuous(columns, part) if len(set(columns.ranges[it])) > 1)
    if not free:
        return True
    is_convex = degree_in_continuous(columns, part)[1] <= 1 and is_convex_quadratic(columns, part.objective, free)
    return is_convex and conditions(columns, part) is not None
