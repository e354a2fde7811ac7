"""How much memory a job's items hold, and roughly how much it will need while it works."""

from __future__ import annotations

import sys

import numpy as np

from sse_core.model import limits
from sse_core.model.problem import Problem
from sse_core.model.settings import Settings

# Within about four times the peaks in tests/bench/nasty.py, either way. The text's length stands for its terms.
LEAST_NEED = 2_000_000
_A_CHARACTER, _A_CHARACTER_AND_VARIABLE, _A_SCENARIO_VALUE = 1000, 60, 16
_CHARACTERS_A_TERM = 8


def need(problem: Problem, settings: Settings | None) -> int:
    """An estimate, by which jobs wait for room. The pool measures what they really take."""
    characters = len(problem.text)
    scenarios = (len(settings.scenarios or ()) or settings.n or 0) if settings and problem.randoms else 0
    values = min(scenarios * characters // _CHARACTERS_A_TERM, limits.MAX_SCENARIO_VALUES)
    of_terms = characters * (_A_CHARACTER + _A_CHARACTER_AND_VARIABLE * len(problem.variables))
    return LEAST_NEED + min(of_terms + _A_SCENARIO_VALUE * values, limits.APP_WORKING_BYTES // 3)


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
