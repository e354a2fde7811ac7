"""Whether a problem's `known` and `published` lines can be believed. No solver imports this."""

from __future__ import annotations

import re
from functools import lru_cache

from sse_core import gallery
from sse_core.model.problem import Note, Problem, Reference
from sse_core.model.references import known_applies, relative_error
from sse_core.model.result import Result
from sse_core.model.settings import Resolved, resolve
from sse_core.report.words import format_number

NEAR = 1e-3  # a relative error that a stated value may have from being rounded

STATED_LINE = re.compile(r"^[ \t]*(known|published)[ \t]+\w(?:[^#\n]*,[ \t]*\n)*.*", re.IGNORECASE | re.MULTILINE)
_BESIDE_THE_MODEL = re.compile(r"^[ \t]*(?:(?:title|source|about)[ \t]*:|set[ \t]+\w).*|#.*", re.I | re.MULTILINE)


def references(problem: Problem, settings: Resolved, result: Result | None = None) -> tuple[Reference, Reference]:
    """The known and the published answer. Empty if they were given for another problem, or the result refutes them."""
    if not known_applies(problem, settings):
        return Reference(), Reference()
    stale = _left_behind(problem)
    known = Reference() if "known" in stale else problem.known or Reference()
    published = Reference() if "published" in stale else problem.published or Reference()
    return Reference() if result and refutes(problem, result, known) else known, published


def refutes(problem: Problem, result: Result, known: Reference) -> bool:
    """A checked answer is better, or a proof leaves no room. What holds for a sample says nothing of the problem."""
    if result.sampled or is_vouched_for(problem):
        return False
    if known.infeasible:
        return result.status in ("verified", "unbounded")
    if (value := known.objective(0)) is None:
        return False
    if result.proved == "infeasible" or result.status == "unbounded":
        return True
    if result.bound is not None and is_better(problem, value, result.bound):
        return True
    is_checked = result.status == "verified" and len(problem.levels[0].players) == 1  # or it is another equilibrium
    return is_checked and result.objectives is not None and is_better(problem, result.objectives[0], value)


def refuted_words(known: Reference) -> str:
    if (value := known.objective(0)) is None or known.infeasible:
        return "The known line says that no point is feasible, but that is wrong."
    return f"The known line says {format_number(value)}, but by this answer that cannot be the optimum."


def is_in_doubt(problem: Problem, result: Result, value: float) -> bool:
    """Whether the result speaks against a stated optimum at all, even if only slightly, unchecked or on a sample."""
    if is_vouched_for(problem):
        return False
    if result.objectives is None:
        return result.proved == "infeasible" or result.status == "unbounded"
    sign = problem.players[0].sign
    return sign * (result.objectives[0] - value) < 0 or (result.bound is not None and sign * (value - result.bound) < 0)


def is_better(problem: Problem, value: float, other: float) -> bool:
    """For the first player, and by more than rounding."""
    return problem.players[0].sign * (value - other) < 0 and relative_error(value, other) > NEAR


def is_vouched_for(problem: Problem) -> bool:
    """The gallery's values are tested. An answer that beats one is flattered by followers who are slightly off."""
    return problem.text in gallery.texts().values()


def stale_notes(problem: Problem) -> list[Note]:
    return [
        Note(f"This {kind} line is for the example before your edit, so it is ignored. Delete it, or change it.", line)
        for kind, line in _left_behind(problem).items()
    ]


@lru_cache(maxsize=32)
def _left_behind(problem: Problem) -> dict[str, int]:
    """The kinds of line that still read as in a gallery problem whose model has been edited, with their numbers.

    The text alone tells, so it holds in a link, a file and a saved run. Any change to such a line makes it the user's.
    """
    if not (problem.known or problem.published) or is_vouched_for(problem):
        return {}
    text = problem.text.replace("\r\n", "\n")
    stated, stale = {found[0].strip(): found for found in STATED_LINE.finditer(text)}, dict[str, int]()
    for key, original in gallery.texts().items():
        if same := [stated[line[0].strip()] for line in STATED_LINE.finditer(original) if line[0].strip() in stated]:
            example = gallery.entry(key).problem
            if _model(text) == _model(original) and known_applies(example, resolve(problem)):
                return {}
            if _comes_from(problem, example):
                stale |= {found[1].lower(): text.count("\n", 0, found.start()) + 1 for found in same}
    return stale


def _comes_from(problem: Problem, example: Problem) -> bool:
    """A line as plain as `known infeasible` may be anyone's."""
    if any(getattr(problem, part) == getattr(example, part) != "" for part in ("title", "source", "about")):
        return True
    lines = set(_model(example.text))
    return 2 * len(lines & set(_model(problem.text))) > len(lines)


def _model(text: str) -> list[str]:
    lines = _BESIDE_THE_MODEL.sub("", STATED_LINE.sub("", text)).splitlines()
    return [" ".join(line.split()) for line in lines if line.strip()]
