"""What must be known to read EVPI and VSS, in plain words. All of it is text."""

from __future__ import annotations

import math

from sse_core.analysis.risk.information import HereAndNow, MeanPlan, WaitAndSee, gain, planners, pooled_constraints
from sse_core.analysis.risk.validation_words import percent
from sse_core.model.expression import Call, walk
from sse_core.model.problem import Problem
from sse_core.model.result import ConstraintState, Result
from sse_core.report.promises import coverage
from sse_core.report.words import brief_point, format_number

_MOST_BROKEN = 2


def value_of_information(problem: Problem, player: int, best: Result, seen: WaitAndSee | None) -> str:
    if seen and seen.failure:
        return "infinite" if seen.failure.status == "unbounded" and player == 0 else "undefined"
    if not (seen and seen.objectives and best.objectives):
        return "…"
    found = seen.objectives[player]
    return _within(gain(problem.players[player], best.objectives[player], found.value), found.high - found.value)


def wait_and_see(player: int, seen: WaitAndSee | None) -> str:
    if seen and seen.failure:
        return _lack(seen.failure)
    if not (seen and seen.objectives):
        return "…"
    return _within(seen.objectives[player].value, seen.objectives[player].high - seen.objectives[player].value)


def value_of_solution(problem: Problem, player: int, best: Result, plan: MeanPlan | None) -> str:
    if not (plan and best.objectives):
        return "…"
    if plan.objectives is None:
        is_planner = problem.players[player] in planners(problem, best.settings)
        return "infinite" if plan.is_infeasible and is_planner else "undefined"
    return format_number(-gain(problem.players[player], best.objectives[player], plan.objectives[player]))


def mean_plan(player: int, plan: MeanPlan | None) -> tuple[str, str]:
    """What it expects, and what it gets."""
    if plan is None:
        return "…", "…"
    if plan.planned.objectives is None:
        return _lack(plan.planned), "–"
    gets = number(plan.objectives[player]) if plan.objectives else "infeasible" if plan.is_infeasible else "–"
    return number(plan.planned.objectives[player]), gets


def number(value: float) -> str:
    return format_number(value, 6, 1e-7)


def remarks(
    problem: Problem, player: int, now: HereAndNow, plan: MeanPlan | None, seen: WaitAndSee | None
) -> list[str]:
    found = [
        *([_on_the_plan(problem, now.result, plan)] if plan else []),
        _on_players(problem),
        _on_risk(problem, player, now),
        _on_pooling(problem, now.result, seen),
        _on_solving_alone(seen) if seen else "",
        _on_trust(now.result, plan, seen) if plan and seen and (seen.failure or seen.solved == seen.planned) else "",
    ]
    return [remark for remark in found if remark]


def _lack(result: Result) -> str:
    return "unbounded" if result.status == "unbounded" else "no solution"


def _why_none(result: Result) -> str:
    return "the problem is unbounded" if result.status == "unbounded" else "no solution was found"


def _within(value: float, margin: float) -> str:
    if margin <= 1e-7 * max(1.0, abs(value)):
        return number(value)
    more = math.floor(math.log10(max(abs(value), margin))) - math.floor(math.log10(margin))
    return f"{format_number(value, 2 + more)} ± {format_number(margin, 2)}"


def _on_the_plan(problem: Problem, best: Result, plan: MeanPlan) -> str:
    if plan.played is None:
        return f"For the mean scenario alone {_why_none(plan.planned)}, so there is no plan for it, and no VSS."
    words = f"The plan for the mean is {brief_point(dict(plan.moves))}."
    if plan.objectives is not None:
        is_answered = len(problem.players) > len(planners(problem, best.settings))
        words += " The other levels answer it knowing the real scenarios." * is_answered
        nodes = (node for it in planners(problem, best.settings) for node in walk(it.objective, problem.definitions))
        if any(isinstance(node, Call) and node.op == "Var" for node in nodes):
            words += " One scenario has no variance, so other plans may be as good; VSS is for this one."
        return words
    if not plan.is_infeasible:
        return f"{words} No outcome of it was found on the real scenarios, so there is no VSS."
    broken = [state for state in plan.played.constraints if not state.holds]
    faults = "; ".join(map(_fault, broken[:_MOST_BROKEN])) or "it leaves no feasible reply"
    more = f"; and {len(broken) - _MOST_BROKEN:,} more fail" * (len(broken) > _MOST_BROKEN)
    return f"{words} On the real scenarios {faults}{more}. An infeasible plan counts as infinitely bad."


def _fault(state: ConstraintState) -> str:
    if state.chance:
        return f"{state.text} {coverage(state)}"
    if state.reliability is None:
        return f"it breaks {state.text}"
    return f"{state.text} fails with probability {percent(1 - state.reliability)}"


def _on_players(problem: Problem) -> str:
    if len(problem.players) == 1:
        return ""
    several = "levels" if len(problem.levels) > 1 else "players"
    return (
        f"With several {several}, either value may be negative: all learn the scenario together, and a player may lose "
        "by what the others know, or gain by a naive plan."
    )


def _on_risk(problem: Problem, player: int, now: HereAndNow) -> str:
    if not (charge := now.risk_charges[player]):
        return ""
    name, side = problem.players[player].name, "worse" if charge > 0 else "better"
    return (
        "A known scenario leaves no risk: its variance is 0, and its CVaR or quantile is the value itself. So EVPI "
        f"includes {number(charge)}, as {name} counts the here-and-now decision that much {side} than its mean "
        "outcome. VSS is in the objective as written."
    )


def _on_pooling(problem: Problem, best: Result, seen: WaitAndSee | None) -> str:
    if not pooled_constraints(problem, best.settings):
        return ""
    words = (
        "A constraint on a chance, a mean or a tail lets some scenarios fail. Who waits and sees meets it in every "
        "scenario, which asks more and can make EVPI negative."
    )
    if seen and seen.excused:
        words += f" In {seen.excused:,} of them that is impossible, so there it is dropped."
    return words


def _on_solving_alone(seen: WaitAndSee) -> str:
    if seen.failure:
        scenario = seen.failure.settings.scenarios
        assert scenario is not None
        where = brief_point({name: float(column[0]) for name, column in scenario.columns().items()})
        return f"With {where} known in advance {_why_none(seen.failure)}, so there is no wait-and-see figure."
    if not seen.objectives or seen.solved == seen.total:
        return ""
    reason = "" if seen.planned == seen.total else f"{seen.total:,} scenarios are too many to solve each alone. "
    return f"{reason}EVPI is estimated from {seen.solved:,} of them, drawn by weight; ± is its 95% interval."


def _on_trust(best: Result, plan: MeanPlan, seen: WaitAndSee) -> str:
    runs = (best, plan.planned, *filter(None, [plan.played]))
    total = len(runs) + seen.solved
    unproved = seen.unproved + sum(run.proved not in ("optimal", "infeasible") for run in runs)
    unverified = seen.unverified + sum(run.status == "unverified" or run.stopped != "finished" for run in runs)
    words = f"All {total:,} solves behind these figures are proved."
    if unproved:
        words = (
            f"Of the {total:,} solves behind these figures, {unproved:,} gave the best point found, without a proof."
        )
    words += f" {unverified:,} ended unverified or early." * bool(unverified)
    return words + f" The figures are for the {best.sampled:,} scenarios drawn." * bool(best.sampled)
