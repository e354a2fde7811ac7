"""What changes if a param does: the derivative of each move and payoff. `derivatives.py` is sympy's side of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sse_core.analysis.working.apart import Stopped, run_apart
from sse_core.analysis.working.model import Formula, Working
from sse_core.analysis.working.outcomes import levers
from sse_core.language import shaped
from sse_core.model.control import Control
from sse_core.model.problem import Problem
from sse_core.model.settings import Settings, resolve

MOST_PARAMS = 12  # unless they are named: each takes some solves
_DIFFERENTIATE = "sse_core.analysis.working.derivatives:differentiate"


@dataclass(frozen=True)
class Effect:
    name: str  # a variable, a let, a dual, or F1, F2, …
    player: int | None
    derivative: Formula
    slope: float  # at the sliders
    latex: str  # the whole line: the derivative's name, its formula and its sign
    words: str  # plain text: which way it goes, and how far that is known to hold


@dataclass(frozen=True)
class Change:
    param: str
    value: float
    effects: tuple[Effect, ...] = ()  # each agrees with differences of the solver's answers
    reason: str = ""  # plain text: why some or all are missing, or hold to one side only


def changes(
    problem: Problem,
    settings: Settings | None,
    working: Working,
    control: Control | None = None,
    names: Sequence[str] | None = None,
) -> Iterator[Change]:
    """One for each of these params, or else of the first few. Nothing unless `working` is solved."""
    problem = shaped(problem, settings)
    resolved = resolve(problem, settings)
    known = levers(problem, resolved, working)
    waiting = [known[name] for name in (list(known)[:MOST_PARAMS] if names is None else names)]
    if not (working.solved and waiting):
        return
    try:
        for change in run_apart(_DIFFERENTIATE, problem, resolved, working, tuple(waiting), control=control):
            del waiting[0]
            yield change
    except Stopped as stopped:
        yield from (Change(param.name, param.value, reason=stopped.reason) for param in waiting)
