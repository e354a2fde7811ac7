"""A linear model as parts that share no variable, such as the hours of a market. Branching on all at once would
multiply their trees."""

from __future__ import annotations

import math
from dataclasses import replace

from scipy.cluster.hierarchy import DisjointSet

from sse_core.exact.backend import Scaled
from sse_core.exact.forms import Form

MANY_PAIRS = 30  # fewer are settled sooner together


def components(model: Scaled) -> list[Scaled]:
    """Those without pairs stay together. Their objectives add up to the model's, and they have no cutoff."""
    if model.smooth or len(model.pairs) < MANY_PAIRS:
        return [model]
    groups = DisjointSet(model.variables)
    for first, *others in (*(row.form.terms for row in model.rows), *([it, *slack.terms] for it, slack in model.pairs)):
        for other in others:
            groups.merge(first, other)
    branching = {groups[pair.multiplier] for pair in model.pairs}
    if len(branching) < 2:
        return [model]
    home = {column: groups[column] if groups[column] in branching else min(branching) for column in model.variables}
    blank = replace(model, cutoff=math.inf, enough=math.inf, gap=model.gap / len(branching))
    parts = {root: replace(blank, variables={}, whole=set(), rows=[], pairs=[]) for root in sorted(branching)}
    for column, reach in model.variables.items():
        parts[home[column]].variables[column] = reach
    for row in model.rows:
        parts[home[min(row.form.terms)]].rows.append(row)
    for pair in model.pairs:
        parts[home[pair.multiplier]].pairs.append(pair)
    for root, part in parts.items():
        terms = {column: model.objective.terms[column] for column in part.variables if column in model.objective.terms}
        part.objective = Form(terms, model.objective.constant if root == min(branching) else 0.0)
        part.whole = model.whole & part.variables.keys()
    return [*parts.values()]
