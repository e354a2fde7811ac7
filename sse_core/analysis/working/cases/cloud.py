"""Thousands of values of the params and the moves, on which formulas are compared.

They say which cases occur, which sign a factor has, and which conditions follow from the others. That takes
milliseconds where a proof might take for ever, and the solver checks what comes of it.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import sympy

from sse_core.analysis.working.cases.game import Game
from sse_core.analysis.working.cases.inequalities import Inequality
from sse_core.analysis.working.factoring import NoFormula, is_undefined
from sse_core.analysis.working.numeric import Values
from sse_core.analysis.working.symbolic import Sym
from sse_core.model.evaluation import Evaluator, Value
from sse_core.model.expression import Builtin
from sse_core.model.scenarios import Flags, Floats

ROWS = 4000
AT_SLIDERS = 1000  # the first rows, of which the very first is the numerical answer
BLOCK, BLOCKS = 12, 24  # the next rows share their params in blocks, so that the solver is set up once for each
_SPREADS, _SPREAD_SHARES = (0.1, 0.4, 1.2, 4.0), (0.25, 0.35, 0.28, 0.12)  # of a param's logarithm
_EXTREME = 1e4
_TURNED = 0.2  # the share of rows in which a param may have the other sign
_AT_A_BOUND, _AT_ZERO = 0.08, 0.1


class Cloud:
    """`live` are the rows that meet all that has been `assumed` of the params. `usual` ones keep every param's sign."""

    def __init__(self, game: Game, at: Values, rows: int, assumed: list[Inequality] | None = None) -> None:
        self.game, self.at, self.rows = game, at, rows
        self.signs = natural_signs(game)
        self.usual, self.at_sliders, self.live = (np.ones(rows, bool) for _ in range(3))
        for param in game.params:
            self.at_sliders &= at(param) == game.symbols.point[param]
        for sign in self.signs:
            self.usual &= sign.holds(at)
        self.assumed: list[Inequality] = []
        for inequality in _settings_ranges(game) if assumed is None else assumed:
            self.assume(inequality)

    @classmethod
    def around(cls, game: Game, answer: Mapping[Sym, float]) -> Cloud:
        generator = np.random.default_rng(0)
        params = drawn_params(game, generator, ROWS)
        blocks = drawn_params(game, generator, BLOCKS, is_mild=True)
        for param, column in params.items():
            column[:AT_SLIDERS] = game.symbols.point[param]
            column[AT_SLIDERS : AT_SLIDERS + BLOCK * BLOCKS] = np.repeat(blocks[param], BLOCK)
        moves, has_room = drawn_moves(game, generator, answer, params, ROWS)
        for symbol, column in moves.items():
            column[0] = answer[symbol]
        cloud = cls(game, Values(params | moves), ROWS)
        for variable in game.variables.values():
            room = Inequality(game.symbols.to_sympy(variable.upper) - game.symbols.to_sympy(variable.lower))
            if room.expr.free_symbols and not is_undefined(room.expr) and cloud.holds(room)[0]:
                cloud.assume(room)
        cloud.live &= has_room
        return cloud

    def renewed(self, rows: Flags) -> Cloud:
        """Of fresh params, half of them near these rows. It has the sliders first, and some params at zero."""
        game, generator = self.game, np.random.default_rng(1)
        params, parents = drawn_params(game, generator, 2 * ROWS), np.flatnonzero(rows & ~self.at_sliders)
        parents, spread = generator.choice([0, *parents], ROWS), generator.choice(_SPREADS[:3], ROWS)
        whole = {it.name for it in game.problem.params if it.integer}
        has_zeros = generator.random(2 * ROWS) < _AT_ZERO
        for param, column in params.items():
            change = np.exp(spread * generator.normal(size=ROWS) * (generator.random(ROWS) < 0.7))
            column[ROWS:] = (self.at(param)[parents] * change).round(0 if game.symbols.name(param) in whole else 15)
            column[has_zeros & (generator.random(2 * ROWS) < 0.4)] = 0
            column[0] = game.symbols.point[param]
        answer = {x: self.at(x)[0] for x in (*game.variables, *game.duals)}
        moves, has_room = drawn_moves(game, generator, answer, params, 2 * ROWS)
        cloud = Cloud(game, Values(params | moves), 2 * ROWS, self.assumed)
        cloud.live &= has_room
        return cloud

    @cached_property
    def extreme(self) -> Flags:
        """The rows whose params are so out of proportion that rounding may decide a comparison."""
        sliders = self.game.symbols.point
        ratios = [np.ones(self.rows), *(np.abs(self.at(it) / sliders[it]) for it in self.game.params if sliders[it])]
        return np.max(ratios, axis=0) > _EXTREME * np.min(np.where(ratios, ratios, 1), axis=0)

    def full(self, value: Value) -> Value:
        return np.broadcast_to(value, self.rows)

    def holds(self, inequality: Inequality) -> Flags:
        return self.full(inequality.holds(self.at))

    def is_of_params(self, expr: Sym) -> bool:
        return bool(expr.free_symbols <= {*self.game.params})

    def sign(self, expr: Sym, where: Flags | None = None) -> int | None:
        """The one sign that it has wherever it is defined and not zero, or 0 if that is nowhere. None for both."""
        signs = self.full(self.at.sign(expr))[self.live if where is None else where]
        is_above, is_below = bool((signs > 0).any()), bool((signs < 0).any())
        return None if (is_above and is_below) or np.isnan(signs).all() else is_above - is_below

    def is_zero(self, expr: Sym) -> bool:
        return bool(expr == 0) if expr.is_Rational else self.sign(expr) == 0

    def assume(self, inequality: Inequality) -> None:
        """It must be of the params, and hold at the sliders."""
        if inequality not in self.assumed:
            self.assumed.append(inequality)
            self.live = self.live & self.holds(inequality)

    def excuse(self, rows: Flags) -> bool:
        """Rules these rows out by assuming params' signs, if that can be done."""
        if (rows & self.live & self.usual).any():
            return False
        while (rows := rows & self.live).any():
            self.assume(max(self.signs, key=lambda sign: np.count_nonzero(rows & ~self.holds(sign))))
        return True


def ranges(game: Game) -> dict[Sym, tuple[float, float]]:
    """Of the sliders."""
    declared = {game.symbols.symbol(it.name): it.range for it in game.problem.params if it.range}
    shares = {it: (0.0, 1.0) for it in game.params if isinstance(game.symbols.leaf(it), Builtin)}
    return {param: span for param, span in (declared | shares).items() if param in game.params}


def natural_signs(game: Game) -> list[Inequality]:
    """Such as c >= 0, for each param whose slider, or else whose value, keeps to one side of zero."""
    spans, signs = ranges(game), []
    for param in game.params:
        values = [game.symbols.point[param], *spans.get(param, ())]
        if any(values) and (min(values) >= 0 or max(values) <= 0):
            signs.append(Inequality(param if max(values) > 0 else -param))
    return signs


def _settings_ranges(game: Game) -> list[Inequality]:
    shares = [it for it in game.params if isinstance(game.symbols.leaf(it), Builtin)]
    return [Inequality(end) for share in shares for end in (share, sympy.S.One - share)]


def drawn_params(game: Game, generator: np.random.Generator, rows: int, is_mild: bool = False) -> dict[Sym, Floats]:
    """Near the sliders and far from them, so that narrow and wide regions both get their share."""
    spread = generator.choice(_SPREADS[:2], rows) if is_mild else generator.choice(_SPREADS, rows, p=_SPREAD_SHARES)
    may_turn = generator.random(rows) < _TURNED * (not is_mild)
    spans, whole = ranges(game), {it.name for it in game.problem.params if it.integer}
    is_in_range, columns = generator.random(rows) < 0.25, {}
    for param in game.params:
        value, span = game.symbols.point[param], spans.get(param)
        column = np.exp(spread * generator.normal(size=rows))
        column *= value or spread * (generator.uniform(*span, rows) if span else generator.normal(size=rows))
        if span:
            column = np.where(is_in_range, generator.uniform(*span, rows), column)
        column[may_turn & (generator.random(rows) < max(0.3, 1 / len(game.params)))] *= -1
        columns[param] = column.round() if game.symbols.name(param) in whole else column
    return columns


def drawn_moves(
    game: Game, generator: np.random.Generator, answer: Mapping[Sym, float], params: Mapping[Sym, Floats], rows: int
) -> tuple[dict[Sym, Floats], Flags]:
    """Within their bounds, and whether those leave any room."""
    named = {game.symbols.name(param): column for param, column in params.items()}
    sliders: dict[str, Value] = {name: named.get(name, value) for name, value in game.settings.sliders.items()}
    evaluate = Evaluator({**game.settings.params, **named}, game.problem.definitions, sliders)
    typical = max(map(abs, answer.values()), default=0.0) or 1.0
    spread, has_room = generator.choice((0.2, 0.8, 2.0), rows), np.ones(rows, bool)
    columns = {dual: np.zeros(rows) for dual in game.duals}
    for symbol, variable in game.variables.items():
        lower, upper = (np.broadcast_to(evaluate(end), rows) for end in (variable.lower, variable.upper))
        has_room &= lower <= upper
        value, kind = answer[symbol], generator.random(rows)
        with np.errstate(all="ignore"):
            step = (abs(value) or typical) * np.exp(spread * generator.normal(size=rows))
            near = np.sign(value) * step if value else step * spread * generator.choice((-1, 1), rows)
            anywhere = np.select(
                [np.isfinite(upper - lower), np.isfinite(lower), np.isfinite(upper)],
                [lower + (upper - lower) * generator.random(rows), lower + step, upper - step],
                value + step * generator.normal(size=rows),
            )
        column = np.where((kind < 0.4) & (lower < near) & (near < upper), near, anywhere)
        column = np.where((kind > 1 - _AT_A_BOUND) & np.isfinite(lower), lower, column)
        column = np.where((kind < _AT_A_BOUND) & np.isfinite(upper), upper, column)
        columns[symbol] = np.clip(column.round(), np.ceil(lower), np.floor(upper)) if variable.integer else column
    if not has_room[0]:
        raise NoFormula("a variable's bounds leave it no room")
    return columns, has_room
