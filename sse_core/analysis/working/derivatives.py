"""Differentiates a solved working by its params, and keeps what the solver's answers bear out. This imports sympy."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sse_core.analysis.working.changes import Change, Effect
from sse_core.analysis.working.evaluating import all_hold, value_of
from sse_core.analysis.working.factoring import NoFormula
from sse_core.analysis.working.model import Formula, Working
from sse_core.analysis.working.outcomes import (
    Quantity,
    are_numbers,
    as_derived,
    formulas_of,
    levers,
    quantities,
    solved_at,
    span_of,
    values_of,
)
from sse_core.analysis.working.signs import Signs
from sse_core.analysis.working.symbolic import Sym, Symbols, exact
from sse_core.model.checkpoints import checkpoint
from sse_core.model.control import Control
from sse_core.model.expression import Call
from sse_core.model.problem import Param, Problem
from sse_core.model.settings import Resolved
from sse_core.report.words import format_names, format_number

_STEPS = (0.04, 0.008)  # of a param's range: long enough for the difference to stand out of the solver's noise
_TOLERANCE = 0.01  # of the difference, and of the value for each whole range that the param moves
_NOISE = 1e-6  # of the largest value of the outcome
_EDGE = 1e-7  # of the range: a case that ends so near ends at the sliders
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


def differentiate(
    problem: Problem, settings: Resolved, working: Working, params: Sequence[Param], control: Control
) -> Iterator[Change]:
    statics = _Statics(problem, settings, working, control)
    for param in params:
        yield statics.change(param)


@dataclass(frozen=True)
class _Derivative:
    of: Quantity
    symbolic: Sym
    formula: Formula


class _Statics:
    def __init__(self, problem: Problem, settings: Resolved, working: Working, control: Control) -> None:
        self._problem, self._settings = as_derived(problem, settings, working)
        self._working, self._control = working, control
        self._symbols = symbols = Symbols(self._problem, self._settings)
        self._margins = [margin for condition in working.conditions for margin in self._margins_of(condition)]
        sliders = {it.name for it in problem.params if it.range}
        self._ranges = {
            symbols.symbol(name): tuple(map(exact, span_of(it) if name in sliders else (it.value, it.value)))
            for name, it in levers(problem, settings, working).items()
        }
        self._in_this_case = Signs(self._margins, {})

    def change(self, param: Param) -> Change:
        name = param.name
        if name in are_numbers(self._problem, self._working):
            reason = f"The formulas were worked out for {name} = {param.value:g}, so they have no derivative by it."
            if moved := [it.name for it in self._working.stand_ins if name in it.params]:
                reason = f"{name} moves {format_names(moved)}, for which there is no formula to differentiate."
            return Change(name, param.value, reason=reason)
        formulas = formulas_of(self._working)
        wanted = [it for it in quantities(self._problem, self._working.named) if it.name in formulas]
        kept = self._borne_out(list(self._derivatives(wanted, name)), param)
        lost = [it.title for it in wanted if it not in {derivative.of for derivative in kept}]
        reason = f"No derivative that the solver's answers bear out was found for {format_names(lost)}." if lost else ""
        ranges = self._ranges | {self._symbols.symbol(name): tuple(map(exact, span_of(param)))}
        in_range = Signs(self._margins, ranges)
        effects = tuple(self._effect(derivative, name, in_range) for derivative in kept)
        is_weight = name in ("gamma1", "gamma2") and name not in self._settings.params
        remarks = self._edge(param), "The other weight is held here, though the slider moves both." * is_weight, reason
        return Change(name, param.value, effects, " ".join(filter(None, remarks)))

    def _margins_of(self, condition: Formula) -> list[Sym]:
        """What a condition keeps from being negative."""
        assert isinstance(condition.expr, Call)
        if condition.expr.op not in ("lt", "le", "eq"):
            return []
        small, large = map(self._symbols.to_sympy, condition.expr.args)
        return [large - small, small - large][: 1 + (condition.expr.op == "eq")]

    def _derivatives(self, wanted: list[Quantity], name: str) -> Iterator[_Derivative]:
        formulas, known = formulas_of(self._working), dict[Sym, Formula]()
        for quantity in wanted:
            checkpoint()
            try:
                slope = self._symbols.to_sympy(formulas[quantity.name].expr).diff(self._symbols.symbol(name))
                known[slope] = known.get(slope) or self._with_its_sign(slope)
            except NoFormula:
                continue
            if math.isfinite(value_of(known[slope].expr, self._working.point)):
                yield _Derivative(quantity, slope, known[slope])

    def _with_its_sign(self, slope: Sym) -> Formula:
        """One that is negative at the sliders is written as minus something positive."""
        if not self._symbols.value(slope) < 0:
            return self._symbols.formula(slope)
        return self._symbols.writer.formula(Call("neg", (self._symbols.formula(-slope).expr,)))

    def _borne_out(self, derivatives: list[_Derivative], param: Param) -> list[_Derivative]:
        """Over a short stretch, a derivative must add up to the difference of the solver's answers at its ends."""
        best: list[_Derivative] = []
        answers: dict[float, dict[str, float]] = {}
        for low, high in self._stretches(param):
            for end in {low, high} - answers.keys():
                result = solved_at(self._problem, self._settings, param.name, end, self._control)
                answers[end] = values_of(self._problem, result)
            agreeing = [it for it in derivatives if self._agrees(it, param, low, high, answers[low], answers[high])]
            best = max(best, agreeing, key=len)
            if len(best) == len(derivatives):
                break
        return best

    def _stretches(self, param: Param) -> Iterator[tuple[float, float]]:
        low, high = span_of(param)
        for step in [1.0] if param.integer else [share * (high - low) for share in _STEPS]:
            for down, up in ((step, step), (0.0, step), (step, 0.0)):
                if self._holds(param, np.linspace(-down, up, 9)):
                    yield param.value - down, param.value + up

    def _agrees(
        self, it: _Derivative, param: Param, low: float, high: float, before: dict[str, float], after: dict[str, float]
    ) -> bool:
        if it.of.name not in before.keys() & after.keys():
            return False
        nodes = (low + high) / 2 + (high - low) / 2 * _NODES
        expected = (high - low) / 2 * _WEIGHTS @ value_of(it.formula.expr, self._working.point | {param.name: nodes})
        found, share = after[it.of.name] - before[it.of.name], (high - low) / np.ptp(span_of(param))
        allowed = _TOLERANCE * (abs(found) + share * abs(after[it.of.name])) + _NOISE * max(map(abs, after.values()))
        return bool(abs(expected - found) <= allowed)

    def _holds(self, param: Param, shifts: ArrayLike) -> bool:
        moved = {param.name: param.value + np.asarray(shifts, float)}
        return bool(all_hold(self._working.conditions, self._working.point | moved).all())

    def _edge(self, param: Param) -> str:
        down, up = (self._holds(param, [way * _EDGE * np.ptp(span_of(param))]) for way in (-1, 1))
        way = f"a {'rise' if up else 'fall'} in {param.name}"
        return "" if down == up else f"The case changes right at the sliders, so these hold only for {way}."

    def _effect(self, it: _Derivative, name: str, in_range: Signs) -> Effect:
        checkpoint()
        slope, title, writer = float(value_of(it.formula.expr, self._working.point)), it.of.title, self._symbols.writer
        latex = rf"\frac{{\partial {writer.name(it.of.name)}}}{{\partial {writer.name(name)}}} = {it.formula.latex}"
        if it.formula.text == "0":
            words = f"{title} does not depend on {name}, while this case holds."
            return Effect(it.of.name, it.of.player, it.formula, 0.0, latex, words)
        is_level = abs(slope) <= 1e-12 * max(map(abs, self._working.values.values()), default=1.0)
        way, rate = "rises" if slope > 0 else "falls", format_number(abs(slope), 4, 0.0)
        words = f"At the sliders' values, {title} {way} by {rate} for each unit that {name} rises."
        if is_level:
            words = f"At the sliders' values, {title} is level in {name}."
        elif self._in_this_case.of(it.symbolic) * slope > 0:
            words += f" It always {way}, while this case holds."
        elif in_range.of(it.symbolic) * slope > 0:
            words += f" It {way} all over the sliders' ranges, while this case holds."
        return Effect(it.of.name, it.of.player, it.formula, 0.0 if is_level else slope, latex, words)
