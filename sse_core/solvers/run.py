"""One run of either method, as a stream of events."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator

from sse_core.algebra.program import Program
from sse_core.model.control import Control
from sse_core.model.events import Event, Finished, Started
from sse_core.model.problem import Problem
from sse_core.model.result import Result
from sse_core.model.scenarios import Scenarios
from sse_core.model.settings import Resolved, Settings, resolve
from sse_core.scenarios import draw
from sse_core.search.signal import Signal
from sse_core.search.warmup import ensure_kernel
from sse_core.solvers.paper.solver import PaperMethod
from sse_core.solvers.refined import RefinedMethod


def stream(problem: Problem, settings: Settings | None = None, control: Control | None = None) -> Iterator[Event]:
    """Yields `Started`, then a `Round` at a time, then `Finished`, which holds the result."""
    yield from events(problem, resolve(problem, settings), control)


def solve(problem: Problem, settings: Settings | None = None, control: Control | None = None) -> Result:
    """The result that `stream` ends with, without the work of describing each round."""
    (last,) = deque(events(problem, resolve(problem, settings), control, with_rounds=False), maxlen=1)
    assert isinstance(last, Finished)
    return last.result


def events(
    problem: Problem,
    resolved: Resolved,
    control: Control | None,
    *,
    with_rounds: bool = True,
    drawn: Scenarios | None = None,
) -> Iterator[Event]:
    """`drawn` are the scenarios of these settings, if the caller has them already."""
    ensure_kernel()
    signal = Signal(control, resolved.time_limit)
    program = Program(problem, resolved, drawn or draw(problem, resolved))
    method = (PaperMethod if resolved.method == "paper" else RefinedMethod)(program, signal, with_rounds)
    yield Started(resolved, method.partition.axes(), len(program.scenarios))
    yield Finished((yield from method.run()))
