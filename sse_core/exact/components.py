"""A model as parts that share no variable, such as the hours of a market. Branching on all at once would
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
    if len(model.pairs) < MANY_PAIRS:
        return [model]
    columns = [*model.variables, *model.smooth]
    groups, links = DisjointSet(columns), [[*row.form.terms] for row in model.rows]
    links += ([multiplier, *slack.terms] for multiplier, slack in model.pairs)
    links += ([column, *(inner for arg in it.args for inner in arg.terms)] for column, it in model.smooth.items())
    for first, *others in links:
        for other in others:
            groups.merge(first, other)
    branching = {groups[pair.multiplier] for pair in model.pairs}
    if len(branching) < 2:
        return [model]
    home = {column: groups[column] if groups[column] in branching else min(branching) for column in columns}
    blank = replace(model, cutoff=math.inf, enough=math.inf, gap=model.gap / len(branching))
    parts = {
        root: replace(blank, variables={}, whole=set(), smooth={}, rows=[], pairs=[]) for root in sorted(branching)
    }
    for column, reach in model.variables.items():
        parts[home[column]].variables[column] = reach
    for column, definition in model.smooth.items():
        parts[home[column]].smooth[column] = definition
    for row in model.rows:
        parts[home[min(row.form.terms)]].rows.append(row)
    for pair in model.pairs:
        parts[home[pair.multiplier]].pairs.append(pair)
    for root, part in parts.items():
        terms = {column: factor for column, factor in model.objective.terms.items() if home[column] == root}
        part.objective = Form(terms, model.objective.constant if root == min(branching) else 0.0)
        part.whole = model.whole & part.variables.keys()
    return [*parts.values()]
