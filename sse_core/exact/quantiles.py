"""Small big-Ms for a chance constraint, from the scenarios' being nearly all required.

Few scenarios may fail, so of any somewhat larger set one holds. How far a scenario can miss is therefore bounded by
how far it can miss while that one holds (Song, Luedtke and Küçükyavuz, 2014). Many scenarios turn out unable to miss.
"""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from sse_core.exact.budget import Budget
from sse_core.exact.forms import Form, Row, Values
from sse_core.exact.matrix import dense
from sse_core.exact.model import Choice, Model
from sse_core.exact.tightening import Ranges
from sse_core.model.scenarios import Floats

# Each weight on the other scenario's row gives a bound, by weak duality, and the least is taken.
WEIGHTS = (0.125, 0.25, 0.5, 0.7, 1.0, 1.4, 2.0, 4.0)
WITNESSES = 4  # times the weight that may fail: the scenarios that are nearest to failing, and are compared with
MOST_WORK = 3e8  # numbers handled, for one family of rows
ROUNDING = 1e-12  # of the numbers in a bound


def ceilings(model: Model, choice: Choice, ranges: Ranges, start: Values, budget: Budget) -> list[list[float]]:
    """For each form of each option, a value that it cannot exceed while the choice is met."""
    found = [[model.columns.range(form, ranges)[1] for form in option] for option in choice.options]
    may_fail = sum(choice.weights) - choice.needed
    if may_fail >= choice.needed:
        return found
    families: dict[frozenset[int], dict[int, int]] = defaultdict(dict)  # one form an option, with the same columns
    is_single = all(len(option) == 1 for option in choice.options)
    for index, option in enumerate(choice.options):
        for position, form in enumerate(option):
            shared = frozenset() if is_single else frozenset(form.terms)
            families[shared].setdefault(index, position)
    for family in families.values():
        forms = [choice.options[index][position] for index, position in family.items()]
        weights = np.array([choice.weights[index] for index in family])
        for (index, position), most in zip(
            family.items(), _family(model, forms, weights, may_fail, ranges, start, budget), strict=True
        ):
            found[index][position] = min(found[index][position], most)
    return found


def _family(
    model: Model, forms: list[Form], weights: Floats, may_fail: float, ranges: Ranges, start: Values, budget: Budget
) -> list[float]:
    side = _side_row(model, {column for form in forms for column in form.terms})
    used = sorted({column for form in (*forms, side.form) for column in form.terms})
    lower, upper = np.array([ranges[column] for column in used]).reshape(-1, 2).T
    nothing = [math.inf] * len(forms)
    if weights.sum() <= may_fail or not np.isfinite(upper - lower).all() or len(forms) * len(used) > MOST_WORK / 100:
        return nothing
    factors, constants = dense([*forms, side.form], used)
    limit, factors, room, constants = factors[-1], factors[:-1], -constants[-1], constants[:-1]
    values = model.columns.values(map(Form.of, used), start)
    order = np.argsort(-(factors @ [values[column] for column in used] + constants), kind="stable")
    if (factors == factors[0]).all():  # only the constants vary, and the bound is a plain quantile
        last = order[np.argmax(np.cumsum(weights[order]) > may_fail)]
        return (constants - constants[last]).tolist()
    witnesses = order[: np.searchsorted(np.cumsum(weights[order]), WITNESSES * may_fail, side="right") + 1]
    if len(forms) * len(witnesses) * len(used) * len(WEIGHTS) * 10 > MOST_WORK:
        return nothing
    tops = np.full((len(forms), len(witnesses)), math.inf)
    for weight in WEIGHTS:
        budget.check()
        gains = factors[:, None] - weight * factors[witnesses]
        most = _largest(gains, lower, upper, limit, room, side.is_equality)
        tops = np.minimum(tops, most + constants[:, None] - weight * constants[witnesses])
    ranks = np.argsort(tops, axis=1)
    enough = np.argmax(np.cumsum(weights[witnesses][ranks], axis=1) > may_fail, axis=1)
    rows = np.arange(len(forms))
    sizes = np.abs(factors) @ np.maximum(np.abs(lower), np.abs(upper)) + np.abs(constants)
    return (tops[rows, ranks[rows, enough]] + ROUNDING * sizes.max()).tolist()


def _side_row(model: Model, used: set[int]) -> Row:
    """The row that says most about these columns, such as a budget."""
    rows = (row for row in model.rows if row.form.terms.keys() <= used)
    return max(rows, key=lambda row: (len(row.form.terms), row.is_equality), default=Row(Form()))


def _largest(gains: Floats, lower: Floats, upper: Floats, limit: Floats, room: float, is_equality: bool) -> Floats:
    """At least the most of gains · x in the box, where limit · x <= room. Its price is a continuous knapsack's."""
    price = np.zeros(gains.shape[:-1])
    if (held := limit != 0).any():
        ratios = gains[..., held] / limit[held]
        order = np.argsort(-ratios, axis=-1)
        taken = np.minimum(limit * lower, limit * upper).sum() + np.cumsum(
            (np.abs(limit) * (upper - lower))[held][order], axis=-1
        )
        last = np.minimum((taken < room).sum(axis=-1, keepdims=True), held.sum() - 1)
        price = np.take_along_axis(ratios, np.take_along_axis(order, last, axis=-1), axis=-1)[..., 0]
        price = price if is_equality else np.maximum(price, 0)
    net = gains - price[..., None] * limit
    return np.maximum(net * lower, net * upper).sum(axis=-1) + price * room
