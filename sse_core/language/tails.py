"""`CVaR[x, level]` and `Quantile[x, level]`: checks their levels, and warns of a CVaR that looks at the wrong tail."""

from collections.abc import Iterator

import numpy as np

from sse_core.language.definitions import Definitions
from sse_core.language.draft import Draft
from sse_core.model.distributions import check_level
from sse_core.model.errors import InputError
from sse_core.model.evaluation import Evaluator
from sse_core.model.expression import Call, Expr, Name, names_in
from sse_core.model.problem import Comparison, Problem, TailLevel

_RISING = ("add", "min", "max", "E", "exp", "log", "log10", "sqrt")  # with each argument
_LOW_LEVEL = 0.1  # some books name the tail's share, where we name the rest
_WRONG_TAIL = "but CVaR[x, level] is the mean of the largest values of x. "
_FOR_A_PROFIT = "For the worst cases of a profit, write -CVaR[-profit, level]."


def checked_levels(draft: Draft, definitions: Definitions, evaluate: Evaluator) -> tuple[TailLevel, ...]:
    """Those that a slider can move."""
    movable = []
    for tail in draft.places.tails:
        expr, what = tail.args[1], f"The level of {tail.op}"
        facts, level = (
            definitions.require_fixed(expr, what),
            TailLevel(tail.op, expr, draft.source.line(draft.places[expr])),
        )
        try:
            check_level(level, definitions.finite(evaluate(expr), expr, what))
        except InputError as error:
            raise draft.source.located(error, draft.places[expr]) from None
        if facts.param or facts.setting:
            movable.append(level)
        elif tail.op == "CVaR" and facts.value and facts.value <= _LOW_LEVEL:
            message = f"CVaR at level {facts.value:g} is the mean of the largest {100 - 100 * facts.value:g}%. "
            message += f"For the largest {100 * facts.value:g}%, write {1 - facts.value:g}."
            draft.source.note(draft.places[expr], message)
    return tuple(dict.fromkeys(movable))


def note_wrong_tails(draft: Draft, problem: Problem, evaluate: Evaluator) -> None:
    if not draft.places.tails:
        return
    signs = _Signs(problem, evaluate)
    for player in problem.players:
        for tail in signs.raised(player.objective, player.sign):
            draft.source.note(draft.places[tail], f"This CVaR is maximised, {_WRONG_TAIL}{_FOR_A_PROFIT}")
        for constraint in player.constraints:
            if isinstance(constraint, Comparison) and constraint.relation != "=":
                for tail in signs.raised(constraint.excess, 1.0):
                    draft.source.note(draft.places[tail], f"This CVaR is held from below, {_WRONG_TAIL}{_FOR_A_PROFIT}")


class _Signs:
    def __init__(self, problem: Problem, evaluate: Evaluator) -> None:
        self._lets, self._evaluate = problem.definitions, evaluate
        self._moves = {it.name for it in problem.variables} | {it.name for it in problem.duals}
        self._unknowns = self._moves | {it.name for it in problem.randoms}

    def raised(self, expr: Expr, sign: float) -> Iterator[Call]:
        """The CVaRs of moves that someone who wants `sign` times `expr` small surely wants large."""
        pending, opened = [(expr, sign)], set()
        while pending:
            node, sign = pending.pop()
            if isinstance(node, Name) and node.name in self._lets and (node.name, sign) not in opened:
                opened.add((node.name, sign))
                pending.append((self._lets[node.name], sign))
            elif isinstance(node, Call):
                if node.op == "CVaR" and sign < 0 and self._moves & names_in(node, self._lets):
                    yield node
                pending += [(arg, sign * own) for arg, own in self._monotone_in(node) if own in (-1, 1)]

    def _monotone_in(self, call: Call) -> list[tuple[Expr, float]]:
        if call.op in _RISING:
            return [(arg, 1.0) for arg in call.args]
        if call.op == "if":
            return [(arg, 1.0) for arg in call.args[1:]]
        if call.op in ("neg", "CVaR", "Quantile"):
            return [(call.args[0], -1.0 if call.op == "neg" else 1.0)]
        if call.op in ("mul", "div"):
            moving = [arg for arg in call.args if self._unknowns & names_in(arg, self._lets)]
            if len(moving) == 1 and (call.op == "mul" or moving[0] is call.args[0]):
                others = [np.sign(self._evaluate(arg)) for arg in call.args if arg is not moving[0]]
                return [(moving[0], float(np.prod(others)))]
        return []
