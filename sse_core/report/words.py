"""Numbers, points and results in plain words."""

from __future__ import annotations

import math

from sse_core.model.result import Point, Regret, Result

_LISTED_SCENARIOS = 6
_STOPS = {
    "time-limit": "The time limit ended the search early",
    "cancelled": "The search was cancelled",
}


def format_number(value: float | None, digits: int = 6, zero_below: float = 1e-10) -> str:
    """To `digits` significant digits, with rounding noise around zero shown as 0."""
    if value is None or math.isnan(value):
        return "undefined"
    if math.isinf(value):
        return "infinite" if value > 0 else "-infinite"
    if value == 0 or abs(value) < zero_below:
        return "0"
    text = f"{value:.{digits}g}"
    if "e+" in text and abs(value) < 1e12:
        return f"{value:.0f}"
    return text.replace("e-0", "e-").replace("e+", "e")


def format_value(value: float | list[float]) -> str:
    """A variable's value; one that has a value for each scenario is listed, or summed up if there are many."""
    if not isinstance(value, list):
        return format_number(value)
    if len(value) <= _LISTED_SCENARIOS:
        return f"[{', '.join(map(format_number, value))}]"
    return f"{format_number(min(value))} to {format_number(max(value))} over {len(value):,} scenarios"


def format_point(point: Point) -> str:
    return ", ".join(f"{name} = {format_value(value)}" for name, value in point.items())


def verdict(result: Result) -> str:
    """The status in plain words. It quotes level names and constraints, so show it as text, never as markup."""
    explain = {"verified": _verified, "unverified": _unverified, "infeasible": _infeasible}[result.status]
    sentences = explain(result)
    if result.stopped in _STOPS:
        ending = ", so a feasible point may yet exist." if result.x is None else "; this is the best point so far."
        sentences.append(_STOPS[result.stopped] + ending)
    return " ".join(sentences)


def _verified(result: Result) -> list[str]:
    if len(result.player_names) == 1:
        return ["Verified: every constraint holds.", "This does not prove that the point is the best of all."]
    return [
        "Verified: every constraint holds, and a separate check found no better reaction for any follower.",
        "This does not prove that the leader's move is the best of all.",
    ]


def _unverified(result: Result) -> list[str]:
    reasons = [_deviation(result, regret) for regret in result.regrets if not regret.passed]
    if result.missed:
        reasons.append(f"At this point {_miss(result)}.")
    if not reasons:
        reasons.append(
            "The point is feasible as far as seen, but the check of the followers' reactions did not finish."
        )
    elif result.stopped == "finished":
        advice = "the refined method" if result.settings.method == "paper" else "narrower cells or more rounds"
        reasons.append(f"So this is not a solution; try {advice}.")
    return ["Unverified.", *reasons]


def _deviation(result: Result, regret: Regret) -> str:
    name = result.player_names[regret.player]
    move = f" to {format_point(regret.better_move)}" if regret.better_move else ""
    if math.isfinite(regret.gain) and regret.gain > 0:
        return f"{name} would deviate{move} and gain {format_number(regret.gain, 3, 0)}."
    if move and regret.gain == 0:
        return f"{name} could as well move{move}, which is worse for the levels above, and ties are pessimistic."
    return f"{name} would deviate{move}." if move else f"The reaction of {name} could not be confirmed."


def _infeasible(result: Result) -> list[str]:
    sentences = ["No feasible point was found."]
    where = f"At the closest point ({format_point(result.closest)})" if result.closest else "At the closest point"
    if result.missed:
        sentences.append(f"{where}, {_miss(result)}.")
    elif result.closest and result.stopped == "finished":
        tie = ", or a follower has a tied reaction that breaks one" if result.settings.ties == "pessimistic" else ""
        sentences.append(f"{where} no constraint is broken, but an objective is undefined{tie}.")
    return sentences


def _miss(result: Result) -> str:
    state = result.missed
    assert state is not None
    subject = f"the constraint {state.text} of {result.player_names[state.player]}"
    if state.slack is None:
        return f"{subject} is undefined"
    share = "" if state.reliability is None else f" and holds with probability {format_number(state.reliability, 3)}"
    return f"{subject} misses by {format_number(-state.slack, 3, 0)}{share}"
