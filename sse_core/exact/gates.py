"""A binary times a bounded variable is that variable or 0. Four rows say so exactly, and keep a model linear."""

from __future__ import annotations

from sse_core.exact.forms import Form, Row
from sse_core.exact.model import Choice, Model, Pair
from sse_core.exact.switches import LARGEST_M
from sse_core.exact.tightening import Ranges


def without_gates(model: Model, ranges: Ranges) -> Model | None:
    """None unless every smooth column is such a product. Adds the new columns to `ranges`."""
    columns, gates = model.columns, {}
    for column in filter(columns.is_smooth, columns.behind(model.forms())):
        definition = columns.definitions[column]
        factors = [it for arg in definition.args for it in arg.terms if arg.key == Form.of(it).key]
        if definition.op != "mul" or len(factors) != 2 or any(it in columns.definitions for it in factors):
            return None
        other, binary = sorted(factors, key=columns.is_binary)
        if not columns.is_binary(binary) or not max(map(abs, ranges[other])) <= LARGEST_M:
            return None
        gates[column] = Form.of(binary), other
    products: dict[int, int] = {}
    rows: list[Row] = []
    for column, (on, other) in gates.items():
        lower, upper = ranges[other]
        products[column] = columns.variable(min(lower, 0.0), max(upper, 0.0))
        ranges[products[column]] = columns.ranges[products[column]]
        product = Form.of(products[column])
        for part, share in ((product, on), (Form.of(other) - product, -on + 1)):
            rows += [Row(part - share * upper), Row(share * lower - part)]

    def linear(form: Form) -> Form:
        return Form({products.get(it, it): factor for it, factor in form.terms.items()}, form.constant)

    rows += (row._replace(form=linear(row.form)) for row in model.rows)
    choices = [Choice([[*map(linear, option)] for option in it.options], it.weights, it.needed) for it in model.choices]
    pairs = [Pair(it.multiplier, linear(it.slack)) for it in model.pairs]
    implied = [row._replace(form=linear(row.form)) for row in model.implied]
    return Model(columns, linear(model.objective), rows, choices, pairs, implied, model.tails) if gates else None
