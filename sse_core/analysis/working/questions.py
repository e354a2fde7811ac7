"""What a student can be asked for: each thing that a step of the working establishes."""

from __future__ import annotations

from dataclasses import dataclass, replace

from sse_core.analysis.working.model import Finding, Formula, Working
from sse_core.analysis.working.outcomes import quantities
from sse_core.model.problem import Problem
from sse_core.report.words import format_names


@dataclass(frozen=True)
class Question:
    name: str
    given: tuple[str, ...]  # the moves that it is a function of, beside the params
    title: str  # plain text
    player: int | None
    step: int  # the first that answers it, counted from 0
    pieces: tuple[Finding, ...]  # the first is the one that is played
    whole: Formula | None = None  # of a reaction: the best reply to any moves, also beyond those pieces

    @property
    def key(self) -> str:
        """How a link names it: `q2.1` is the reply to one move, and `q2` the outcome."""
        return f"{self.name}.{len(self.given)}" if self.given else self.name


def questions(problem: Problem, working: Working) -> list[Question]:
    """In the order of the steps."""
    titles, found = {it.name: it for it in quantities(problem)}, dict[tuple[str, tuple[str, ...]], Question]()
    for number, step in enumerate(working.steps):
        for finding in step.findings:
            name, given = finding.name, finding.given
            known = titles.get(name)
            title = f"{known.title} ({name})" if known and known.title != name else name
            title += f", given {format_names(given)}" if given else ", in the outcome"
            is_reaction = given and not any(name == other for other, _ in found)
            whole = working.reactions.get(name) if is_reaction else None
            blank = Question(name, given, title, known.player if known else finding.player, number, (), whole)
            if (question := found.setdefault((name, given), blank)).step == number:
                found[name, given] = replace(question, pieces=(*question.pieces, finding))
    return list(found.values())
