"""A quantity times a price as one product, and not as one for each term of the price.

A solver bounds each product apart. With the price as a variable of its own, it has two to branch on, however many
firms there are, and it sees at once where the price is too low.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from sse_core.exact.calculus import is_convex
from sse_core.exact.forms import Form, Row
from sse_core.exact.model import Goal, Model


def factored(model: Model, goal: Goal) -> tuple[Model, Goal]:
    """With a new variable for whatever multiplies a variable that is in several of the objective's products."""
    columns, terms = model.columns, dict(model.objective.terms)
    factors: dict[int, list[int]] = {}
    for column in filter(columns.is_smooth, terms):
        op, args, power, *_ = columns.definitions[column]
        lone = (arg.only_column for arg in args if [*arg.terms.values()] == [1.0])
        own = [it for it in lone if it is not None and it not in columns.definitions]
        if len(own) == len(args) and (op == "mul" or (op == "pow" and power == 2)):
            factors[column] = own if op == "mul" else own * 2
    factors = {column: own for column, own in factors.items() if not any(map(columns.is_binary, own))}
    counts = Counter(it for own in factors.values() if own[0] != own[1] for it in own)
    shared = [variable for variable, count in counts.most_common() if count > 1]
    if not shared or is_convex(columns, model.objective, dict(enumerate(columns.ranges))):
        return model, goal
    rows, start = [*model.rows], dict(goal.start)
    for variable in shared:
        products = {
            column: sum(own) - variable for column, own in factors.items() if variable in own and column in terms
        }
        if len(set(products.values()) - {variable}) > 1:
            price = Form({other: terms.pop(column) for column, other in products.items()}, terms.pop(variable, 0.0))
            add = columns.declared if any(map(columns.is_open, price.terms)) else columns.variable
            named = add(*columns.range(price))
            rows.append(Row(price - Form.of(named), is_equality=True))
            start[named] = columns.value(price, goal.start)
            terms |= columns.times(Form.of(variable), Form.of(named)).terms
    return replace(model, objective=Form(terms, model.objective.constant), rows=rows), goal._replace(start=start)
