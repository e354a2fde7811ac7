"""What each step's chart shows."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from sse_core.analysis.working.cases import roots
from sse_core.analysis.working.cases.pieces import Piece
from sse_core.analysis.working.cases.stances import slope as slope_of
from sse_core.analysis.working.evaluating import all_hold, value_of
from sse_core.analysis.working.model import Bar, Curve, Formula, Mark, Sketch, Working
from sse_core.analysis.working.symbolic import Sym
from sse_core.analysis.working.telling.pen import Pen, node_count, put
from sse_core.analysis.working.telling.scene import Part, Scene
from sse_core.model.expression import Expr, Name, names_in
from sse_core.model.problem import Problem
from sse_core.model.scenarios import Flags, Floats
from sse_core.model.settings import Resolved, bounds

_MAX_CURVES, _MAX_BARS = 4, 16
_MAX_NODES = 3000  # of a curve's formula
_GRID = 201


def span_of(problem: Problem, settings: Resolved, name: str, point: Mapping[str, float]) -> tuple[float, float]:
    """Around a variable's value, and all of its range if that is not much wider."""
    (lower, upper), value = bounds(problem, settings)[name], point[name]
    reach = abs(value) or max(abs(point[it.name]) for it in problem.variables) or 1.0
    if upper - lower <= 2.5 * reach or (not value and math.isfinite(upper - lower)):
        return (lower, upper) if lower < upper else (lower - 1, upper + 1)
    return max(lower, value - reach * (1 if value > 0 else 2)), min(upper, value + reach * (1 if value else 2))


def payoff(scene: Scene) -> Sketch:
    part = scene.parts[0]
    if not _has_a_line(part):
        return _moves(scene.pen, scene.pen.game.on(scene.level))
    player, name = part.stance.player, scene.pen.who([part.stance.player])
    later = ", with the later moves reacting" * bool(scene.replies)
    return _payoffs(scene, part, [player], f"The objective of {name} as its own move changes{later}.")


def slope(scene: Scene) -> Sketch:
    pen, part = scene.pen, scene.parts[0]
    player = part.stance.player
    if not part.stance.unknowns:
        return _options(scene)
    if not _has_a_line(part):
        return _multipliers(scene, part)
    x = (part.stance.free or part.stance.unknowns)[0]
    rate = pen.formula(part.slopes[0] if part.stance.free else pen.as_written(player, slope_of(part.stance.payoff, x)))
    name, point = pen.symbols.name(x), _point_of(scene, x)
    mark = Mark("its move", point[name], float(value_of(rate.expr, point)), player)
    caption = "An interior optimum lies where the slope crosses zero."
    if not part.stance.free:
        caption = "The sign of the slope says which way the player would like to go."
    curves, label = (Curve("slope", player, rate),), f"slope of F{player + 1}"
    span = span_of(pen.problem, pen.game.settings, name, point)
    return Sketch(name, span, label, curves, (mark,) * math.isfinite(mark.y), caption=caption)


def reaction(scene: Scene, whole: Mapping[str, Formula], pieces: Sequence[Piece]) -> Sketch:
    pen, point = scene.pen, _point(scene.pen)
    own = {pen.symbols.name(x): pen.game.owner(x) for x in pen.game.on(scene.level)}
    levels = sorted((it for it in pen.game.movers if it < scene.level), reverse=True)
    for x in (pen.symbols.name(x) for level in levels for x in pen.game.on(level)):
        moved = {whole[name]: name for name in reversed(own) if x in names_in(whole[name].expr, {})}
        if names := list(reversed(moved.values()))[:_MAX_CURVES]:
            curves = tuple(Curve(name, own[name], whole[name]) for name in names)
            marks = tuple(Mark("the answer", point[x], point[name], own[name]) for name in names)
            label, caption = names[0] if len(names) == 1 else "reply", f"The best reply to each value of {x}."
            grid = np.linspace(*_span(pen, x), _GRID)
            regions = (map(pen.comparison, it.reply.region) for it in pieces)
            has_reply = np.logical_or.reduce([all_hold(it, {**point, x: grid}) for it in regions])
            return Sketch(
                x, _stretch(grid, has_reply, point[x]) or _span(pen, x), label, curves, marks, caption=caption
            )
    return _moves(pen, pen.game.on(scene.level))


def choice(scene: Scene) -> Sketch:
    part = scene.parts[0]
    if len(scene.players) > 1 and (sketch := _crossing(scene)):
        return sketch
    if len(scene.players) > 1 or not _has_a_line(part):
        return _moves(scene.pen, scene.pen.game.on(scene.level))
    players = range(part.stance.player, len(scene.pen.problem.players))
    return _payoffs(scene, part, players[:2], f"What the move of {scene.pen.who(scene.players)} brings about.")


def outcome(pen: Pen, working: Working) -> Sketch:
    """The moves along the first slider that they depend on, as far as the conditions hold."""
    moves = {working.solution[it.name]: (it.name, pen.game.owner(x)) for x, it in reversed(pen.game.variables.items())}
    for param in sorted(pen.problem.params, key=lambda it: it.range is None):
        moved = [it for it in reversed(moves) if param.name in names_in(it.expr, {})][:_MAX_CURVES]
        value = working.point[param.name]
        lower, upper = param.range or sorted((0.5 * value, 1.5 * value + (not value)))
        grid = np.linspace(lower, upper, _GRID)
        span = _stretch(grid, all_hold(working.conditions, {**working.point, param.name: grid}), value)
        if moved and span:
            curves = tuple(Curve(*moves[it], it) for it in moved)
            marks = tuple(Mark("at the sliders", value, working.values[moves[it][0]], moves[it][1]) for it in moved)
            return Sketch(param.name, span, "move", curves, marks, caption=f"The moves as {param.name} changes.")
    return _moves(pen, pen.game.variables)


def _point(pen: Pen) -> dict[str, float]:
    settings = pen.game.settings
    return {
        **settings.sliders,
        **{pen.symbols.name(it): value for it, value in pen.symbols.point.items()},
        **settings.params,
    }


def _point_of(scene: Scene, x: Sym) -> dict[str, float]:
    """With `x` where the scene's own case puts it, which may not be the case that is played."""
    pen, formula = scene.pen, scene.candidate.own[x] if scene.candidate else x
    name, value = pen.symbols.name(x), pen.symbols.value(formula)
    lower, upper = bounds(pen.problem, pen.game.settings)[name]
    return _point(pen) | ({name: value} if lower <= value <= upper else {})


def _has_a_line(part: Part) -> bool:
    """Along which it can move. At a corner of several variables, none can move alone."""
    return bool(part.stance.free) or len(part.stance.unknowns) == 1


def _multipliers(scene: Scene, part: Part) -> Sketch:
    pen, stance = scene.pen, part.stance
    pairs = zip(stance.limits, stance.multipliers, strict=True)
    bars = [Bar(pen.limit_words(limit), pen.symbols.value(it), stance.player) for limit, it in pairs]
    shown = tuple(it for it in bars if math.isfinite(it.value))[:_MAX_BARS]
    return Sketch(y="multiplier", bars=shown, caption="What a unit more of room in each binding limit would gain.")


def _span(pen: Pen, name: str) -> tuple[float, float]:
    return span_of(pen.problem, pen.game.settings, name, _point(pen))


def _stretch(grid: Floats, holds: Flags, value: float) -> tuple[float, float] | None:
    """The part of the grid around `value` in which it holds."""
    below, above = grid[~holds & (grid < value)], grid[~holds & (grid > value)]
    kept = grid[holds & (grid > below.max(initial=-np.inf)) & (grid < above.min(initial=np.inf))]
    return (min(float(kept[0]), value), max(float(kept[-1]), value)) if len(kept) > 4 else None


def _moves(pen: Pen, symbols: Iterable[Sym]) -> Sketch:
    bars = tuple(Bar(pen.symbols.name(x), pen.symbols.point[x], pen.game.owner(x)) for x in symbols)
    return Sketch(y="move", bars=bars[:_MAX_BARS], caption="The moves at the sliders' values.")


def _options(scene: Scene) -> Sketch:
    """Of whole numbers."""
    pen, player, bars = scene.pen, scene.parts[0].stance.player, {}
    for it in scene.situations:
        if all(pen.symbols.value(side.expr) >= -1e-9 for side in it.inequalities):
            label = ", ".join(f"{pen.symbols.name(x)} = {value}" for x, value in it.whole.items() if value != 0)
            bars[label or "all 0"] = pen.symbols.value(pen.as_written(player, it.payoffs[player]))
    shown = tuple(Bar(label, value, player) for label, value in bars.items())[:_MAX_BARS]
    return Sketch(y=f"F{player + 1}", bars=shown, caption="What each choice that is open comes to.")


def _payoffs(scene: Scene, part: Part, players: Iterable[int], caption: str) -> Sketch:
    """Along the first of the part's variables, as far as its constraints allow."""
    pen, point, player = scene.pen, _point(scene.pen), part.stance.player
    x = (part.stance.free or part.stance.unknowns)[0]
    name = pen.symbols.name(x)
    around = span_of(pen.problem, pen.game.settings, name, point if point[name] else _point_of(scene, x))
    settled = {pen.symbols.name(x): pen.formula(it).expr for x, it in part.settled.items()}

    def reacting(expr: Expr) -> Expr:
        whole = put(put(expr, {**pen.problem.definitions, **scene.replies}, again=True), settled)
        if node_count(whole) <= _MAX_NODES:
            return whole
        below = {pen.symbols.name(x): pen.formula(it).expr for x, it in scene.situation.below.moves.items()}
        return put(put(put(expr, pen.problem.definitions, again=True), below), settled)

    grid, holds = np.linspace(*around, _GRID), np.ones(_GRID, bool)
    for rule in (it for rules in pen.game.rules[player:] for it in rules[:20] if not it.is_bound):
        excess = value_of(reacting(rule.comparison.excess), {**point, name: grid})
        holds &= (np.abs(excess) if rule.comparison.relation == "=" else excess) <= 1e-7
    curves = [Curve(pen.who([i]), i, pen.writer.formula(reacting(pen.problem.players[i].objective))) for i in players]
    at = [float(value_of(pen.problem.players[i].objective, point, pen.problem.definitions)) for i in players]
    marks = tuple(Mark("the answer", point[name], y, i) for y, i in zip(at, players, strict=True) if math.isfinite(y))
    span, label = (
        _stretch(grid, holds, point[name]) or around,
        f"F{player + 1}" if len(curves) == 1 else "objective",
    )
    return Sketch(name, span, label, tuple(curves), marks, caption=caption)


def _crossing(scene: Scene) -> Sketch | None:
    """Two best replies, or one and the line on which those who are alike play alike."""
    pen, (first, second, *others), point = scene.pen, scene.case, _point(scene.pen)
    if any(len(it.unknowns) != 1 or not it.free for it in (first, second)):
        return None
    (x,), (y,) = first.free, second.free
    is_even = bool(others) and scene.alike == (scene.players,)
    same = {it.unknowns[0]: x for it in others} if is_even else {}
    curves = []
    for stance in (second,) if is_even else (first, second):
        found = roots.solve([stance.slopes[0].xreplace(same)], [y])[0]
        near = [
            it.values[y]
            for it in found
            if abs(pen.symbols.value(it.values[y] - y)) < 1e-4 * (1 + abs(pen.symbols.point[y]))
        ]
        curves += [Curve(f"reply of {pen.who([stance.player])}", stance.player, pen.formula(it)) for it in near[:1]]
    name = pen.symbols.name(x)
    curves += [Curve("all alike", None, pen.writer.formula(Name(name)))] * is_even
    mark, caption = (
        Mark("equilibrium", point[name], pen.symbols.point[y]),
        "The equilibrium lies where the curves cross.",
    )
    return (
        Sketch(name, _span(pen, name), pen.symbols.name(y), tuple(curves), (mark,), caption=caption)
        if len(curves) == 2
        else None
    )
