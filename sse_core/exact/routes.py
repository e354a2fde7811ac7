"""Which games the relaxations settle, given time."""

from __future__ import annotations

from dataclasses import replace

from sse_core.exact.calculus import degree, is_convex_quadratic
from sse_core.exact.columns import Columns, Variables
from sse_core.exact.game import Game, Turn
from sse_core.exact.optimality import conditions

FEW_NONCONVEX = 12  # variables and kinks, over which SCIP can branch to the end
FEW_MOVES = 3


def has_exact_route(game: Game) -> bool:
    """For its last two turns, once the moves before them are given."""
    return obstacle(game) is None


def obstacle(game: Game) -> str | None:
    """Why it has no exact route, in words."""
    columns, turns = game.columns, game.turns[-2:]
    head, variables = turns[0], frozenset[int]().union(*(turn.variables | turn.duals for turn in turns))
    if head.peers:
        return "players who move at once have a level below them"
    if any(degree(columns, form, variables) > 2 for turn in turns for form in turn.forms):
        return "a term is neither linear nor quadratic"
    if len(turns) == 2 and not all(is_settled(columns, part) for part in turns[1].parts(columns)):
        return "on the last level an objective is not convex, or a constraint is not linear"
    if len(turns) == 2 and all(degree(columns, form, it.variables) <= 1 for it in turns for form in head.forms):
        return None  # tolls and prices
    few = head.variables or turns[-1].players[0].variables
    if (
        turns[-1].peers
        and len(few) <= FEW_MOVES
        and all(degree(columns, it, variables - few) <= 1 for it in head.forms)
    ):
        return None  # a firm among many rivals: only its own variables need branching
    terms = [part.objective for part in replace(head, variables=variables, rows=(), edges=()).parts(columns)]
    forms = [*terms, *(side for row in head.rows for side in row.sides)]
    hard = [form for form in forms if not is_convex_quadratic(columns, form, variables)]
    behind = (column for column in columns.behind(hard) if columns.depends(column, variables))
    if sum(not columns.is_smooth(column) for column in behind) > FEW_NONCONVEX:
        return f"the first player's problem has over {FEW_NONCONVEX} variables in terms that are not convex"
    return None


def degree_in_continuous(columns: Columns, turn: Turn) -> tuple[float, float]:
    """Of its objective and of its rows."""
    free = _continuous(columns, turn)
    return degree(columns, turn.objective, free), max((degree(columns, it.form, free) for it in turn.limits), default=0)


def _continuous(columns: Columns, turn: Turn) -> Variables:
    return frozenset(variable for variable in turn.variables if not columns.whole[variable])


def is_settled(columns: Columns, part: Turn) -> bool:
    """By its optimality conditions, and by cuts on its whole numbers."""
    free = frozenset(it for it in _continuous(columns, part) if len(set(columns.ranges[it])) > 1)
    if not free:
        return True
    is_convex = degree_in_continuous(columns, part)[1] <= 1 and is_convex_quadratic(columns, part.objective, free)
    return is_convex and conditions(columns, part) is not None
