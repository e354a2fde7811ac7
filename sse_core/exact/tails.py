"""A CVaR in terms of simpler kinks: t + E[max(x - t, 0)] / (1 - level), after Rockafellar and Uryasev.

That is least where t is the quantile. So where a model wants a CVaR small, t is an `edge`: a column that has the
quantile's value, but that no row holds to it.
"""

from __future__ import annotations

import numpy as np

from sse_core.exact.columns import Columns
from sse_core.exact.forms import Form
from sse_core.exact.operations import Definition

MANY_NUMBERS = 2000  # in a table. Fewer are written out sooner than groups of them are found.


def is_long(columns: Columns, cvar: Definition) -> bool:
    """Whether it is linear in each of many scenarios, so that `aggregation.py` should take it."""
    is_linear = all(columns.definitions.keys().isdisjoint(arg.terms) for arg in cvar.args)
    return cvar.table is not None and cvar.table.rows.size > MANY_NUMBERS and is_linear


def tangents(cvar: Definition) -> list[Form]:
    """Forms that it is never below: its quantity's mean where one column of its table is largest, or smallest."""
    assert cvar.table is not None
    rows, weights, tail, found = cvar.table.rows, np.array(cvar.weights), 1 - cvar.number, []
    for order in np.argsort(rows.T):
        for scenarios in (order, order[::-1]):
            shares = np.zeros(len(rows))
            shares[scenarios] = np.diff(np.minimum(np.cumsum(weights[scenarios]), tail), prepend=0.0) / tail
            found.append(Form.total(zip((shares @ rows).tolist(), cvar.args, strict=True)))
    return found


def from_above(columns: Columns, cvar: Definition) -> Form:
    """Its least value over the edge is the CVaR."""
    return _formula(columns, cvar, columns.define(cvar._replace(op="edge")))


def exactly(columns: Columns, cvar: Definition) -> Form:
    quantile = Definition("quantile", tuple(cvar.scenarios()), cvar.number, cvar.weights)
    return _formula(columns, cvar, columns.define(quantile))


def _formula(columns: Columns, cvar: Definition, edge: Form) -> Form:
    excesses = (columns.apply("max", it - edge, Form()) for it in cvar.scenarios())
    shares = (weight / (1 - cvar.number) for weight in cvar.weights)
    return Form.total([(1.0, edge), *zip(shares, excesses, strict=True)])
