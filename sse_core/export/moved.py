"""A problem's text with its params where the sliders stand."""

from __future__ import annotations

import re
from collections.abc import Mapping

from sse_core.analysis.stated import STATED_LINE
from sse_core.model.problem import Problem


def text_in_use(problem: Problem, params: Mapping[str, float] | None) -> str:
    """Every line keeps its number. A value that has no place of its own, as in a table, is named in a comment."""
    values = params or {}
    moved = [param for param in problem.params if values.get(param.name, param.value) != param.value]
    if not moved:
        return problem.text
    lines = re.split(r"\r\n?|\n", problem.text)
    for param in moved:
        value, line = values[param.name], lines[param.line - 1]
        number = repr(float(value)).removesuffix(".0")
        plain = re.match(rf"(\s*param\s+{re.escape(param.name)}\s*=\s*)(-?[\d.]+)(?=\s+in\b|\s*∈|\s*#|\s*$)", line)
        if plain and (param.range is None or param.range[0] <= value <= param.range[1]):
            lines[param.line - 1] = f"{plain[1]}{number}{line[plain.end() :]}  # moved from {plain[2]}"
        else:
            lines[param.line - 1] += f"  # in use: {param.name} = {number}"
    text = "\n".join(lines)
    # What was stated for the old values does not hold for these.
    return STATED_LINE.sub(lambda stated: "# " + stated[0].replace("\n", "\n# "), text)
