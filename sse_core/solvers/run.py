"""One run of any method, as a stream of events."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator

from sse_core.algebra.program import Program
from sse_core.algebra.structure import read_structure
from sse_core.model.control import Control
from sse_core.model.events import Event, Finished, Started
from sse_core.model.problem import Problem
from sse_core.model.result import Result
from sse_core.model.scenarios import Scenarios
from sse_core.model.settings import Resolved, Settings, resolve
from sse_core.scenarios import draw
from sse_core.search.signal import StopSignal
from sse_core.search.warmup import ensure_kernel
from sse_core.solvers.interface import Solver
from sse_core.solvers.paper.solver import PaperSolver
from sse_core.solvers.refined import RefinedSolver

SOLVERS: dict[str, type[Solver]] = {"refined": RefinedSolver, "paper": PaperSolver}  # by the setting `method`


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
    signal = StopSignal(control, resolved.time_limit)
    program = Program(problem, resolved, drawn or draw(problem, resolved))
    solver = SOLVERS[resolved.method](read_structure(program), signal, with_rounds)
    yield Started(resolved, solver.axes, len(program.scenarios))
    answer = yield from solver.run()
    found, closest = (None, answer.outcome) if answer.status == "infeasible" else (answer.outcome, None)
    result = Result(
        status=answer.status,
        stopped=signal.reason,
        x=found.x if found else None,
        objectives=found.objectives if found else None,
        seconds=signal.seconds,
        evaluations=solver.evaluations,
        level_names=tuple(level.name for level in problem.levels),
        player_names=tuple(player.name for player in problem.players),
        settings=resolved,
        regrets=answer.regrets,
        constraints=answer.outcome.constraints if answer.outcome else (),
        closest=closest.x if closest else None,
    )
    yield Finished(result)
