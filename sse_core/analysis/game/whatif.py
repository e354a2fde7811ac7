"""The same players under other rules: in another order, at once, in turn, as a team, and with other ties."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import permutations

from sse_core.analysis.game import variants
from sse_core.analysis.searching import is_searched, search
from sse_core.model import limits
from sse_core.model.control import Control
from sse_core.model.errors import InputError
from sse_core.model.problem import Problem
from sse_core.model.result import Point, Result
from sse_core.model.settings import Resolved
from sse_core.report.verdict import explanation, has_leader, verdict
from sse_core.scenarios import draw
from sse_core.verify.plain import PlainPoint

_MOST_PERMUTED = 5  # levels
_FAIRNESS = 1e-4  # too light to cost any of the total, and heavy enough for the search to feel
_MOST_TREATED_FAIRLY = 12  # players; fairness has a term for every two
_OUT_OF_TIME, _NOT_SOLVED = "Time ran out", "not solved"


@dataclass(frozen=True)
class Arrangement:
    """Objectives are as written, and in the problem's own order whoever moved first. Texts may quote users' names."""

    name: str
    meaning: str
    x: Point | None = None
    objectives: tuple[float, ...] | None = None
    remark: str = ""  # why there is no point, or why it may not be the whole truth
    named: dict[str, float] = field(default_factory=dict)  # as in `Result`
    lack: str = "none found"  # what stands in place of the objectives, if there are none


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
    if len(order) == 1:
        meaning = "All move at once: each move is a best reply to the rest."
    if problem.duals and order[-1] != max(order):
        return _without_duals(Arrangement(name, meaning), problem)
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
        "less the minimised ones."
    )
    can_be_fair = len(problem.players) <= _MOST_TREATED_FAIRLY and is_searched(problem)  # it squares whole objectives
    meaning += " Among moves with that total, it looks for the most even gains." * can_be_fair
    blank = Arrangement("Cooperating", meaning)
    if problem.duals:
        return _without_duals(blank, problem)
    best = _solved(blank, problem, variants.team(problem, settings), settings, control)
    if best.objectives is None or before is None or not can_be_fair:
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
        settings = replace(settings, recourse="committed")
    if problem.duals:
        return _without_duals(Arrangement("At once", meaning), problem)
    return _solved(Arrangement("At once", meaning), problem, variants.at_once(problem), settings, control)


def in_turn(problem: Problem, settings: Resolved, control: Control | None = None) -> Arrangement:
    blank = Arrangement("In turn", "Nobody moves at once: each player sees the moves of all who are written before it.")
    if len(problem.players) > limits.MAX_LEVELS:
        remark = f"That takes {len(problem.players)} levels, past the limit of {limits.MAX_LEVELS}."
        return replace(blank, remark=remark, lack=_NOT_SOLVED)
    return _solved(blank, problem, variants.in_turn(problem, problem.players), settings, control)


def _without_duals(blank: Arrangement, problem: Problem) -> Arrangement:
    dual, last = problem.duals[0].name, problem.players[-1].name
    return replace(blank, remark=f"{dual} has a meaning only while {last} moves last, and alone.", lack="no meaning")


def _solved(
    blank: Arrangement, problem: Problem, variant: Problem, settings: Resolved, control: Control | None
) -> Arrangement:
    try:
        result = search(variant, replace(settings, method="refined"), control)
    except InputError as error:
        return replace(blank, remark=error.cause, lack=_NOT_SOLVED)
    if result.point is None:
        return replace(blank, remark=doubt(result), lack="unbounded" if result.status == "unbounded" else blank.lack)
    at = PlainPoint(problem, settings, draw(problem, settings), result.point)
    x = {variable.name: result.point[variable.name] for variable in problem.variables}
    objectives = tuple(map(at.objective, range(len(problem.players))))
    remark = f"{doubt(result)} {_choice_of_equilibrium(result)}".strip()
    return replace(blank, x=x, objectives=objectives, remark=remark, named=result.named)


def _choice_of_equilibrium(result: Result) -> str:
    if not result.equilibria:
        return ""
    level = min(other.level for other in result.equilibria)
    count = 1 + sum(other.level == level for other in result.equilibria)
    judge = result.player_names[result.player_levels.index(max(level - 1, 0))]
    pick = "worst" if level and result.settings.ties == "pessimistic" else "best"
    return f"Of {count} equilibria found, this is the {pick} for {judge}."


def doubt(result: Result) -> str:
    """Why a result is not a checked optimum, in words; nothing if it is one."""
    if result.x is None:
        return _lack(result)
    if result.stopped != "finished":
        return f"{_OUT_OF_TIME}, so a better move may exist."
    who = "a follower" if has_leader(result) else "a player"
    return "" if result.status == "verified" else f"Unverified: {who} may have a better reply."


def _lack(result: Result) -> str:
    if result.status == "unbounded":
        return verdict(result)
    if result.runaway or result.unsettled is not None:
        return explanation(result)
    return "No feasible point found." + f" {_OUT_OF_TIME}." * (result.stopped != "finished")
