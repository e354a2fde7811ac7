"""The jobs of Steps, which workers run. Those that need sympy hand it to a process of its own."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from pages.server.sharing import bounded
from sse_core.analysis.working import answers, asking, changes, responses
from sse_core.analysis.working.model import Working
from sse_core.analysis.working.questions import Question
from sse_core.model.control import Control
from sse_core.model.problem import Param, Problem
from sse_core.model.settings import Resolved

_SECONDS_A_POINT = 10.0  # of a curve, which has some dozens


def workings(problem: Problem, settings: Resolved, control: Control) -> Iterator[Working]:
    return asking.workings(problem, bounded(settings), control)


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
    limited = bounded(replace(settings, time_limit=_SECONDS_A_POINT))
    return responses.responses(problem, limited, working, param, control)
