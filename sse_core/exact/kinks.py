"""Kinks and steps as rows and choices. Only the side that the model presses on is written, so convex ones are rows."""

from __future__ import annotations

import heapq

from sse_core.exact.columns import Columns
from sse_core.exact.forms import Form, Row
from sse_core.exact.model import Choice, Model
from sse_core.exact.operations import KINKS, Definition
from sse_core.exact.tails import exactly, from_above, is_long, tangents
from sse_core.model.tolerances import WEIGHT_ROUNDING


def without_kinks(model: Model, *, keeps_tails: bool = False) -> Model:
    """The same model for a solver that takes each kink's column for a variable. At a step, both values are allowed.

    With `keeps_tails`, a long CVaR that is pressed down gets only a few rows, and joins the `tails`.
    """
    columns, flat = model.columns, model.copy()
    if not any(_is_kink(columns, column) for column in columns.behind(model.forms())):
        return flat
    pressed: set[tuple[int, bool]] = set()  # a column, and whether the model would gain by a smaller value
    pending: list[tuple[int, bool]] = []  # a heap of those, negated, so that arguments come last

    def press(form: Form, both_ways: bool = False, but: int | None = None) -> None:
        for column, factor in form.terms.items():
            for down in ((True, False) if both_ways else (factor > 0,)) if column in columns.definitions else ():
                if column != but and (column, down) not in pressed:
                    pressed.add((column, down))
                    heapq.heappush(pending, (-column, not down))

    def require(choice: Choice, defined: int | None = None) -> None:
        def pieces(form: Form) -> list[Form]:
            return [form] if defined in form.terms else columns.pieces(form)

        options = [[piece for form in option for piece in pieces(form)] for option in choice.options]
        for form in (form for option in options for form in option):
            press(form, but=defined)
        if len(options) == 1:
            flat.rows += map(Row, options[0])
        else:
            flat.choices.append(choice._replace(options=options))

    flat.rows, flat.choices = [], []
    flat.implied = [it for it in model.implied if not any(_is_kink(columns, c) for c in columns.behind([it.form]))]
    press(model.objective)
    for pair in model.pairs:
        press(pair.slack, both_ways=True)
    for row in model.rows:
        if row.is_equality:
            press(row.form, both_ways=True)
            flat.rows.append(row)
        else:
            require(_chance(columns, row.form) or Choice.one_of([[row.form]]))
    for choice in model.choices:
        require(choice)
    while pending:
        negated, up = heapq.heappop(pending)
        column, definition = -negated, columns.definitions[-negated]
        if definition.op == "cvar" and keeps_tails and (column, False) not in pressed and is_long(columns, definition):
            flat.rows += (Row(tangent - Form.of(column)) for tangent in tangents(definition))
            flat.tails = (*flat.tails, column)
        elif definition.op == "cvar":
            value = (exactly if up else from_above)(columns, definition)
            require(Choice.one_of([[(value - Form.of(column)) * (-1.0 if up else 1.0)]]), column)
        elif definition.op not in KINKS:
            for arg in definition.args:
                press(arg, both_ways=True)
        elif definition.op != "edge":
            require((_at_most if up else _at_least)(Form.of(column), definition), column)
    return flat


def _is_kink(columns: Columns, column: int) -> bool:
    return column in columns.definitions and columns.definitions[column].op in KINKS


def _chance(columns: Columns, form: Form) -> Choice | None:
    """A chance constraint needs no column for its quantile."""
    definition = columns.definitions.get(next(iter(form.terms))) if len(form.terms) == 1 else None
    if definition is None or definition.op != "quantile" or (factor := next(iter(form.terms.values()))) < 0:
        return None
    return _at_least(Form.number(-form.constant / factor), definition)


def _at_least(value: Form, definition: Definition) -> Choice:
    args = definition.args
    match definition.op:
        case "max":
            return Choice.one_of([[arg - value for arg in args]])
        case "floor":
            return Choice.one_of([[args[0] - value - 1]])
        case "sign":
            return Choice.one_of([[args[0]], [-value + 1]])
    return Choice([[arg - value] for arg in args], [*definition.weights], definition.number - WEIGHT_ROUNDING)


def _at_most(value: Form, definition: Definition) -> Choice:
    args = definition.args
    match definition.op:
        case "max" | "floor":
            return Choice.one_of([[value - arg] for arg in args])
        case "sign":
            return Choice.one_of([[-args[0]], [value + 1]])
    needed = sum(definition.weights) - definition.number + WEIGHT_ROUNDING / 2
    return Choice([[value - arg] for arg in args], [*definition.weights], needed)
