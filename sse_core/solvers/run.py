"""One run of any method, as a stream of events."""

from __future__ import annotations

from collections import deque
from collections.abc import Generator, Iterator
from dataclasses import replace
from functools import partial

from sse_core.algebra.confidence import program_for
from sse_core.algebra.program import Program
from sse_core.algebra.structure import read_structure
from sse_core.language import shaped
from sse_core.model import limits
from sse_core.model.control import Control
from sse_core.model.events import Event, Finished, Round, Started
from sse_core.model.problem import Problem
from sse_core.model.result import Point, Result
from sse_core.model.scenarios import Scenarios
from sse_core.model.settings import Resolved, Settings, resolve
from sse_core.scenarios import draw
from sse_core.search.signal import StopSignal
from sse_core.search.warmup import ensure_kernel
from sse_core.solvers.interface import Solver, Source, Standing, is_too_large_to_search
from sse_core.solvers.paper.solver import PaperSolver
from sse_core.solvers.progress import Progress
from sse_core.solvers.refined import RefinedSolver
from sse_core.verify.plain import PlainPoint
from sse_core.verify.promises import FreshScenarios

SOLVERS: dict[str, type[Solver]] = {"refined": RefinedSolver, "paper": PaperSolver}  # by the setting `method`


def stream(problem: Problem, settings: Settings | None = None, control: Control | None = None) -> Iterator[Event]:
    """Yields `Started`, then a `Round` at a time, then `Finished`, which holds the result."""
    problem = shaped(problem, settings)
    resolved = resolve(problem, settings)
    for event in events(problem, resolved, control):
        # Programs count on the paper method's ρ rounds, so its proof shows in the result alone.
        if not (resolved.method == "paper" and isinstance(event, Round) and event.standing):
            yield event


def solve(problem: Problem, settings: Settings | None = None, control: Control | None = None) -> Result:
    """The result that `stream` ends with, without the work of describing each round."""
    problem = shaped(problem, settings)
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
    if len(problem.variables) <= limits.MAX_SEARCHED_VARIABLES:
        ensure_kernel()
    signal = StopSignal(control, resolved.time_limit)
    program = program_for(problem, resolved, drawn or draw(problem, resolved))
    structure = read_structure(program)
    solver: Source
    steps: Generator[Round | Standing, None, Standing]
    if is_too_large_to_search(program):
        from sse_core.solvers.direct import DirectSolver

        solver = direct = DirectSolver(structure, signal)
        steps = direct.run()
    elif resolved.prove == "off":
        solver = search = SOLVERS[resolved.method](structure, signal, with_rounds)
        steps = _unproved(search)
    else:
        from sse_core.solvers.proof import Proof  # the solvers take a while to load

        solver = proof = Proof(structure, SOLVERS[resolved.method], signal, with_rounds)
        steps = proof.run()
    yield Started(resolved, solver.axes, len(program.scenarios))
    result_of = partial(_result, program, solver, signal, FreshScenarios(program))
    standing = yield from Progress(program, result_of, signal, with_rounds).rounds(steps)
    yield Finished(result_of(standing))


def _unproved(search: Solver) -> Generator[Round, None, Standing]:
    return Standing((yield from search.run()))


def _result(program: Program, solver: Source, signal: StopSignal, unseen: FreshScenarios, standing: Standing) -> Result:
    problem, scenarios, answer = program.problem, program.scenarios, standing.answer
    found, closest = (None, answer.outcome) if answer.status == "infeasible" else (answer.outcome, None)
    duals = {dual.name for dual in problem.duals}

    def moves(x: Point) -> Point:
        return {name: value for name, value in x.items() if name not in duals}

    return Result(
        status=answer.status,
        stopped=signal.reason,
        x=moves(found.x) if found else None,
        objectives=found.objectives if found else None,
        seconds=signal.seconds,
        evaluations=solver.evaluations,
        level_names=tuple(level.name for level in problem.levels),
        player_names=tuple(player.name for player in problem.players),
        settings=program.settings,
        regrets=answer.regrets,
        constraints=unseen.tried(found.x, found.constraints) if found else closest.constraints if closest else (),
        closest=moves(closest.x) if closest else None,
        proved=standing.proved,
        bound=standing.bound,
        named=PlainPoint(problem, program.settings, scenarios, found.x).named() if found else {},
        sampled=len(scenarios) if scenarios.origin == "sampled" else 0,
        player_levels=tuple(map(problem.level_of, range(len(problem.players)))),
        duals={dual.name: found.x[dual.name] for dual in problem.duals} if found else {},
        equilibria=tuple(replace(other, x=moves(other.x)) for other in answer.equilibria),
        unsettled=answer.unsettled,
        runaway=answer.runaway,
        weights=tuple(scenarios.weights.tolist()) if found and list in map(type, found.x.values()) else (),
    )
