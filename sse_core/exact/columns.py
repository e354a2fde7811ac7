"""The columns that forms are made of: variables, and operations on forms of earlier columns."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain

import numpy as np

from sse_core.exact.forms import Form, Row, Values
from sse_core.exact.operations import KINKS, Definition, Interval, NoRoute
from sse_core.model.tolerances import WEIGHT_ROUNDING

Variables = frozenset[int]
MOST_EXPANDED_TERMS = 2500  # of a product of two sums


class Columns:
    """Every model of a run shares one. Equal operations are one column."""

    def __init__(self, *, has_faint_scenarios: bool = False) -> None:
        self.has_faint_scenarios = has_faint_scenarios  # which weigh next to nothing
        self.ranges: list[Interval] = []
        self.whole: list[bool] = []
        self.definitions: dict[int, Definition] = {}
        self.open: set[int] = set()  # the problem's own variables and duals that lack a bound
        self._variables: list[Variables] = []
        self._known: dict[object, int] = {}

    def variable(self, lower: float, upper: float, whole: bool = False) -> int:
        return self._add((lower, upper), whole, frozenset([len(self.ranges)]))

    def declared(self, lower: float, upper: float, whole: bool = False) -> int:
        """A variable of the problem, and not of a reformulation."""
        column = self.variable(lower, upper, whole)
        if upper - lower == math.inf:
            self.open.add(column)
        return column

    def is_open(self, column: int) -> bool:
        """Whether it depends on one that lacks a bound."""
        return not self._variables[column].isdisjoint(self.open)

    def limits(self, variable: int) -> list[Row]:
        """The bounds that it has."""
        lower, upper = self.ranges[variable]
        return [Row(it) for it in (-Form.of(variable) + lower, Form.of(variable) - upper) if math.isfinite(it.constant)]

    @contextmanager
    def scratch(self) -> Iterator[None]:
        """The columns that are added within the block are forgotten after it."""
        count = len(self.ranges)
        try:
            yield
        finally:
            del self.ranges[count:], self.whole[count:], self._variables[count:]
            self.definitions = {column: it for column, it in self.definitions.items() if column < count}
            self._known = {key: column for key, column in self._known.items() if column < count}
            self.open = {column for column in self.open if column < count}

    def is_binary(self, column: int) -> bool:
        return self.whole[column] and self.ranges[column] == (0, 1)

    def is_smooth(self, column: int) -> bool:
        """Whether it is an operation that only SCIP can take."""
        return column in self.definitions and self.definitions[column].op not in KINKS

    def variables_of(self, form: Form) -> Variables:
        return frozenset[int]().union(*(self._variables[column] for column in form.terms))

    def depends(self, column: int, variables: Variables) -> bool:
        return not self._variables[column].isdisjoint(variables)

    def part_in(self, form: Form, variables: Variables) -> Form:
        """The terms that these variables can change."""
        return Form({column: factor for column, factor in form.terms.items() if self.depends(column, variables)})

    def behind(self, forms: Iterable[Form]) -> list[int]:
        """The columns of these forms and all that they are made from, arguments first."""
        found: set[int] = set()
        pending = [column for form in forms for column in form.terms]
        while pending:
            column = pending.pop()
            if column not in found:
                found.add(column)
                if column in self.definitions:
                    pending += [inner for arg in self.definitions[column].args for inner in arg.terms]
        return sorted(found)

    def range(self, form: Form, ranges: Mapping[int, Interval] | None = None) -> Interval:
        low = high = form.constant
        for column, factor in form.terms.items():
            lower, upper = (ranges or self.ranges)[column]
            low += factor * (lower if factor > 0 else upper)
            high += factor * (upper if factor > 0 else lower)
        return -math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high

    def values(self, forms: Iterable[Form], point: Mapping[int, float]) -> Values:
        """Of all the columns behind these forms. A variable that `point` lacks is as near to 0 as it can be."""
        values: Values = {}
        for column in self.behind(forms):
            if definition := self.definitions.get(column):
                values[column] = definition.value([arg.at(values) for arg in definition.args])
            else:
                lower, upper = self.ranges[column]
                values[column] = point.get(column, min(max(0.0, lower), upper))
        return values

    def value(self, form: Form, point: Mapping[int, float]) -> float:
        return form.at(self.values([form], point))

    def size(self, form: Form, values: Mapping[int, float]) -> float:
        """Of the numbers that are added in it, and so of the errors that they bring."""
        size = abs(form.constant)
        for column, factor in form.terms.items():
            definition = self.definitions.get(column)
            chosen = definition.args if definition and definition.op in ("max", "quantile") else ()
            inside = next((self.size(arg, values) for arg in chosen if arg.at(values) == values[column]), 0.0)
            if definition and definition.op == "cvar":
                sizes = np.array([self.size(arg, values) for arg in definition.args])
                inside = float(
                    (np.abs(definition.table.rows) @ sizes if definition.table else sizes) @ definition.weights
                )
            size += abs(factor) * max(abs(values[column]), inside)
        return size

    def substitute(self, forms: Sequence[Form], given: Mapping[int, Form | float]) -> list[Form]:
        """The forms with some variables replaced."""
        changed: dict[int, Form] = {}

        def rewritten(form: Form) -> Form:
            parts = ((factor, changed.get(column) or Form.of(column)) for column, factor in form.terms.items())
            return Form.total(parts) + form.constant

        fixed = frozenset(given)
        for column in self.behind(forms):
            if column in given:
                value = given[column]
                changed[column] = value if isinstance(value, Form) else Form.number(value)
            elif self.depends(column, fixed):
                definition = self.definitions[column]
                changed[column] = self.define(definition._replace(args=tuple(map(rewritten, definition.args))))
        return [rewritten(form) for form in forms]

    def apply(self, op: str, *args: Form) -> Form:
        return self.define(Definition(op, args))

    def named(self, form: Form) -> Form:
        """As one column: the largest of one form."""
        return self._column(Definition("max", (form,)))

    def times(self, a: Form, b: Form) -> Form:
        return self.apply("mul", a, b)

    def power(self, base: Form, exponent: float) -> Form:
        return self.define(Definition("pow", (base,), float(exponent)))

    def define(self, definition: Definition) -> Form:
        """The operation in its simplest form, which need not be a new column."""
        args = definition.args
        if not any(arg.terms for arg in args):
            value = definition.value([arg.constant for arg in args])
            if not math.isfinite(value):
                raise NoRoute("a term is undefined")
            return Form.number(value)
        match definition.op:
            case "mul":
                return self._product(*args)
            case "pow":
                return self._power(args[0], definition.number)
            case "max":
                return self._largest(args)
            case "quantile" if definition.number >= min(1.0, 1 - min(definition.weights) + 2 * WEIGHT_ROUNDING):
                return self._largest(args)
            case "quantile" | "cvar" if not definition.table and all(arg.terms == args[0].terms for arg in args):
                return Form(args[0].terms, definition.value([arg.constant for arg in args]))
        return self._column(definition)

    def _product(self, a: Form, b: Form) -> Form:
        if not a.terms or not b.terms:
            return a * b.constant if a.terms else b * a.constant
        (factor_a, base_a, power_a), (factor_b, base_b, power_b) = self._as_power(a), self._as_power(b)
        if base_a.key == base_b.key:
            return self._power(base_a, power_a + power_b) * (factor_a * factor_b)
        if a.only_column is not None and b.only_column is not None:
            for step, other in ((a, b), (b, a)):
                if self._is_idle_step(min(step.terms), min(other.terms)):
                    return other * sum(step.terms.values())
            pair = tuple(Form.of(column) for column in sorted((a.only_column, b.only_column)))
            return self._column(Definition("mul", pair)) * (a.terms[a.only_column] * b.terms[b.only_column])
        is_plain = not any(column in self.definitions for column in (*a.terms, *b.terms))
        if (is_plain or 1 in (len(a.terms), len(b.terms))) and len(a.terms) * len(b.terms) <= MOST_EXPANDED_TERMS:
            pairs = [(f * g, Form.of(i), Form.of(j)) for i, f in a.terms.items() for j, g in b.terms.items()]
            products = Form.total((factor, self._product(one, other)) for factor, one, other in pairs)
            return products + a * b.constant + Form(b.terms) * a.constant
        return self._column(Definition("mul", (a, b)))

    def _is_idle_step(self, step: int, other: int) -> bool:
        """Whether `step` is 1 unless `other` is 0 anyway, as where a firm earns something only if it produces."""
        definition = self.definitions.get(step)
        if definition is None or definition.op != "sign" or self.ranges[step][0] < 0:
            return False
        return self._has_factor(other, definition.args[0].only_column)

    def _has_factor(self, column: int | None, factor: int | None) -> bool:
        if column is None or column == factor:
            return column is not None
        definition = self.definitions.get(column)
        if definition is None or not (definition.op == "mul" or (definition.op == "pow" and definition.number > 0)):
            return False
        return any(self._has_factor(arg.only_column, factor) for arg in definition.args)

    def _as_power(self, form: Form) -> tuple[float, Form, float]:
        """A factor, a base and a whole, positive exponent."""
        if (column := form.only_column) is None:
            return 1.0, form, 1.0
        definition = self.definitions.get(column)
        if definition and definition.op == "pow" and definition.number > 0 and definition.number.is_integer():
            return form.terms[column], definition.args[0], definition.number
        return form.terms[column], Form.of(column), 1.0

    def _power(self, base: Form, exponent: float) -> Form:
        # A power of a sum is not multiplied out: that would lose a narrow well's digits, and hide its convexity.
        if exponent in (0, 1):
            return base if exponent else Form.number(1)
        if base.only_column is not None and self.is_binary(base.only_column) and exponent.is_integer() and exponent > 0:
            return Form.of(base.only_column) * base.terms[base.only_column] ** exponent
        return self._column(Definition("pow", (base,), exponent))

    def _largest(self, args: Iterable[Form]) -> Form:
        highest: dict[object, Form] = {}
        for arg in chain.from_iterable(map(self.pieces, args)):
            if arg.constant >= highest.setdefault(arg.shape, arg).constant:
                highest[arg.shape] = arg
        floor = max(highest.values(), key=lambda arg: self.range(arg)[0])
        least = self.range(floor)[0]
        kept = tuple(arg for arg in highest.values() if arg is floor or self.range(arg)[1] > least)
        return kept[0] if len(kept) == 1 else self._column(Definition("max", kept))

    def pieces(self, form: Form) -> list[Form]:
        """Forms of which this one is the largest."""
        if len(form.terms) == 1:
            ((column, factor),) = form.terms.items()
            definition = self.definitions.get(column)
            if definition and definition.op == "max" and factor > 0:
                return [arg * factor + form.constant for arg in definition.args]
        return [form]

    def _column(self, definition: Definition) -> Form:
        key = (
            definition.op,
            definition.number,
            definition.table and definition.table.key,
            *(arg.key for arg in definition.args),
        )
        if key not in self._known:
            reach = definition.range([self.range(arg) for arg in definition.args])
            variables = frozenset[int]().union(*map(self.variables_of, definition.args))
            self._known[key] = self._add(reach, definition.op in ("floor", "sign"), variables)
            self.definitions[self._known[key]] = definition
        return Form.of(self._known[key])

    def _add(self, reach: Interval, whole: bool, variables: Variables) -> int:
        self.ranges.append(reach)
        self.whole.append(whole)
        self._variables.append(variables)
        return len(self.ranges) - 1
