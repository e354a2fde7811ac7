"""Comparing an answer with a problem's `known` and `published` lines. No solver imports this."""

from __future__ import annotations

from sse_core.model.problem import Problem
from sse_core.model.settings import SETTINGS, Resolved, resolve

_MEANING = ("params", "scenarios", *(key for key, setting in SETTINGS.items() if setting.changes_problem))


def relative_error(value: float, known: float) -> float:
    """Relative to the known value, and absolute where that is smaller than 1."""
    return abs(value - known) / max(1.0, abs(known))


def known_applies(problem: Problem, settings: Resolved) -> bool:
    """Whether these settings leave the problem as its `known` and `published` lines mean it."""
    written = resolve(problem)
    return all(getattr(settings, key) == getattr(written, key) for key in _MEANING)
