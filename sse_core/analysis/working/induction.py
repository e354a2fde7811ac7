"""Backward induction, one checked step at a time (docs/working.md)."""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Generator, Iterator
from dataclasses import replace
from fractions import Fraction

import sse_core
from sse_core.analysis.searching import search
from sse_core.analysis.working.backward import Pass
from sse_core.analysis.working.cases.game import Game
from sse_core.analysis.working.cases.stances import MustPin
from sse_core.analysis.working.checking import Referee
from sse_core.analysis.working.factoring import NoFormula, patience
from sse_core.analysis.working.model import Step, Working
from sse_core.analysis.working.telling.stopping import stop_steps
from sse_core.language import shaped
from sse_core.model.control import Control
from sse_core.model.errors import InputError
from sse_core.model.expression import Call, Expr, names_in, walk
from sse_core.model.problem import Problem
from sse_core.model.result import Result
from sse_core.model.settings import Resolved, Settings, resolve
from sse_core.report.verdict import explanation

MAX_VARIABLES = 60
MAX_SYMBOLS = 16  # params. With more, or half as many with whole numbers or a matrix, tables are held at their values.
_PASS_SECONDS = 8.0  # of the processor, after which fewer params are left as symbols, if that can be done
_PROOF_SECONDS = 4.0
_log = logging.getLogger(__name__)


def derive(problem: Problem, settings: Settings | None = None, control: Control | None = None) -> Iterator[Working]:
    """The working so far, after each step. The last is solved, or has a reason."""
    problem = shaped(problem, settings)
    resolved = replace(resolve(problem, settings), method="refined")
    if problem.randoms:
        yield _without_steps(Working(), "Its random variables have to be replaced by their exact forms first.")
        return
    result = search(problem, resolved, control)
    referee = Referee(problem, resolved, result, control)
    working, level = yield from _from_answer(problem, resolved, referee, result)
    if working.solved:
        return
    if resolved.prove != "off" and not result.proved and len(problem.variables) <= MAX_VARIABLES:
        # The search may have missed the optimum, which then led the algebra astray.
        proved = sse_core.solve(problem, replace(resolved, time_limit=_PROOF_SECONDS), control)
        if proved.proved and _differ(result, proved):
            working, level = yield from _from_answer(problem, resolved, referee, result := proved)
    if not working.solved and not _has_answer(result):
        yield _without_steps(working, working.reason)
    elif not working.solved:
        steps = stop_steps(problem, referee, result, working.point, level, working.reason)
        yield replace(working, steps=(*working.steps, *steps))


def _from_answer(
    problem: Problem, settings: Resolved, referee: Referee, result: Result
) -> Generator[Working, None, tuple[Working, int]]:
    """Returns the working, and the level at which it ended. One that has a reason is not yielded."""
    start, last = Working(point={**settings.sliders, **settings.params}, result=result), _last_level(problem)
    if not _has_answer(result):
        state = "unbounded" if result.status == "unbounded" else "infeasible"
        return replace(
            start, reason=f"The problem is {state}, so it has no outcome to derive. {explanation(result)}"
        ), 0
    moves = {name: _snapped(value) for name, value in (result.point or {}).items() if isinstance(value, float)}
    start = replace(start, point=start.point | moves)
    if len(problem.variables) > MAX_VARIABLES:
        reason = (
            f"With {len(problem.variables):,} variables, more than {MAX_VARIABLES}, nobody could read the formulas."
        )
        return replace(start, reason=reason), last
    choices, stops = list(_pinnings(problem)), []
    while choices:
        pinned, attempt = choices.pop(0), None
        game = Game(problem, settings, pinned)
        try:
            yield from _within(_PASS_SECONDS if choices else math.inf, iter(attempt := Pass(game, referee, start)))
            return attempt.working, attempt.level
        except MustPin as need:
            more = {game.symbols.name(it) for it in need.params} & {*settings.params}
            choices = [it | more for it in (pinned, *choices)] if more else choices
            why = "its equations hold only for these very values of the params"
        except NoFormula as error:
            why = str(error)
        except InputError:
            raise
        except Exception:  # sympy has many ways to fail, and none of them is the user's to mend
            _log.debug("The algebra failed.", exc_info=True)
            why = "the algebra could not handle its formulas"
        working, level = (attempt.working, attempt.level) if attempt else (start, last)
        stops.append((replace(working, reason=f"The working stops at {problem.levels[level].name}: {why}."), level))
    return min(reversed(stops), key=lambda stop: stop[1])


def _within(seconds: float, workings: Iterator[Working]) -> Iterator[Working]:
    deadline = time.process_time() + seconds
    while True:
        with patience(deadline - time.process_time()):
            working = next(workings, None)
        if working is None:
            return
        yield working


def _pinnings(problem: Problem) -> Iterator[set[str]]:
    """The params to hold at their values: as few as can be, then also those in exponents, then those of tables."""
    params, lets = {it.name for it in problem.params}, problem.definitions
    tables = {label.variable for family in problem.families if family.kind == "param" for label in family.labels}
    fixed = tables & {it.name for it in problem.params if it.range is None}
    exprs: list[Expr] = [player.objective for player in problem.players]
    exprs += (event.excess for player in problem.players for it in player.constraints for event in it.events)
    powers = (it.args[1] for expr in exprs for it in walk(expr, lets) if isinstance(it, Call) and it.op == "pow")
    exponents = params & {name for power in powers for name in names_in(power, lets)}
    ends = (end for it in problem.variables if it.integer for end in (it.lower, it.upper))
    pinned = params & {name for end in ends for name in names_in(end, lets)}  # they decide which choices there are
    rules = exprs[len(problem.players) :]
    products = (it for expr in rules for it in walk(expr, lets) if isinstance(it, Call) and it.op == "mul")
    has_matrix = len(tables & {name for it in products for name in names_in(it, lets)}) > MAX_SYMBOLS // 2
    most = MAX_SYMBOLS // 2 if has_matrix or any(it.integer for it in problem.variables) else MAX_SYMBOLS
    for table in (fixed, tables):
        pinned |= table if len(params - pinned) > most else set()
    yield pinned
    for more in (exponents, fixed):
        if more - pinned:
            yield (pinned := pinned | more)


def _has_answer(result: Result) -> bool:
    return result.point is not None and result.status != "unbounded"


def _differ(first: Result, second: Result) -> bool:
    if not (first.objectives and second.objectives):
        return True
    return abs(first.objectives[0] - second.objectives[0]) > 1e-6 * (1 + abs(second.objectives[0]))


def _last_level(problem: Problem) -> int:
    return problem.level_of(max(i for i, player in enumerate(problem.players) if player.variables))


def _snapped(value: float) -> float:
    """The simple fraction that the solver came close to, since a case may begin exactly there."""
    simple = float(Fraction(value).limit_denominator(1000))
    return simple if abs(simple - value) <= 1e-8 * (1 + abs(value)) else value


def _without_steps(working: Working, reason: str) -> Working:
    return replace(working, reason=reason, steps=(Step("stop", "Nothing to derive", reason),))
