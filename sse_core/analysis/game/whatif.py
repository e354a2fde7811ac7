"""The same players under other rules: in another order, at once, as a team, and with ties broken the other way."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations

from sse_core.analysis.game import variants
from sse_core.analysis.game.nash import equilibria
from sse_core.analysis.searching import search
from sse_core.model.control import Control
from sse_core.model.errors import InputError
from sse_core.model.problem import Problem
from sse_core.model.result import Point, Result
from sse_core.model.settings import Resolved
from sse_core.scenarios import draw
from sse_core.verify.plain import PlainPoint

_MOST_PERMUTED = 5  # levels
_FAIRNESS = 1e-4  # too light to cost any of the total, and heavy enough for the search to feel
_OUT_OF_TIME = "Time ran out"


@dataclass(frozen=True)
class Arrangement:
    """Objectives are as written, and in the problem's own order whoever moved first. Texts may quote users' names."""

    name: str
    meaning: str
    x: Point | None = None
    objectives: tuple[float, ...] | None = None
    remark: str = ""  # why there is no point, or why it may not be the whole truth


def total(problem: Problem, objectives: Sequence[float]) -> float:
    """The sum of payoffs: objectives that are maximised, less those that are minimised."""
    return math.fsum(-player.sign * value for player, value in zip(problem.players, objectives, strict=True)) + 0.0


def other_orders(levels: int) -> list[tuple[int, ...]]:
    """The reverse order first. Of many levels, only the orders that put one of them first."""
    written = tuple(range(levels))
    promoted = [(first, *(other for other in written if other != first)) for first in written]
    orders = [written[::-1], *(permutations(written) if levels <= _MOST_PERMUTED else promoted)]
    return [order for order in dict.fromkeys(orders) if order != written]


def order_in_words(problem: Problem, order: Sequence[int]) -> str:
    return " → ".join(problem.levels[index].name for index in order)


def in_order(problem: Problem, settings: Resolved, order: Sequence[int], control: Control | None = None) -> Arrangement:
    name = "As written" if list(order) == sorted(order) else "Other order"
    meaning = f"{order_in_words(problem, order)}, with {settings.ties} ties."
    return _solved(Arrangement(name, meaning), problem, variants.reordered(problem, order), settings, control)


def other_ties(problem: Problem, settings: Resolved, control: Control | None = None) -> Arrangement:
    ties, pick = ("pessimistic", "worst") if settings.ties == "optimistic" else ("optimistic", "best")
    meaning = f"The written order, but of equally good replies a follower takes the {pick} for the level above."
    blank = Arrangement(f"{ties.capitalize()} ties", meaning)
    return _solved(blank, problem, problem, replace(settings, ties=ties), control)


def together(
    problem: Problem, settings: Resolved, before: Sequence[float] | None = None, control: Control | None = None
) -> Arrangement:
    """`before` are the objectives without cooperation, against which each player's gain is measured."""
    meaning = (
        "One planner makes every move, within everyone's constraints, for the largest total: the maximised objectives "
        "less the minimised ones. Among moves with that total, it looks for the most even gains."
    )
    blank = Arrangement("Cooperating", meaning)
    best = _solved(blank, problem, variants.team(problem, settings), settings, control)
    if best.objectives is None or before is None:
        return best
    # A price or a quota often moves money between the players and leaves the total alone, so the split is arbitrary.
    size = max(map(abs, (*before, *best.objectives))) or 1.0
    fair = _solved(blank, problem, variants.fair_team(problem, settings, before, _FAIRNESS / size), settings, control)
    if fair.objectives is None or fair.remark:
        return best
    lost = total(problem, best.objectives) - total(problem, fair.objectives)
    moved = max(abs(one - other) for one, other in zip(best.objectives, fair.objectives, strict=True))
    return fair if lost <= 1e-6 * size and moved > 10 * _FAIRNESS * size else best


def at_once(problem: Problem, settings: Resolved, control: Control | None = None) -> Arrangement:
    meaning = "A Nash equilibrium: nobody sees another's move, and each move is checked to be a best reply to the rest."
    if settings.recourse == "adaptive" and any(variable.recourse for variable in problem.variables):
        meaning += " Recourse is a plan for each scenario, made at the same time."
    blank, start = Arrangement("At once", meaning), time.monotonic()
    try:
        found = equilibria(problem, settings, control)
    except InputError as error:
        return replace(blank, remark=error.cause)
    if not found and settings.time_limit and time.monotonic() - start > settings.time_limit:
        return replace(blank, remark=f"None found. {_OUT_OF_TIME}.")
    if not found:
        return replace(blank, remark="None found. There may be none unless players choose at random.")
    remark = f"Of {len(found)} found, this is the best for {problem.players[0].name}." if len(found) > 1 else ""
    return replace(blank, x=found[0].x, objectives=found[0].objectives, remark=remark)


def _solved(
    blank: Arrangement, problem: Problem, variant: Problem, settings: Resolved, control: Control | None
) -> Arrangement:
    try:
        result = search(variant, replace(settings, method="refined"), control)
    except InputError as error:
        return replace(blank, remark=error.cause)
    if result.x is None:
        return replace(blank, remark=doubt(result))
    at = PlainPoint(problem, settings, draw(problem, settings), result.x)
    x = {variable.name: result.x[variable.name] for variable in problem.variables}
    return replace(blank, x=x, objectives=tuple(map(at.objective, range(len(problem.players)))), remark=doubt(result))


def doubt(result: Result) -> str:
    """Why a result is not a checked optimum, in a sentence; nothing if it is one."""
    if result.x is None:
        return "No feasible point found." + f" {_OUT_OF_TIME}." * (result.stopped != "finished")
    if result.stopped != "finished":
        return f"{_OUT_OF_TIME}, so a better move may exist."
    return "" if result.status == "verified" else "Unverified: a follower may have a better reply."
