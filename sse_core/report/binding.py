"""Which constraints and bounds matter at a point, in few words however many there are."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from sse_core.model.problem import Problem
from sse_core.model.result import ConstraintState, Result
from sse_core.model.settings import bounds
from sse_core.model.tolerances import FEASIBILITY_TOLERANCE
from sse_core.report.promises import coverage
from sse_core.report.words import format_number

_LISTED_ALIKE = 3  # more members of one family than this are counted
_LONGEST_TEXT = 36  # a family whose members are longer goes by its line


def binding(problem: Problem, result: Result) -> list[list[str]]:
    """For each player, the constraints and bounds that hold with no room to spare."""
    ranges, x = bounds(problem, result.settings), result.x or {}
    found = [_alike(problem, states) for states in _by_player(problem, (s for s in result.constraints if s.binding))]
    for player, texts in zip(problem.players, found, strict=True):
        met: dict[tuple[str, str], list[str]] = {}
        for variable in player.variables:
            value, (lower, upper) = x.get(variable.name), ranges[variable.name]
            if isinstance(value, float) and not variable.integer:
                for relation, bound in ((">=", lower), ("<=", upper)):
                    if abs(value - bound) <= FEASIBILITY_TOLERANCE * min(1, upper - lower):
                        text = f"{variable.name} {relation} {format_number(bound)}"
                        met.setdefault((variable.label.stem, relation), []).append(text)
        texts += (text for family in met.values() for text in _counted(family))
    return found


def missed(problem: Problem, result: Result) -> list[list[str]]:
    """For each player, the constraints that do not hold, and by how much."""
    broken = _by_player(problem, (state for state in result.constraints if not state.holds))
    return [_alike(problem, states) for states in broken]


def _by_player(problem: Problem, states: Iterable[ConstraintState]) -> list[list[ConstraintState]]:
    own: list[list[ConstraintState]] = [[] for _ in problem.players]
    for state in states:
        own[state.player].append(state)
    return own


def families(problem: Problem, states: Iterable[ConstraintState]) -> list[list[ConstraintState]]:
    """In an indexed problem, a player's constraints of one line are a family. Otherwise each stands alone."""
    lines: dict[tuple[int, int], list[ConstraintState]] = {}
    for place, state in enumerate(states):
        lines.setdefault((state.player, state.line if problem.families else place), []).append(state)
    return list(lines.values())


def _alike(problem: Problem, states: Iterable[ConstraintState]) -> list[str]:
    texts: list[str] = []
    for family in families(problem, states):
        if len(family) > 1 and len(family[0].text) > _LONGEST_TEXT and family[0].holds:
            texts.append(f"{len(family):,} on line {family[0].line}")
        else:
            texts += _counted([*map(_words, family)])
    return texts


def _words(state: ConstraintState) -> str:
    if state.slack is None:
        return f"{state.text} is undefined"
    if state.chance and not state.holds:
        return f"{state.text} {coverage(state)}"
    return state.text if state.holds else f"{state.text} by {format_number(-state.slack, 3, 0)}"


def _counted(texts: Sequence[str]) -> Sequence[str]:
    return texts if len(texts) <= _LISTED_ALIKE else [f"{texts[0]} (and {len(texts) - 1:,} like it)"]
