"""Charts that hold a distribution against its sample."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sse_core.analysis.working.model import Curve, Mark, Sketch
from sse_core.analysis.working.uncertainty.equivalent import Equivalent
from sse_core.analysis.working.uncertainty.quadrature import evaluator
from sse_core.model.expression import Call, Expr, Number, names_in
from sse_core.model.problem import Chance
from sse_core.model.scenarios import Floats, Scenarios
from sse_core.model.settings import bounds, constants
from sse_core.scenarios import draw

_POINTS = 61
_TAIL = 0.002  # of a distribution, at each end, is left out of view


class Sketcher:
    def __init__(self, equivalent: Equivalent, moves: Mapping[str, float]) -> None:
        """`moves` are where the other variables stand while one varies."""
        self._problem, self._settings, self._moves = equivalent.original, equivalent.settings, moves
        self._tables = {"exact": equivalent.checker.tables(self._settings)[0]}
        if (sample := draw(self._problem, self._settings)).origin == "sampled":
            self._tables["sample"] = sample

    def distribution(self, name: str, mark: Mark | None = None) -> Sketch:
        curves = [Curve(label, points=_steps_up(table, name)) for label, table in self._tables.items()]
        span = curves[0].points[0][0], curves[0].points[-1][0]
        if mark:
            caption = f"The best order is where the distribution of {name} reaches the fractile."
            curves = [curves[0], Curve("fractile", mark.player, points=((span[0], mark.y), (span[1], mark.y)))]
        else:
            caption = f"The distribution of {name}" + ", and that of the sample" * (len(curves) > 1) + "."
        marks = (mark,) if mark else ()
        return Sketch(name, span, "probability of at most this", tuple(curves), marks, caption=caption)

    def objective(self, index: int, scored: Expr) -> Sketch | None:
        names = [it.name for it in self._problem.players[index].variables]
        return self._along(names, scored, index, f"F{index + 1}", "The objective")

    def reliability(self, index: int, chance: Chance) -> Sketch | None:
        """With a line at what is promised."""
        excess = chance.events[0].excess
        used = names_in(excess, self._problem.definitions)
        names = [it.name for it in self._problem.variables if it.name in used][::-1]
        holds = Call("E", (Call("le", (excess, Number(0.0))),))
        if sketch := self._along(names, holds, index, "probability", "The chance that the event holds"):
            level = float(constants(self._problem, self._settings)(chance.probability))
            promised = Curve("promised", points=tuple((x, level) for x in sketch.span))
            return replace(sketch, curves=(*sketch.curves, promised))
        return None

    def _along(self, names: list[str], expr: Expr, index: int, title: str, subject: str) -> Sketch | None:
        """Over the first of these variables."""
        if not (names and self._moves):
            return None
        xs, curves = self.axis(names[0]), []
        for label, table in self._tables.items():
            ys = evaluator(self._problem, self._settings, table, {**self._moves, names[0]: xs[:, None]})(expr)
            points = zip(xs.tolist(), np.broadcast_to(np.ravel(ys), xs.shape).tolist(), strict=True)
            curves.append(Curve(label, index, points=tuple(points)))
        caption = f"{subject} for the distribution itself{', and on the sample' * (len(curves) > 1)}."
        return Sketch(names[0], (float(xs[0]), float(xs[-1])), title, tuple(curves), caption=caption)

    def axis(self, name: str) -> Floats:
        (low, high), at = bounds(self._problem, self._settings)[name], self._moves[name]
        reach = 3 * abs(at) or 1.0
        return np.linspace(max(low, at - reach), min(high, at + reach), _POINTS)


def _steps_up(table: Scenarios, name: str) -> tuple[tuple[float, float], ...]:
    """Its distribution function: with corners if it has few values, and otherwise smooth."""
    values, places = np.unique(table.columns()[name], return_inverse=True)
    reached = np.cumsum(np.bincount(places, table.weights))
    first, last = np.searchsorted(reached, [_TAIL, 1 - _TAIL])
    if last - first < 2 * _POINTS:
        xs, ys = np.repeat(values, 2), np.repeat(np.append(0.0, reached), 2)[1:-1]
        return tuple(zip(xs[2 * first : 2 * last + 2].tolist(), ys[2 * first : 2 * last + 2].tolist(), strict=True))
    shown = np.linspace(first, last, _POINTS).astype(int)
    return tuple(zip(values[shown].tolist(), reached[shown].tolist(), strict=True))
