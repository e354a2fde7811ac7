"""A CVaR in terms of simpler kinks: t + E[max(x - t, 0)] / (1 - level), after Rockafellar and Uryasev (2000).

That is least where t is the quantile. So where a model wants a CVaR small, t is an `edge`: a column that has the
quantile's value, but that no row holds to it.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from sse_core.exact.columns import Columns
from sse_core.exact.forms import Form
from sse_core.exact.operations import Definition

Groups = NDArray[np.intp]  # of each scenario; they are numbered from 0 without gaps


def from_above(columns: Columns, cvar: Definition, groups: Groups | None = None) -> Form:
    """Its least value over the edge is the CVaR; or at most that, if each of the `groups` counts as one scenario."""
    edge = columns.define(cvar._replace(op="edge"))
    return _formula(columns, cvar if groups is None else cvar.merged(groups), edge)


def exactly(columns: Columns, cvar: Definition) -> Form:
    quantile = Definition("quantile", tuple(cvar.scenarios()), cvar.number, cvar.weights)
    return _formula(columns, cvar, columns.define(quantile))


def _formula(columns: Columns, cvar: Definition, edge: Form) -> Form:
    excesses = (columns.apply("max", it - edge, Form()) for it in cvar.scenarios())
    shares = (weight / (1 - cvar.number) for weight in cvar.weights)
    return Form.total([(1.0, edge), *zip(shares, excesses, strict=True)])
