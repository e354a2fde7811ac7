"""Writes a problem out again when a param that decides its members has moved."""

from collections import deque
from collections.abc import Mapping

from sse_core.language.assembly import assemble
from sse_core.language.source import Source, shorten
from sse_core.model.domains import finite
from sse_core.model.errors import InputError
from sse_core.model.problem import Problem
from sse_core.model.settings import Settings, checked_param

_recent: deque[Problem] = deque(maxlen=12)  # enough for a slider that is moved to and fro


def shaped(problem: Problem, settings: Settings | None) -> Problem:
    """The problem with the members that these settings' params give it: the same object, unless those differ."""
    if not problem.shape:
        return problem
    moved = {name: finite(name, value) for name, value in ((settings and settings.params) or {}).items()}
    for candidate in (problem, *_recent.copy()):
        if candidate.text == problem.text and _wanted(candidate, moved) == dict(candidate.shape):
            return candidate
    try:
        result = assemble(Source(problem.text), moved)
    except InputError as error:
        shape = dict(problem.shape)
        changes = [f"{shorten(name)} = {it:.12g}" for name, it in _wanted(problem, moved).items() if it != shape[name]]
        cause = f"With {', '.join(changes[:5])}: {error.cause}"
        raise type(error)(cause, error.fix, error.line, error.column, error.excerpt) from None
    _recent.append(result)
    return result


def _wanted(problem: Problem, moved: Mapping[str, float]) -> dict[str, float]:
    shape = dict(problem.shape)
    return {it.name: checked_param(it, moved.get(it.name, it.value)) for it in problem.params if it.name in shape}
