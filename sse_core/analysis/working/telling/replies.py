"""A reply's pieces joined into one formula: by max and min where that can be done, and else by if."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import permutations, product

import numpy as np

from sse_core.analysis.working.cases.inequalities import Inequality, all_hold
from sse_core.analysis.working.cases.pieces import Piece
from sse_core.analysis.working.symbolic import Sym
from sse_core.analysis.working.telling.pen import Pen
from sse_core.model.evaluation import FUNCTIONS
from sse_core.model.expression import Call, Expr, Number

_UNDEFINED = Call("div", (Number(0.0), Number(0.0)))
_OPS = ("min", "max")
_MAX_TO_NEST = 4  # formulas, since every order of them is tried


def joined(pen: Pen, pieces: Sequence[Piece], symbol: Sym, has_gaps: bool) -> Expr:
    """Where pieces overlap the first counts. Where there is none the player has no reply, and this says nothing.

    If it `has_gaps`, in which there is a reply that was not worked out, it is undefined there.
    """
    if has_gaps:
        return _cases(pen, [(it.reply.region, it.reply.moves[symbol]) for it in pieces], _UNDEFINED)
    return next(_nested(pen, pieces, symbol), None) or _chained(pen, pieces, symbol)


def _nested(pen: Pen, pieces: Sequence[Piece], symbol: Sym) -> Iterator[Expr]:
    cloud, formulas = pen.cloud, list(dict.fromkeys(piece.reply.moves[symbol] for piece in pieces))
    if len(formulas) > _MAX_TO_NEST or any(map(pen.symbols.declares, _OPS)):
        return
    rows = cloud.live & np.logical_or.reduce([piece.rows for piece in pieces])
    values = {it: cloud.full(cloud.at(it))[rows] for it in formulas}
    slack = 1e-9 * np.nansum([cloud.full(cloud.at.size(it))[rows] for it in formulas], axis=0)
    right = np.select([it.rows[rows] for it in pieces], [values[it.reply.moves[symbol]] for it in pieces])
    formulas.sort(key=lambda it: (not cloud.is_of_params(it), it == 0), reverse=True)
    orders = (it for count in range(len(formulas)) for it in permutations(formulas, count + 1))
    for innermost, others, ops in ((it[0], it[1:], ops) for it in orders for ops in product(_OPS, repeat=len(it) - 1)):
        value, tree = values[innermost], pen.formula(innermost).expr
        for other, op in zip(others, ops, strict=True):
            value = FUNCTIONS[op](values[other], value)
            inner = tree.args if isinstance(tree, Call) and tree.op == op else (tree,)
            tree = Call(op, (pen.formula(other).expr, *inner))
        if ((np.abs(value - right) <= slack) | np.isnan(right)).all():
            yield tree


def _chained(pen: Pen, pieces: Sequence[Piece], symbol: Sym) -> Expr:
    cloud, last = pen.cloud, pieces[-1].reply.moves[symbol]
    left, cases = cloud.live & np.logical_or.reduce([piece.rows for piece in pieces]), []
    for place, piece in enumerate(pieces):
        if all(it.reply.moves[symbol] == last for it in pieces[place:]):
            break
        tests: list[Inequality] = list(piece.reply.region)
        for test in reversed(piece.reply.region):  # the cases before it have taken some of what it keeps out
            others = [it for it in tests if it != test]
            if others and not all_hold(others, cloud.at, left & ~piece.rows).any():
                tests = others
        if not tests:
            last = piece.reply.moves[symbol]
            break
        cases.append((tests, piece.reply.moves[symbol]))
        left = left & ~piece.rows
    return _cases(pen, cases, pen.formula(last).expr)


def _cases(pen: Pen, cases: Sequence[tuple[Sequence[Inequality], Sym]], otherwise: Expr) -> Expr:
    for tests, formula in reversed(cases):
        then, comparisons = pen.formula(formula).expr, tuple(pen.comparison(it).expr for it in tests)
        test = comparisons[0] if len(comparisons) == 1 else Call("and", comparisons)
        otherwise = Call("if", (test, then, otherwise)) if tests else then
    return otherwise
