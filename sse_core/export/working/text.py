"""A working in plain text, for a terminal."""

from __future__ import annotations

import textwrap

from sse_core.analysis.working.model import Working
from sse_core.export.working.plain_math import plain_math
from sse_core.language.latex_expressions import Typesetter
from sse_core.model.expression import Name
from sse_core.model.problem import Problem

_WIDTH = 100


def working_text(problem: Problem, working: Working) -> str:
    typed = _typed_names(problem, working)
    parts = [problem.title] if problem.title else []
    for number, step in enumerate(working.steps, 1):
        words = textwrap.fill(step.words, _WIDTH, initial_indent="   ", subsequent_indent="   ", break_on_hyphens=False)
        parts.append(f"{number}. {step.title}\n{words}".rstrip())
        if step.latex:
            parts.append(textwrap.indent("\n".join(plain_math(line, typed) for line in step.latex), " " * 7))
    return "\n\n".join(parts if working.steps else [*parts, working.reason])


def _typed_names(problem: Problem, working: Working) -> dict[str, str]:
    """From each name as it comes back from LaTeX, such as `q_1`, to `q1` or `q[1]`."""
    labels = [label for family in problem.families for label in family.labels]
    typeset = Typesetter({}, 0, labels)
    names = [it.name for it in problem.params] + [it.name for it in problem.randoms]
    names += [*(it.name for it in problem.variables), *problem.definitions, *(it.name for it in working.stand_ins)]
    names = [*(f"F{number}" for number in range(1, len(problem.players) + 1)), *names]
    return {plain_math(typeset(Name(name)), {}): name for name in names}
