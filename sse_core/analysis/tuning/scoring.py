"""One run of a sweep: solved, and then judged in ways that a lucky sample or a sloppy follower cannot help."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace
from typing import Literal

import sse_core
from sse_core.analysis.risk.simulation import first_moves, here_and_now, in_sample, on_scenarios, play, recourse_names
from sse_core.analysis.risk.validation import OutOfSample, summary
from sse_core.analysis.tuning.sweep import basis
from sse_core.language import shaped
from sse_core.model.control import Control
from sse_core.model.errors import InputError, LimitError
from sse_core.model.problem import Problem
from sse_core.model.result import Result, Status, Stopped
from sse_core.model.scenarios import Scenarios
from sse_core.model.settings import Resolved, Settings
from sse_core.model.stopwatch import Stopwatch
from sse_core.model.tolerances import REGRET_TOLERANCE
from sse_core.report.verdict import has_leader
from sse_core.scenarios import fresh

_FRESH, _FRESH_WITH_RECOURSE = 10_000, 500  # adaptive recourse is a game of its own in every scenario


@dataclass(frozen=True)
class Score:
    """What one run came to. None marks what it does not have."""

    status: Status | Literal["refused"]
    stopped: Stopped = "finished"
    objectives: tuple[float, ...] | None = None  # as reported
    moves: tuple[tuple[str, float], ...] = ()  # the here-and-now ones
    fresh: tuple[float, ...] | None = None  # the objectives of those moves on fresh scenarios
    answered: float | None = None  # the leader's objective with the followers solved again, if that is feasible
    flattered: bool = False  # the reported objective is better than the leader's move deserves
    regret: float | None = None  # the largest among those who reply to another, over 1 + |F|
    shortfall: float | None = None  # the most by which a constraint misses its reliability on fresh scenarios
    evaluations: int | None = None
    seconds: float | None = None  # of one core, which neither a pause nor a busy machine adds to
    note: str = ""


def fresh_count(problem: Problem, settings: Resolved) -> int:
    return _FRESH_WITH_RECOURSE if settings.recourse == "adaptive" and recourse_names(problem) else _FRESH


def common_scenarios(problem: Problem, settings: Resolved) -> Scenarios:
    """The same fresh scenarios for every seed and n, so that their luck cancels in a comparison."""
    return fresh(problem, replace(settings, seed=0), fresh_count(problem, settings))


def score(problem: Problem, settings: Settings, control: Control | None = None) -> Score:
    """Searches on one core, with no proof. Settings that the solver refuses give a score that says why."""
    from sse_core.search.warmup import ensure_kernel

    ensure_kernel()
    solve = sse_core.solve
    try:
        problem, stopwatch = shaped(problem, settings), Stopwatch()
        result = solve(problem, replace(settings, threads=1, prove="off"), control)
    except InputError as error:
        return Score("refused", note=_one_line(error))
    found = Score(result.status, result.stopped, evaluations=result.evaluations, seconds=stopwatch.seconds)
    if result.x is None or result.objectives is None:
        return found
    moves = tuple(here_and_now(result.x).items())
    found = replace(found, objectives=result.objectives, moves=moves, regret=_regret(result))
    try:
        found = _against_proper_followers(problem, result, found, control)
        if basis(problem, result.settings) == "fresh":
            found = _on_fresh_scenarios(problem, result, replace(found, answered=None), control)
    except InputError as error:
        found = replace(found, answered=None, note=f"Not judged. {_one_line(error)}")
    return replace(found, stopped="cancelled") if control and control.cancelled else found


def _regret(result: Result) -> float | None:
    assert result.objectives is not None
    shares = [regret.gain / (1 + abs(result.objectives[regret.player])) for regret in result.regrets]
    checked = len(shares) == len(result.objectives) - has_leader(result) and all(map(math.isfinite, shares))
    return max(shares, default=0.0) if checked else None


def _against_proper_followers(problem: Problem, result: Result, found: Score, control: Control | None) -> Score:
    assert result.objectives is not None
    reported = result.objectives[0]
    if len(problem.levels) == 1 or (result.status == "verified" and result.settings.method == "refined"):
        return replace(found, answered=reported)
    answered = _answered(problem, result, result.settings, control)
    gain = math.inf if answered is None else problem.players[0].sign * (answered - reported)
    return replace(found, answered=answered, flattered=gain > REGRET_TOLERANCE * (1 + abs(reported)))


def _on_fresh_scenarios(problem: Problem, result: Result, found: Score, control: Control | None) -> Score:
    scenarios = common_scenarios(problem, result.settings)
    tried = summary(OutOfSample(result, in_sample(problem, result), play(problem, result, scenarios, control)))
    objectives = tuple(estimate.value for estimate in tried.objectives)
    misses = [item.required - item.value for item in tried.constraints]
    if not all(map(math.isfinite, (*objectives, *misses))):
        raise InputError("An objective or a constraint is undefined in some of the fresh scenarios.")
    answered = _answered(problem, result, on_scenarios(result.settings, scenarios), control)
    shortfall = max(tried.no_recourse / tried.count, *misses, 0.0)
    return replace(found, fresh=objectives, answered=answered, shortfall=round(shortfall, 12))


def _answered(problem: Problem, result: Result, settings: Resolved, control: Control | None) -> float | None:
    """What the first level's move is worth when the followers are solved tightly; None if it is then infeasible."""
    from sse_core.solvers.reactions import ReactionMap

    assert result.x is not None
    move = {name: result.x[name] for name in first_moves(problem, settings)}
    started = time.monotonic()
    outcome = ReactionMap(problem, settings).under(control).react(move)
    if settings.time_limit and time.monotonic() - started >= settings.time_limit:
        raise LimitError(f"Solving the followers again is past the limit of {settings.time_limit:g} s.")
    return outcome.objectives[0] if outcome.feasible and math.isfinite(outcome.objectives[0]) else None


def _one_line(error: InputError) -> str:
    return " ".join(f"{error.cause} {error.fix}".split())
