"""Where objectives are quadratic and rows linear, the replies of all later turns are affine, piece by piece.

A piece keeps the rows that bind at one outcome. It describes local optima only, so it proves nothing.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from sse_core.exact.calculus import degree, gradient
from sse_core.exact.columns import Columns
from sse_core.exact.forms import Form, Row, Values
from sse_core.exact.game import Game, Turn
from sse_core.exact.matrix import dense
from sse_core.model.scenarios import Floats

MOST_VARIABLES = 200  # the algebra is dense
BINDS = 1e-6  # of the numbers in a row: the search's reactions are at least so accurate
ROUNDING = 1e-9  # of the largest factor, in a system or a row


@dataclass(frozen=True)
class Piece:
    """Its forms have only the first turn's variables."""

    replies: dict[int, Form]
    region: list[Row]
    key: tuple[tuple[int, ...], ...]  # the binding rows of each later turn, and its whole numbers


def has_pieces(game: Game) -> bool:
    columns = game.columns
    used = columns.behind(form for turn in game.turns for form in turn.forms)
    return (
        len(game.turns) > 1
        and not any(turn.peers or turn.duals for turn in game.turns)
        and sum(len(turn.variables) for turn in game.turns) <= MOST_VARIABLES
        and all(columns.is_smooth(column) for column in used if column in columns.definitions)
        and all(degree(columns, turn.objective) <= 2 for turn in game.turns)
        and all(degree(columns, row.form) <= 1 for turn in game.turns[1:] for row in turn.limits)
    )


def pieces_at(game: Game, point: Values) -> list[Piece]:
    """On a border, one piece keeps every row that binds and another only those with a positive multiplier."""
    found = [Piece({}, [], ())]
    for turn in reversed(game.turns[1:]):
        found = [*{it.key: it for below in found for it in _extended(game.columns, turn, below, point)}.values()]
    return found


def _extended(columns: Columns, turn: Turn, below: Piece, point: Values) -> list[Piece]:
    held = {it: Form.number(point[it]) for it in sorted(turn.variables) if columns.whole[it]}
    free = sorted(turn.variables.difference(held))
    later = dict(zip(below.replies, columns.substitute([*below.replies.values()], held), strict=True))
    rows = [_rewritten(columns, row, later | held) for row in (*turn.limits, *below.region)]
    rows += (row for variable in free for row in columns.limits(variable))
    slopes = gradient(columns, columns.substitute([turn.objective], later | held)[0], frozenset(free))
    stationary = [slopes.get(it, Form()) for it in free]
    normals = np.array([[row.form.terms.get(it, 0.0) for it in free] for row in rows]).reshape(len(rows), len(free))
    binding = [index for index, row in enumerate(rows) if normals[index].any() and _binds(columns, row.form, point)]
    prices = _prices(rows, normals, binding, np.array([slope.at(point) for slope in stationary]))
    pieces = []
    for kept in dict.fromkeys([tuple(binding), tuple(prices)]):
        own, region = _solved(free, stationary, [(rows[it], prices.get(it, 0.0)) for it in kept], point)
        region += (_rewritten(columns, row, own) for row in rows)
        replies = own | held | dict(zip(later, columns.substitute([*later.values()], own), strict=True))
        key = (*below.key, kept, tuple(round(it.constant) for it in held.values()))
        pieces.append(Piece(replies, [row for row in region if row.form.terms], key))
    return pieces


def _binds(columns: Columns, form: Form, point: Values) -> bool:
    return form.at(point) >= -BINDS * (_largest_factor(form) + columns.size(form, point))


def _prices(rows: list[Row], normals: Floats, binding: list[int], slope: Floats) -> Values:
    """The multipliers that are not 0, by row."""
    sides = [(index, sign) for index in binding for sign in (1.0, -1.0)[: len(rows[index].sides)]]
    if not sides:
        return {}
    directions = np.array([sign * normals[index] for index, sign in sides])
    found, _ = nnls(directions.T, -slope)
    counts = found * np.abs(directions).max(axis=1) > BINDS * np.abs(slope).max()
    prices = {index: 0.0 for index in binding if rows[index].is_equality}
    prices |= {index: sign * price for (index, sign), price, it in zip(sides, found, counts, strict=True) if it}
    return dict(sorted(prices.items()))


def _solved(
    free: list[int], stationary: list[Form], kept: list[tuple[Row, float]], point: Values
) -> tuple[dict[int, Form], list[Row]]:
    """The variables as forms in the moves above, and where their multipliers keep their signs.

    Each row comes with its multiplier at `point`. Of several solutions, the nearest to that is taken.
    """
    forms = [*stationary, *(row.form for row, _ in kept)]
    above = sorted({column for form in forms for column in form.terms}.difference(free))
    factors, constants = dense(forms, [*free, *above])
    own, shifts = factors[:, : len(free)], np.column_stack([factors[:, len(free) :], constants])
    system = np.hstack([own, np.vstack([own[len(free) :].T, np.zeros((len(kept), len(kept)))])])
    start = np.array([*(point[it] for it in free), *(price for _, price in kept)])
    inverse = np.linalg.pinv(system, rtol=ROUNDING)
    solution = -inverse @ shifts
    solution[:, -1] += start - inverse @ system @ start
    missed = system @ solution + shifts
    missed[np.abs(missed) <= ROUNDING * (np.abs(system) @ np.abs(solution) + np.abs(shifts)).max(axis=0, initial=0)] = 0
    solution[np.abs(solution) <= ROUNDING * np.abs(solution).max(axis=0, initial=0)] = 0

    def form(numbers: Floats) -> Form:
        *terms, constant = numbers.tolist()
        return Form({it: factor for it, factor in zip(above, terms, strict=True) if factor}, constant)

    signs = [Row(-form(it)) for it, (row, _) in zip(solution[len(free) :], kept, strict=True) if not row.is_equality]
    region = [*signs, *(Row(form(it), is_equality=True) for it in missed[: len(free)])]
    return dict(zip(free, map(form, solution), strict=False)), region


def _rewritten(columns: Columns, row: Row, replies: dict[int, Form]) -> Row:
    """Without the rounding that is left of a row that binds all over the piece."""
    (form,) = columns.substitute([row.form], replies)
    terms = {it: factor for it, factor in form.terms.items() if abs(factor) > ROUNDING * _largest_factor(row.form)}
    return row._replace(form=Form(terms, form.constant))


def _largest_factor(form: Form) -> float:
    return max(map(abs, form.terms.values()), default=0.0)
