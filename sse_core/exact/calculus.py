"""Degrees, gradients and convexity of forms."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from sse_core.algebra.calculus import EIGENVALUE_ROUNDING
from sse_core.exact.columns import Columns, Variables
from sse_core.exact.forms import Form
from sse_core.exact.operations import KINKS, Definition, Interval

Gradient = dict[int, Form]  # by variable; those that are zero are left out


class NotSmooth(Exception):
    """A kink depends on the variables."""


def degree(columns: Columns, form: Form, variables: Variables | None = None) -> float:
    """As a polynomial in these variables, or in all. A kink has the degree of its arguments."""
    if columns.definitions.keys().isdisjoint(form.terms):
        return int(bool(form.terms) if variables is None else not variables.isdisjoint(form.terms))
    degrees: dict[int, float] = {}

    def of(form: Form) -> float:
        return max((degrees[column] for column in form.terms), default=0)

    for column in columns.behind([form]):
        definition = columns.definitions.get(column)
        if variables is not None and not columns.depends(column, variables):
            degrees[column] = 0
        elif definition is None:
            degrees[column] = 1
        elif definition.op in KINKS:
            degrees[column] = max(map(of, definition.args))
        elif definition.op == "mul":
            degrees[column] = sum(map(of, definition.args))
        elif definition.op == "pow" and definition.number > 0 and definition.number.is_integer():
            degrees[column] = definition.number * of(definition.args[0])
        else:
            degrees[column] = math.inf
    return of(form)


def gradient(columns: Columns, form: Form, variables: Variables) -> Gradient:
    if columns.definitions.keys().isdisjoint(form.terms):
        return {column: Form.number(form.terms[column]) for column in form.terms if column in variables}
    gradients: dict[int, Gradient] = {}

    def of(form: Form) -> Gradient:
        return _added([(factor, gradients.get(column, {})) for column, factor in form.terms.items()])

    for column in columns.behind([form]):
        if not columns.depends(column, variables):
            continue
        if definition := columns.definitions.get(column):
            slopes = zip(slopes_of(columns, column, definition), map(of, definition.args), strict=True)
            chained = [{it: columns.times(outer, inner) for it, inner in of_arg.items()} for outer, of_arg in slopes]
            gradients[column] = _added([(1.0, it) for it in chained])
        else:
            gradients[column] = {column: Form.number(1)}
    return of(form)


def is_convex_quadratic(columns: Columns, form: Form, variables: Variables) -> bool:
    """In these variables, whatever the others hold. Linear forms count, and so do their kinks."""
    curved = Form({it: factor for it, factor in form.terms.items() if degree(columns, Form.of(it), variables) > 1})
    if degree(columns, curved, variables) > 2:
        return False
    if all(factor > 0 and _is_square(columns, it) for it, factor in curved.terms.items()):
        return True
    try:
        slopes = gradient(columns, curved, variables)
    except NotSmooth:
        return False
    index = {variable: position for position, variable in enumerate(slopes)}
    hessian = np.zeros((len(index), len(index)))
    for variable, slope in slopes.items():
        for other, second in gradient(columns, slope, variables).items():
            if second.terms or other not in index:
                return False
            hessian[index[variable], index[other]] = second.constant
    return not hessian.any() or bool(np.linalg.eigvalsh(hessian)[0] >= -EIGENVALUE_ROUNDING * np.abs(hessian).max())


def is_convex(columns: Columns, form: Form, ranges: Mapping[int, Interval]) -> bool:
    """In all its columns, within these ranges, by the rules of composition. A kink counts as a variable."""

    def is_bent(column: int, is_up: bool) -> bool:
        op, (arg, *_), power = columns.definitions[column][:3]
        is_straight, is_positive = not any(map(columns.is_smooth, arg.terms)), columns.range(arg, ranges)[0] >= 0
        if op == "log" or (op == "pow" and 0 < power < 1):
            return not is_up and is_convex(columns, -arg, ranges)
        if op == "exp":
            return is_up and is_convex(columns, arg, ranges)
        if op != "pow" or not is_up:
            return False
        if is_positive or not power.is_integer():
            return is_straight or (is_positive and is_convex(columns, arg if power > 0 else -arg, ranges))
        return is_straight and power > 0 and power % 2 == 0

    curved = {column: factor for column, factor in form.terms.items() if columns.is_smooth(column)}
    doubtful = {column for column, factor in curved.items() if not is_bent(column, factor > 0)}
    if not doubtful:
        return True
    quadratic = Form({it: f for it, f in curved.items() if it in doubtful or degree(columns, Form.of(it)) == 2})
    return is_convex_quadratic(columns, quadratic, columns.variables_of(quadratic))


def _is_square(columns: Columns, column: int) -> bool:
    """Of a linear form. A variance is a sum of those, whose second derivatives would take long to add up."""
    op, (base, *_), power = columns.definitions[column][:3]
    inner = (columns.definitions[it] for it in columns.behind([base]) if it in columns.definitions)
    return op == "pow" and power == 2 and all(it.op == "max" and len(it.args) == 1 for it in inner)


def _added(weighted: list[tuple[float, Gradient]]) -> Gradient:
    parts: dict[int, list[tuple[float, Form]]] = {}
    for weight, slopes in weighted:
        for variable, slope in slopes.items():
            parts.setdefault(variable, []).append((weight, slope))
    totals = {variable: Form.total(own) for variable, own in parts.items()}
    return {variable: slope for variable, slope in totals.items() if slope.terms or slope.constant}


def slopes_of(columns: Columns, column: int, definition: Definition) -> list[Form]:
    """In each of its arguments."""
    a = definition.args[0]
    match definition.op:
        case "mul":
            return [definition.args[1], a]
        case "pow":
            return [columns.power(a, definition.number - 1) * definition.number]
        case "exp":
            return [Form.of(column)]
        case "log":
            return [columns.power(a, -1)]
        case "sin":
            return [columns.apply("cos", a)]
        case "cos":
            return [-columns.apply("sin", a)]
        case "atan":
            return [columns.power(columns.power(a, 2) + 1, -1)]
        case "asin":
            return [columns.power(-columns.power(a, 2) + 1, -0.5)]
    raise NotSmooth
