"""What one known reply says of all others: wherever it is open to the follower, the follower does at least as well.

These are the value-function cuts of integer bilevel programming, and the lower bound of Mitsos, Lemonidis and Barton
(2008). Where the moves above only take items away, the reply less those items is always open, which gives the much
stronger interdiction cut of Fischetti, Ljubić, Monaci and Sinnl (2019).
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction

from sse_core.exact.columns import Columns
from sse_core.exact.forms import Form, Row
from sse_core.exact.game import Turn
from sse_core.exact.model import Choice

HOLDS = 1e-9  # of the numbers in a row: a reply that misses by more is not open, and gives no cut
CLEAR_STEP = 1000  # times that tolerance: a smaller step of a grid is no step to a solver
LARGEST_DENOMINATOR, SAME_FRACTION = 10_000, 1e-14  # for factors to lie on a grid


class Cuts:
    """For one independent part of the last turn."""

    def __init__(self, columns: Columns, part: Turn) -> None:
        self._columns, self._part = columns, part
        self._blockers: dict[int, list[Form]] = {}  # by item: forms that are 1 where it is taken away, and else 0
        self._rows: list[Row] = []
        for row in part.rows:
            item, blocker = self._blocking(row)
            if item is not None and self._can_be_dropped(item):
                self._blockers.setdefault(item, []).append(blocker)
            else:
                self._rows.append(row)

    @property
    def are_unconditional(self) -> bool:
        """Whether no move above can close a reply, other than by taking items away."""
        forms = (*(row.form for row in self._rows), *(edge.form for edge in self._part.edges))
        return all(self._columns.variables_of(form) <= self._part.variables for form in forms)

    def fractional_bound(self, value: Form) -> list[Row] | None:
        """Rows that keep `value` at or below what the follower could reach with fractions of the items left to it.

        They are the dual of that linear program, and are linear in the moves that take items away.
        """
        columns, part = self._columns, self._part
        rows = [*self._rows, *(row for variable in sorted(part.variables) for row in columns.limits(variable))]
        forms = (part.objective, *(row.form for row in rows))
        if not self._blockers or part.edges or any(form.terms.keys() - part.variables for form in forms):
            return None
        multipliers = [columns.variable(-math.inf if row.is_equality else 0.0, math.inf) for row in rows]
        slopes = {it: Form.number(part.objective.terms.get(it, 0.0)) for it in part.variables}
        for item, blockers in self._blockers.items():
            slopes[item] -= Form.total((min(slopes[item].constant, 0.0), blocker) for blocker in blockers)
        for multiplier, row in zip(multipliers, rows, strict=True):
            for variable, factor in row.form.terms.items():
                slopes[variable] += Form({multiplier: factor})
        reached = Form.total((row.form.constant, Form.of(it)) for it, row in zip(multipliers, rows, strict=True))
        return [*(Row(it, is_equality=True) for it in slopes.values()), Row(value - reached - part.objective.constant)]

    def cut(self, value: Form, reply: Mapping[int, float], point: Mapping[int, float]) -> Choice | None:
        """`value` is the follower's objective. None unless the cut is sure to hold, and `point` breaks it."""
        columns, part = self._columns, self._part
        reply = {variable: reply[variable] for variable in part.variables}
        edges = columns.substitute([edge.form for edge in part.edges], reply)
        for edge, form in zip(part.edges, edges, strict=True):
            if columns.range(form)[0] < 0 or (edge.is_open and columns.range(form)[0] == 0):
                return None
        sides = [side for row in self._rows for side in row.sides]
        sizes = columns.values(sides, {**point, **reply})
        reached, *closers = columns.substitute([part.objective, *sides], reply)
        lost = ((part.objective.terms.get(item, 0.0) * reply[item], them) for item, them in self._blockers.items())
        reached -= Form.total((min(worth, 0.0), blocker) for worth, them in lost for blocker in them)
        options, touching = [[value - reached]], False
        for side, closer in zip(sides, closers, strict=True):
            tolerance = HOLDS * columns.size(side, sizes)
            if columns.range(closer)[1] <= tolerance:
                continue
            step = self._least_positive(closer, tolerance)
            options.append([-closer + step])
            touching |= columns.value(closer, point) >= step - (tolerance if not step else 0.0)
            if columns.value(closer, point) > tolerance:
                return None
        return self._at_this_move(options[0], point) if touching else Choice.one_of(options)

    def _at_this_move(self, as_good: list[Form], point: Mapping[int, float]) -> Choice | None:
        """If the moves that matter are whole numbers: they differ from these, or the follower does as well."""
        columns, part = self._columns, self._part
        moves = sorted(frozenset[int]().union(*(columns.variables_of(it.form) for it in self._rows)) - part.variables)
        if not all(columns.whole[move] for move in moves):
            return None
        steps = [(Form.of(move) - point[move]) * sign + 1 for move in moves for sign in (1, -1)]
        return Choice.one_of([as_good, *([step] for step in steps if columns.range(step)[0] <= 0)])

    def _least_positive(self, form: Form, tolerance: float) -> float:
        """Of the values that it can take; 0 unless they lie on a grid."""
        fractions = [Fraction(factor).limit_denominator(LARGEST_DENOMINATOR) for factor in form.terms.values()]
        pairs = zip(fractions, form.terms.values(), strict=True)
        if not fractions or not all(self._columns.whole[column] for column in form.terms):
            return 0.0
        if not all(math.isclose(fraction, factor, rel_tol=SAME_FRACTION) for fraction, factor in pairs):
            return 0.0
        grid = math.gcd(*(it.numerator for it in fractions)) / math.lcm(*(it.denominator for it in fractions))
        least = form.constant + grid * (math.floor((tolerance - form.constant) / grid) + 1)
        return least if least > CLEAR_STEP * tolerance else 0.0

    def _blocking(self, row: Row) -> tuple[int | None, Form]:
        """The item and its blocker, if the row is y <= u (1 - x) or y <= u x for a binary x above."""
        columns, terms = self._columns, row.form.terms
        items = [column for column in terms if column in self._part.variables]
        moves = [column for column in terms if columns.is_binary(column) and column not in self._part.variables]
        if row.is_equality or len(terms) != 2 or len(items) != 1 or len(moves) != 1 or moves[0] in columns.definitions:
            return None, Form()
        (item,), (move,) = items, moves
        caps = [-(row.form.constant + terms[move] * state) / terms[item] for state in (0, 1)]
        lower, upper = columns.ranges[item]
        if terms[item] < 0 or lower != 0 or min(caps) != 0 or max(caps) < upper:
            return None, Form()
        return item, Form.of(move) if caps[1] == 0 else -Form.of(move) + 1

    def _can_be_dropped(self, item: int) -> bool:
        """Whether a reply stays feasible without the item, and its value changes by the item's own worth."""
        columns, part, alone = self._columns, self._part, frozenset([item])
        if any(columns.part_in(form, alone).terms.keys() - alone for form in part.forms):
            return False
        sides = (*(side for row in part.rows for side in row.sides), *(-edge.form for edge in part.edges))
        return all(side.terms.get(item, 0.0) >= 0 for side in sides)
