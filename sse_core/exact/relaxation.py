"""A game as one model: the first mover chooses everything, but each player of the last turn must seem to reply best.

Every outcome of the game is feasible in it, so its minimum is a bound. With two turns and convex followers, it is the
game itself. Otherwise cuts bring it closer.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from sse_core.exact.budget import Budget, Working
from sse_core.exact.columns import Columns, Variables
from sse_core.exact.cuts import Cuts
from sse_core.exact.forms import Form, Row, Values
from sse_core.exact.game import Game, Turn
from sse_core.exact.model import Model
from sse_core.exact.optimality import Conditions, conditions
from sse_core.exact.products import without_products
from sse_core.exact.replies import noticeable, roomy_reply
from sse_core.exact.routes import is_settled

SAME_RATIO = 1e-12
ROOMY_SHARE = 0.5  # of a follower's gain, given up for a reply that stays open nearby


@dataclass(frozen=True)
class _Part:
    turn: Turn
    cuts: Cuts
    value: Form  # its objective, or a variable that stands for that
    conditions: Conditions | None


class Relaxation:
    def __init__(self, game: Game, budget: Budget) -> None:
        self._columns = columns = game.columns
        *earlier, last = game.turns
        self.model = Model(columns, game.turns[0].objective, [row for turn in earlier or [last] for row in turn.limits])
        self._watched = frozenset[int]().union(*(columns.variables_of(row.form) for row in self.model.rows))
        self._parts: list[_Part] = []
        self.has_replies = True  # its points include a reply for the last turn
        self.has_conditions = True  # for all the last turn's continuous variables
        if not earlier:
            return
        self._is_alone = not last.peers and not last.duals
        for player in last.players:
            self.model.rows += (
                it for it in player.limits if columns.variables_of(it.form).isdisjoint(player.variables)
            )
        for part in last.parts(columns):
            budget.check()
            self._add(part)
        for part in last.recourse.parts(columns) if last.recourse and self.has_replies else ():
            budget.check()
            if found := conditions(columns, part):
                self._require(found)
        self._cancel_products(self._tie_duals(last.duals), last.variables, budget)

    @property
    def inexact(self) -> list[Turn]:
        """The parts of the last turn whose best replies its conditions do not describe."""
        columns = self._columns
        turns = (it.turn for it in self._parts)
        return [it for it in turns if any(columns.whole[own] for own in it.variables) or not is_settled(columns, it)]

    def with_fractions(self, to_beat: float) -> Model | None:
        """The moves that may beat that value, ranked as if an opposed follower could take fractions. It bounds nothing.

        Its best move is often the game's (Caprara, Carvalho, Lodi and Woeginger, 2016), and cuts are slow to find it.
        """
        model = self.model.copy()
        model.rows += [Row(model.objective - to_beat)] if to_beat < math.inf else []
        for part in self._parts:
            if part.value is not part.turn.objective:
                fractional = Form.of(self._columns.variable(-math.inf, math.inf))
                if (rows := part.cuts.fractional_bound(fractional)) is None:
                    return None
                model.rows += rows
                model.objective += (fractional - part.value) * model.objective.terms[min(part.value.terms)]
        return None if self.has_replies else model

    def at_its_worst(self, point: Values) -> Values:
        """With each variable that stands for a follower's objective at its largest."""
        stand_ins = (min(it.value.terms) for it in self._parts if it.value is not it.turn.objective)
        return point | {column: self._columns.ranges[column][1] for column in stand_ins}

    def regrets(self, point: Values, reply: Values) -> list[tuple[_Part, float]]:
        """The parts of one player's problem that would noticeably gain by its `reply`."""
        columns, better = self._columns, point | reply
        parts = (it for it in self._parts if next(iter(it.turn.variables)) in reply)
        gains = [(it, columns.value(it.value, point) - columns.value(it.turn.objective, better)) for it in parts]
        return [(it, gain) for it, gain in gains if not gain <= noticeable(columns, it.turn.objective, better)]

    def cut_off(self, point: Values, reply: Values, budget: Budget) -> Working[bool]:
        """Whether a cut was added."""
        count = len(self.model.choices)
        for part, gain in self.regrets(point, reply):
            cut = part.cuts.cut(part.value, reply, point)
            if cut is None and math.isfinite(gain):
                roomy = yield from roomy_reply(self._columns, part.turn, point | reply, ROOMY_SHARE * gain, budget)
                cut = part.cuts.cut(part.value, roomy, point) if roomy else None
            if cut:
                self.model.choices.append(cut)
        return len(self.model.choices) > count

    def _add(self, part: Turn) -> None:
        columns, model = self._columns, self.model
        cuts, found, value = Cuts(columns, part), conditions(columns, part), part.objective
        stake = columns.part_in(model.objective, part.variables)
        is_opposed = (ratio := _ratio(stake.terms, part.objective.terms)) < 0 and len(stake.terms) == len(value.terms)
        is_unwatched = self._is_alone and self._watched.isdisjoint(part.variables)
        if is_opposed and found is None and cuts.are_unconditional and is_unwatched:
            # The leader only cares how well the follower does, so the reply itself can be left out.
            value, self.has_replies = Form.of(columns.variable(*columns.range(value))), False
            model.objective += value * ratio - stake
        else:
            model.rows += part.limits
        if found:
            self._require(found)
        self.has_conditions &= found is not None or all(columns.whole[it] for it in part.variables)
        self._parts.append(_Part(part, cuts, value, found))

    def _tie_duals(self, duals: Variables) -> dict[int, Form]:
        """Each as a sum of multipliers. One that has a row in a part without conditions is left free."""
        shares: dict[int, list[tuple[float, Form]]] = {dual: [] for dual in sorted(duals)}
        for part in self._parts:
            for dual, share in part.conditions.duals if part.conditions else ():
                shares[dual].append((1.0, share))
        loose = {row.dual[0] for part in self._parts if not part.conditions for row in part.turn.rows if row.dual}
        values = {dual: Form.total(own) for dual, own in shares.items() if dual not in loose}
        self.model.rows += (Row(value - Form.of(dual), is_equality=True) for dual, value in values.items())
        return values

    def _cancel_products(self, duals: dict[int, Form], replies: Variables, budget: Budget) -> None:
        columns, model = self._columns, self.model
        groups = [part.conditions.orthogonal for part in self._parts if part.conditions]
        if convex := without_products(columns, model.objective, duals, groups, replies, budget):
            model.objective = convex
            model.implied = [row for row in model.implied if not _products(columns, row.form)]

    def _require(self, found: Conditions) -> None:
        model, gap = self.model, found.duality_gap
        model.rows += found.rows
        model.pairs += found.pairs
        model.implied += (row for row in found.implied if not _products(self._columns, row.form))
        if gap is None:
            return
        # What the follower pays in tolls, the leader earns: the same products, which duality makes linear.
        products = _products(self._columns, gap)
        ratio = _ratio(model.objective.terms, products)
        if ratio:
            rest = {it: factor for it, factor in (model.objective - gap * ratio).terms.items() if it not in products}
            model.objective = Form(rest, model.objective.constant - ratio * gap.constant)
        else:
            model.implied.append(Row(gap, is_equality=True))


def _products(columns: Columns, form: Form) -> Values:
    return {column: factor for column, factor in form.terms.items() if column in columns.definitions}


def _ratio(terms: Mapping[int, float], pattern: Mapping[int, float]) -> float:
    """The multiple of `pattern` that is among `terms`, or 0."""
    ratios = [terms.get(column, 0.0) / factor for column, factor in pattern.items()]
    return ratios[0] if ratios and all(math.isclose(it, ratios[0], rel_tol=SAME_RATIO) for it in ratios) else 0.0
