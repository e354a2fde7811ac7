"""Follows `let` and `param` names: finds circles, enforces the limits on expansion, and works out constants."""

import math
from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from sse_core.language.draft import Draft
from sse_core.language.places import overflow, too_deep
from sse_core.language.source import quote, shorten
from sse_core.model import limits
from sse_core.model.evaluation import FUNCTIONS, Evaluator
from sse_core.model.expression import MOMENTS, Builtin, Call, Expr, Name, Number, names_in

_CONSTANTS = ("pi", "e")


class Facts(NamedTuple):
    """About an expression with its names written out."""

    size: int = 1
    depth: int = 1
    value: float | None = None  # at the params' values, if it depends on nothing else
    unknown: Name | None = None  # a variable or random variable that it uses
    setting: Builtin | None = None  # alpha, gamma1 or gamma2, if it uses one
    param: str | None = None  # a param that it uses, a slider if there is one


class Definitions:
    def __init__(self, draft: Draft, moved: Mapping[str, float]) -> None:
        self._draft, self._source, self._places = draft, draft.source, draft.places
        self._named: dict[str, Facts] = {}
        self._terms = 0
        for name in self._in_order():
            facts = self.facts(draft.definitions[name])
            if name in draft.params:
                facts = facts._replace(param=name if draft.params[name] else facts.param or name)
                facts = facts._replace(value=moved.get(name, facts.value))
            self._named[name] = facts

    def facts(self, expr: Expr) -> Facts:
        with np.errstate(all="ignore", over="raise"):
            facts = self._facts(expr, 1)
        if facts.depth > limits.MAX_EXPANDED_NESTING:
            raise too_deep(self._source, self._places[expr])
        self._check_size(facts.size, expr)
        return facts

    def count(self, expressions: Iterable[Expr]) -> None:
        """Adds expressions to the size of the whole problem."""
        for expr in expressions:
            self._terms += self.facts(expr).size
            self._check_size(self._terms, expr)

    def require_fixed(self, expr: Expr, what: str) -> Facts:
        """Refuses an expression that changes with the moves or the scenario."""
        facts = self.facts(expr)
        if facts.unknown:
            cause = f"{what} cannot depend on {quote(facts.unknown.name)}, which is not a constant or a param."
            fix = "Use numbers and params here. Say the rest with a constraint, or name it with 'let'."
            raise self._source.error(self._places[expr], cause, fix)
        return facts

    def value(self, expr: Expr, what: str) -> float:
        facts = self.require_fixed(expr, what)
        if facts.setting:
            cause = f"{what} cannot depend on the setting {facts.setting.name}."
            raise self._source.error(self._places[expr], cause, "Use numbers and params here.")
        return self.finite(facts.value, expr, what)

    def finite(self, value: float | None, expr: Expr, what: str) -> float:
        if value is None or not math.isfinite(value):
            fix = "Look for a division by zero, or the root or logarithm of a negative number."
            raise self._source.error(self._places[expr], f"{what} is undefined.", fix)
        return float(value)

    def _in_order(self) -> list[str]:
        definitions = self._draft.definitions
        uses = {name: sorted(definitions.keys() & names_in(expr, {})) for name, expr in definitions.items()}
        try:
            return list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            circle = [shorten(name) for name in reversed(error.args[1])]
            path = " → ".join(circle if len(circle) < 8 else [*circle[:5], "…", circle[-1]])
            cause = f"The definition of {circle[0]} is circular: {path}."
            fix = "Define it without itself. To make two things equal, write a constraint."
            raise self._source.error(self._draft.declared[error.args[1][0]], cause, fix) from None

    def _check_size(self, size: int, expr: Expr) -> None:
        if size > limits.MAX_EXPANDED_TERMS:
            limit = f"{limits.MAX_EXPANDED_TERMS:,} terms"
            cause = f"With its let names written out, the problem is past the limit of {limit}."
            fix = "Shorten it. A let that uses the one before it twice doubles in size each time."
            raise self._source.past_limit(self._places[expr], cause, fix)

    def _facts(self, expr: Expr, depth: int) -> Facts:
        if isinstance(expr, Number):
            return Facts(value=expr.value)
        if isinstance(expr, Builtin):
            return Facts(value=Evaluator({})(expr)) if expr.name in _CONSTANTS else Facts(setting=expr)
        if isinstance(expr, Name):
            if expr.name not in self._named:
                return Facts(unknown=expr)
            facts = self._named[expr.name]
            # A name for another name adds no operation, but whoever follows it goes one step deeper.
            return facts._replace(depth=facts.depth + isinstance(self._draft.definitions[expr.name], Name))
        if depth > limits.MAX_EXPANDED_NESTING:
            raise too_deep(self._source, self._places[expr])
        sizes, depths, values, unknowns, settings, params = zip(
            *[self._facts(arg, depth + 1) for arg in expr.args], strict=True
        )
        if expr.op in ("add", "mul") and None in values[2:] and None not in values[:2]:
            self._fold(expr, values[: values.index(None)])  # 1e200 * 1e200 * x overflows before it reaches x
        return Facts(
            1 + sum(sizes),
            1 + max(depths),
            None if None in values else self._fold(expr, values),
            next(filter(None, unknowns), None),
            next(filter(None, settings), None),
            max(filter(None, params), key=lambda name: bool(self._draft.params[name]), default=None),
        )

    def _fold(self, expr: Call, values: tuple[float, ...]) -> float:
        if expr.op in MOMENTS:
            return 0 * values[0] if expr.op == "Var" else values[0]
        try:
            value = float(FUNCTIONS[expr.op](*values))
        except FloatingPointError:
            raise overflow(self._source, self._places[expr]) from None
        if math.isnan(value) and not any(map(math.isnan, values)):
            message = f"A constant on line {self._source.line(self._places[expr])} is undefined, as 1/0 or sqrt(-1) is."
            self._source.note(self._places[expr], message + " No point that depends on it is feasible.")
        return value
