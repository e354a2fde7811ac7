"""The jobs of Steps, which workers run. Those that need sympy hand it to a process of its own."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from pages.server.sharing import bounded
from sse_core.analysis.working import answers, asking, changes, responses, tracing
from sse_core.analysis.working.model import Working
from sse_core.analysis.working.questions import Question
from sse_core.model.control import Control
from sse_core.model.problem import Param, Problem
from sse_core.model.settings import Resolved

_SECONDS_A_SOLVE = 10.0  # a curve over a param takes some dozens


def workings(problem: Problem, settings: Resolved, control: Control) -> Iterator[Working]:
    working = Working()
    for working in asking.workings(problem, bounded(settings), control):
        yield working
    if not working.solved:
        yield tracing.with_a_curve(problem, _briefly(settings), working, control)


def reply(
    problem: Problem, settings: Resolved, working: Working, question: Question, text: str, control: Control
) -> Iterator[answers.Reply]:
    yield answers.check_answer(problem, settings, working, question, text)


def change(
    problem: Problem, settings: Resolved, working: Working, param: Param, control: Control
) -> Iterator[changes.Change]:
    return changes.changes(problem, bounded(settings), working, control, [param.name])


def response(
    problem: Problem, settings: Resolved, working: Working, param: Param, control: Control
) -> Iterator[responses.Response]:
    return responses.responses(problem, _briefly(settings), working, param, control)


def _briefly(settings: Resolved) -> Resolved:
    return bounded(replace(settings, time_limit=_SECONDS_A_SOLVE))
