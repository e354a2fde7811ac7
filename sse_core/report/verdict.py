"""What is known about a result, in the words that the app, the terminal, the handout and a notebook all use."""

from __future__ import annotations

import math
from typing import Literal

from sse_core.model.result import Regret, Result
from sse_core.model.tolerances import GAP_TOLERANCE
from sse_core.report.words import format_number, format_point

# What picks a colour. Green is kept for "optimal".
Grade = Literal["optimal", "checked", "doubtful", "not-found", "impossible"]

_HEADLINES: dict[Grade, str] = {
    "optimal": "Optimal, proved",
    "checked": "Best found",
    "doubtful": "Best found",
    "not-found": "No feasible point found",
    "impossible": "Infeasible, proved",
}
_STOPS = {"time-limit": "The time limit ended the run", "cancelled": "The run was cancelled"}


def grade(result: Result) -> Grade:
    if result.x is None:
        return "impossible" if result.proved == "infeasible" else "not-found"
    if result.status != "verified":
        return "doubtful"
    return "optimal" if result.proved == "optimal" else "checked"


def headline(result: Result) -> str:
    return _HEADLINES[grade(result)]


def verdict(result: Result) -> str:
    return f"{headline(result)}. {explanation(result)}"


def explanation(result: Result) -> str:
    """What was checked, and what was not. It quotes level names and constraints, so show it as text."""
    explain = {
        "optimal": _optimal,
        "checked": _checked,
        "doubtful": _doubtful,
        "not-found": _not_found,
        "impossible": _impossible,
    }
    sentences = explain[grade(result)](result)
    if result.sampled and (result.proved or (result.bound is not None and result.x is not None)):
        scenarios = f"these {result.sampled:,} drawn scenarios" if result.sampled > 1 else "this one drawn scenario"
        sentences.append(f"The {'proof' if result.proved else 'bound'} is for {scenarios}.")
    if result.stopped in _STOPS and result.proved not in ("optimal", "infeasible"):
        sentences.append(_stop(result))
    return " ".join(sentences)


def _stop(result: Result) -> str:
    """A checked answer lacks only the proof, whichever part of the run was cut short."""
    ending = _STOPS[result.stopped]
    if grade(result) == "checked" and result.settings.prove != "off":
        return f"{ending} before this point was proved optimal."
    return f"{ending}." if result.x is None else f"{ending}; this is the best point so far."


def _optimal(result: Result) -> list[str]:
    if len(result.player_names) == 1:
        return ["Every constraint holds, and no feasible point is better."]
    return ["The leader has no better move, and no follower has a better reaction."]


def _checked(result: Result) -> list[str]:
    if len(result.player_names) == 1:
        return ["Every constraint holds.", _gap(result) or "A better point is not ruled out."]
    followers = "a second search found no better reaction for any follower"
    if result.proved == "followers":
        followers = "the followers' reactions are proved best"
    return [
        f"Every constraint holds, and {followers}.",
        _gap(result) or "A better move of the leader is not ruled out.",
    ]


def _gap(result: Result) -> str:
    if result.bound is None or result.objectives is None or result.gap is None:
        return ""
    value = result.objectives[0]
    bound = f"No solution can beat the bound {format_number(result.bound)}"
    distance = format_number(abs(value - result.bound), 3, 0)
    if result.status != "verified":  # its value is no solution's, so there is no gap to speak of
        return f"{bound}."
    if result.gap <= GAP_TOLERANCE:
        return f"{bound}, which this point meets."
    share = f" ({format_number(100 * result.gap, 2, 0)}%)" if abs(value) >= 1 else ""
    return f"{bound}: a gap of {distance}{share}."


def _doubtful(result: Result) -> list[str]:
    reasons = [_deviation(result, regret) for regret in result.regrets if not regret.passed]
    if result.missed:
        reasons.append(f"At this point {_miss(result)}.")
    if result.proved == "infeasible":
        return [*reasons, "It is proved that the problem has no solution."]
    if not reasons:
        reasons.append(
            "The point is feasible as far as seen, but the check of the followers' reactions did not finish."
        )
    elif result.stopped == "finished":
        advice = "the refined method" if result.settings.method == "paper" else "narrower cells or more rounds"
        reasons.append(f"So this is not a solution; try {advice}.")
    return [*reasons, gap] if (gap := _gap(result)) else reasons


def _deviation(result: Result, regret: Regret) -> str:
    name = result.player_names[regret.player]
    move = f" to {format_point(regret.better_move)}" if regret.better_move else ""
    if math.isfinite(regret.gain) and regret.gain > 0:
        return f"{name} would deviate{move} and gain {format_number(regret.gain, 3, 0)}."
    if move and regret.gain == 0:
        return f"{name} could as well move{move}, which is worse for the levels above, and ties are pessimistic."
    return f"{name} would deviate{move}." if move else f"The reaction of {name} could not be confirmed."


def _not_found(result: Result) -> list[str]:
    return ["One may still exist.", *_closest(result)]


def _impossible(result: Result) -> list[str]:
    return ["No feasible point exists.", *_closest(result)]


def _closest(result: Result) -> list[str]:
    where = "At the closest point found" + (f" ({format_point(result.closest)})" if result.closest else "")
    if result.missed:
        return [f"{where}, {_miss(result)}."]
    if result.closest and result.stopped == "finished":
        tie = ", or a follower has a tied reaction that breaks one" if result.settings.ties == "pessimistic" else ""
        return [f"{where} no constraint is broken, but an objective is undefined{tie}."]
    return []


def _miss(result: Result) -> str:
    state = result.missed
    assert state is not None
    subject = f"the constraint {state.text} of {result.player_names[state.player]}"
    if state.slack is None:
        return f"{subject} is undefined"
    share = "" if state.reliability is None else f" and holds with probability {format_number(state.reliability, 3)}"
    return f"{subject} misses by {format_number(-state.slack, 3, 0)}{share}"
