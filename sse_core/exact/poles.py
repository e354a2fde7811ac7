"""SCIP keeps a little away from where a logarithm or a quotient is undefined. No proof may depend on that margin."""

from __future__ import annotations

import math

from sse_core.exact.forms import Form
from sse_core.exact.model import Model
from sse_core.exact.operations import NoRoute
from sse_core.exact.tightening import Ranges
from sse_core.model.limits import MAX_BOUND

MARGIN = 1e-7  # an argument that can be smaller counts as reaching the pole


def poles_of(model: Model, ranges: Ranges) -> list[Form]:
    """The arguments that can come near 0. Refuses a model whose objective or rows may fall there without end."""
    columns, reach, poles = model.columns, dict(ranges), []
    for column in filter(columns.is_open, ranges):  # falling without end far away is not a pole's doing
        reach[column] = max(ranges[column][0], -MAX_BOUND), min(ranges[column][1], MAX_BOUND)
    affected: set[int] = set()
    for column in columns.behind(model.forms()):
        if (definition := columns.definitions.get(column)) is None:
            continue
        args = [columns.range(arg, reach) for arg in definition.args]
        if (definition.op == "log" or (definition.op == "pow" and definition.number < 0)) and args[0][0] < MARGIN:
            args[0] = (0.0, args[0][1])
            poles.append(definition.args[0])
        elif not any(affected.intersection(arg.terms) for arg in definition.args):
            continue
        affected.add(column)
        reach[column] = definition.range(args)
    for form in (model.objective, *(row.form for row in model.rows if not row.is_equality)):
        near = Form({column: factor for column, factor in form.terms.items() if column in affected})
        if columns.range(near, reach)[0] == -math.inf:
            raise NoRoute("a term falls without end towards a pole")
    return poles
