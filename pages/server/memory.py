"""How much memory a job's items hold, and roughly how much it will need while it works."""

from __future__ import annotations

import sys
from functools import lru_cache

import numpy as np

from sse_core.language.assembly import expressions_of
from sse_core.model import limits
from sse_core.model.expression import walk
from sse_core.model.problem import Problem
from sse_core.model.settings import Settings

# Within about four times the peaks in tests/bench/nasty.py, either way.
LEAST_NEED = 2_000_000
_A_TERM, _A_TERM_AND_VARIABLE, _A_SCENARIO_VALUE = 3000, 180, 12


def need(problem: Problem, settings: Settings | None) -> int:
    """An estimate, by which jobs wait for room. The pool measures what they really take."""
    terms, variables = _terms(problem), len(problem.variables)
    scenarios = (len(settings.scenarios or ()) or settings.n or 0) if settings and problem.randoms else 0
    of_values = _A_SCENARIO_VALUE * scenarios * terms
    searched = variables if variables <= limits.MAX_SEARCHED_VARIABLES else 0  # only the search takes derivatives
    of_terms = terms * (_A_TERM + _A_TERM_AND_VARIABLE * searched)
    return LEAST_NEED + min(of_terms + of_values, limits.APP_WORKING_BYTES // 3)


@lru_cache(maxsize=32)
def _terms(problem: Problem) -> int:
    """With its indices written out, which the length of its text does not tell."""
    expressions = [*problem.definitions.values(), *(it for player in problem.players for it in expressions_of(player))]
    return sum(1 for expr in expressions for _ in walk(expr, {}))


def size_of(value: object) -> int:
    """Roughly the bytes that a value keeps alive."""
    total, pending, seen = 0, [value], set()
    while pending:
        item = pending.pop()
        if id(item) in seen:
            continue
        seen.add(id(item))
        total += sys.getsizeof(item)
        if isinstance(item, np.ndarray):
            total += 0 if item.base is None else item.nbytes
        elif isinstance(item, dict):
            pending.extend(item.values())
        elif isinstance(item, list | tuple | set | frozenset):
            pending.extend(item)
        elif hasattr(item, "__dict__") and not callable(item):
            pending.append(vars(item))
    return total
