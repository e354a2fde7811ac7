"""Tries an exact form against plain evaluation on large even samples, at the sliders and at other params."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice

import numpy as np

from sse_core.analysis.working.uncertainty.moments import Moments
from sse_core.analysis.working.uncertainty.quadrature import evaluator, evenly_sampled
from sse_core.model.checkpoints import checkpoint
from sse_core.model.errors import InputError
from sse_core.model.evaluation import Value
from sse_core.model.expression import Expr
from sse_core.model.problem import Problem
from sse_core.model.scenarios import Floats, Scenarios
from sse_core.model.settings import Resolved, bounds
from sse_core.scenarios import draw

_SAMPLES, _MOVES, _OTHER_PARAMS, _TRIES = 4, 10, 2, 8
# The samples differ by about their error. With four, a right formula is this far off once in some 10,000 times.
_DEVIATIONS = 12
_FLOOR = 1e-4  # of the largest value: no sample sees a rarer event


class Checker:
    def __init__(self, problem: Problem, settings: Resolved, moments: Moments) -> None:
        self._problem, self._settings, self._moments = problem, settings, moments
        self._rng = np.random.default_rng(0)
        self._tables: dict[tuple[float, ...], list[Scenarios]] = {}
        self._others = list(islice(self._nearby(), _OTHER_PARAMS))

    @property
    def cases(self) -> list[Resolved]:
        """The settings, and others within what has been assumed."""
        return [self._settings, *filter(self._is_assumed, self._others)]

    def agree(self, written: Expr, exact: Expr) -> bool:
        """At moves all over their ranges."""
        return all(self.agree_at(written, exact, case, self._moves(case)) for case in self.cases)

    def agree_at(
        self, written: Expr, exact: Expr, settings: Resolved, moves: Mapping[str, Value], slack: float = 1e-12
    ) -> bool:
        checkpoint()
        point = {**moves, **self._moments.known.values(settings)}
        evaluators = (evaluator(self._problem, settings, table, point) for table in self.tables(settings))
        pairs = np.array([[it.ravel() for it in np.broadcast_arrays(at(written), at(exact))] for at in evaluators])
        sampled, gaps = pairs[:, 0], pairs[:, 1] - pairs[:, 0]
        if not (is_defined := np.isfinite(sampled).all(axis=0)).any():
            return False
        gaps, floor = gaps[:, is_defined], _FLOOR * np.abs(sampled[:, is_defined]).max() + slack
        return bool((abs(gaps.mean(axis=0)) <= _DEVIATIONS * gaps.std(axis=0, ddof=1) + floor).all())

    def tables(self, settings: Resolved) -> list[Scenarios]:
        key = tuple(settings.params.values())
        if key not in self._tables:
            self._tables[key] = [draw(self._problem, evenly_sampled(settings, it)) for it in range(_SAMPLES)]
        return self._tables[key]

    def _nearby(self) -> Iterator[Resolved]:
        """Some params may not move alone, as weights must add up to 1, so later tries move fewer."""
        held = {*dict(self._problem.shape), *(it.name for it in self._problem.params if it.integer)}
        free = [name for name in self._settings.params if name not in held]
        for attempt in range(_TRIES if free else 0):
            names = [name for name in free if attempt < _OTHER_PARAMS or self._rng.random() < 0.5]
            moved = {name: self._settings.params[name] * self._rng.uniform(0.8, 1.25) for name in names}
            settings = replace(self._settings, params={**self._settings.params, **moved})
            try:
                bounds(self._problem, settings)
                self.tables(settings)
            except InputError:
                continue
            yield settings

    def _is_assumed(self, settings: Resolved) -> bool:
        values = {**settings.params, **self._moments.known.values(settings)}
        at = {self._moments.symbol(name): value for name, value in values.items()}
        return bool(np.isfinite(list(values.values())).all()) and all(
            self._moments.value(it, at) > 0 for it in self._moments.assumed
        )

    def _moves(self, settings: Resolved) -> dict[str, Floats]:
        """A column each. Where a range is open, they have the sizes of the random variables, roughly."""
        size = float(np.abs(self.tables(settings)[0].values).mean()) or 1.0
        ranges = bounds(self._problem, settings) | {it.name: (-np.inf, np.inf) for it in self._problem.duals}
        moves = {}
        for name, (low, high) in ranges.items():
            shares = self._rng.permutation(_MOVES)[:, None] / _MOVES + self._rng.random((_MOVES, 1)) / _MOVES
            low = low if np.isfinite(low) else min(high, 0.0) - 2 * size
            moves[name] = low + shares**2 * ((high if np.isfinite(high) else max(low, 0.0) + 3 * size) - low)
        return moves
