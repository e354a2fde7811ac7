"""A price times a quantity, written without the product.

At a best reply each variable times its balance is 0, and so is each multiplier times its row. Multiples of these are
added to an objective so that its products of a reply with a price or a move cancel. For a bid in a market this is the
usual derivation from strong duality.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.optimize import linprog

from sse_core.exact.budget import Budget
from sse_core.exact.calculus import degree, is_convex
from sse_core.exact.columns import Columns, Variables
from sse_core.exact.forms import Form
from sse_core.exact.matrix import Matrix

ROUNDING = 1e-12  # of the numbers that cancel
FEW_PRODUCTS = 2  # with bounds, SCIP branches on so few at once, and cancelling them costs digits far from the origin
MOST_TERMS = 100_000  # of the products that are 0


def without_products(
    columns: Columns,
    objective: Form,
    duals: Mapping[int, Form],
    groups: list[list[tuple[Form, Form]]],
    replies: Variables,
    budget: Budget,
) -> Form | None:
    """A convex form with the same value wherever the pairs of `groups` are orthogonal, if `objective` is not one."""
    ranges = {column: columns.ranges[column] for column in columns.behind([objective])}
    if not groups or degree(columns, objective) != 2 or is_convex(columns, objective, ranges):
        return None
    curved = [column for column in objective.terms if columns.is_smooth(column)]
    if len(curved) <= FEW_PRODUCTS and not any(map(columns.is_open, curved)):
        return None
    (objective,) = columns.substitute([objective], duals)
    involved = columns.variables_of(Form({it: 1.0 for it in objective.terms if columns.is_smooth(it)}))
    groups = [it for it in groups if any(not involved.isdisjoint(first.terms) for first, _ in it)]
    pairs = [pair for group in groups for pair in group]
    if not pairs or sum(len(second.terms) for _, second in pairs) > MOST_TERMS:
        return None
    zeros = []
    for first, second in pairs:
        budget.check()
        zeros.append(columns.times(first, second))
    in_zeros = {column for form in zeros for column in form.terms}
    own = replies.union(column for first, _ in pairs for column in first.terms)

    def must_go(column: int) -> bool:
        used = columns.variables_of(Form.of(column))
        is_tied = column in in_zeros or not used.isdisjoint(own)
        return columns.is_smooth(column) and is_tied and not used <= replies

    products = sorted(filter(must_go, in_zeros | objective.terms.keys()))
    weights = _cancelling(objective, zeros, products) if products else None
    if weights is None:
        return None
    total = Form.total([(1.0, objective), *zip(weights, zeros, strict=True)])
    gone = set(products)
    found = Form({column: factor for column, factor in total.terms.items() if column not in gone}, total.constant)
    return found if is_convex(columns, found, {it: columns.ranges[it] for it in columns.behind([found])}) else None


def _cancelling(objective: Form, zeros: list[Form], products: list[int]) -> list[float] | None:
    """The weights of `zeros`. The simplex method gives them to rounding, and with most of them 0."""
    wanted = set(products)
    forms = [Form({it: factor for it, factor in form.terms.items() if it in wanted}) for form in (objective, *zeros)]
    table = Matrix(forms, products).sparse().T
    found = linprog(np.zeros(len(zeros)), A_eq=table[:, 1:], b_eq=-table[:, [0]].toarray().ravel(), bounds=(None, None))
    if found.status:
        return None
    weights = np.r_[1.0, found.x]
    return found.x.tolist() if (np.abs(table @ weights) <= ROUNDING * (abs(table) @ np.abs(weights))).all() else None
