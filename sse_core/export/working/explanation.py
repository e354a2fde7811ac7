"""`sse_core.explain`, and what it returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from sse_core.analysis.working.asking import last_working
from sse_core.analysis.working.model import Step, Working
from sse_core.export.working.document import body_latex, document_latex
from sse_core.export.working.notebook import working_markdown
from sse_core.export.working.text import working_text
from sse_core.language import shaped
from sse_core.model.control import Control
from sse_core.model.problem import Problem
from sse_core.model.settings import Resolved, Settings, resolve

_LINE = 200


@dataclass(frozen=True)
class ExplainedStep:
    title: str
    words: str
    latex: str  # display mathematics, or "" where the step has none


@dataclass(frozen=True, repr=False)
class Explanation:
    """A game solved by backward induction, or as far as that goes. Formulas are texts in the problem language."""

    solved: bool
    reason: str | None
    reactions: dict[str, str]
    solution: dict[str, str]
    named: dict[str, str]
    conditions: list[str]
    caveat: str | None
    values: dict[str, float]
    steps: list[ExplainedStep]
    _source: tuple[Problem, Resolved, Working] = field(compare=False)

    @classmethod
    def of(cls, problem: Problem, settings: Resolved, working: Working) -> Explanation:
        return cls(
            solved=working.solved,
            reason=working.reason or None,
            reactions={name: formula.text for name, formula in working.reactions.items()},
            solution={name: formula.text for name, formula in working.solution.items()},
            named={name: formula.text for name, formula in working.named.items()},
            conditions=[formula.text for formula in working.conditions],
            caveat=working.caveat or None,
            values={name: float(value) for name, value in working.values.items()},
            steps=[ExplainedStep(step.title, step.words, _one_display(step)) for step in working.steps],
            _source=(problem, settings, working),
        )

    def to_latex(self) -> str:
        """A whole document."""
        return document_latex(*self._source)

    def __str__(self) -> str:
        return working_text(self._source[0], self._source[2])

    def __repr__(self) -> str:
        line = "; ".join(f"{name} = {text}" for name, text in self.solution.items())
        line = f"solved: {line}" if self.solved else f"not solved: {self.reason}"
        return f"<Explanation {line if len(line) <= _LINE else line[: _LINE - 1] + '…'}>"

    def _repr_markdown_(self) -> str:
        return working_markdown(self._source[2])

    def _repr_latex_(self) -> str:
        """For a notebook that is exported to PDF."""
        return body_latex(self._source[2])


def explain(problem: Problem, settings: Settings | None = None, control: Control | None = None) -> Explanation:
    """Derives the outcome in formulas. A `time_limit` in the settings takes the place of the usual one."""
    problem = shaped(problem, settings)
    resolved = resolve(problem, settings)
    return Explanation.of(problem, resolved, last_working(problem, resolved, control, resolved.time_limit))


def explanation_to_dict(explanation: Explanation) -> dict[str, Any]:
    data = {key: value for key, value in vars(explanation).items() if not key.startswith("_")}
    return data | {"steps": [vars(step) for step in explanation.steps]}


def _one_display(step: Step) -> str:
    if len(step.latex) <= 1:
        return "".join(step.latex)
    return r"\begin{gathered} " + r" \\ ".join(f"{{{line}}}" for line in step.latex) + r" \end{gathered}"
