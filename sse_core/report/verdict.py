"""What is known about a result, in the words that the app, the terminal, the handout and a notebook all use."""

from __future__ import annotations

import math
from typing import Literal

from sse_core.model.result import Regret, Result, Runaway
from sse_core.model.tolerances import GAP_TOLERANCE
from sse_core.report.promises import coverage, promise_label
from sse_core.report.words import brief_point, format_names, format_number

Grade = Literal["optimal", "checked", "doubtful", "not-found", "impossible", "unbounded"]

_HEADLINES: dict[Grade, str] = {
    "optimal": "Optimal, proved",
    "checked": "Best found",
    "doubtful": "Best found",
    "not-found": "No feasible point found",
    "impossible": "Infeasible, proved",
    "unbounded": "Unbounded",
}
_UNSETTLED: dict[Grade, str] = {"not-found": "No equilibrium found", "impossible": "No equilibrium, proved"}
_LISTED_DEVIATIONS = 2
_STOPS = {"time-limit": "The time limit ended the run", "cancelled": "The run was cancelled"}


def grade(result: Result) -> Grade:
    if result.status == "unbounded":
        return "unbounded"
    if result.x is None:
        return "impossible" if result.proved == "infeasible" else "not-found"
    if result.status != "verified":
        return "doubtful"
    return "optimal" if result.proved == "optimal" else "checked"


def colour(result: Result) -> Grade:
    """The grade whose colour it gets. Green is kept for an optimum that fell short of no promise."""
    return "doubtful" if promise_label(result) else grade(result)


def headline(result: Result) -> str:
    known = grade(result)
    if known in _UNSETTLED and result.unsettled is not None and not result.runaway:
        return _UNSETTLED[known]
    if known == "optimal" and not has_leader(result):
        return "Best equilibrium, proved"
    if known == "checked" and not has_leader(result):
        return "Equilibrium, proved" if result.proved == "followers" else "Equilibrium found"
    return _HEADLINES[known]


def has_leader(result: Result) -> bool:
    """Whether the first player is alone on its level."""
    return result.player_levels.count(0) == 1


def regret_words(result: Result) -> list[str]:
    """For each player. A leader has no regret, since the bound speaks for it."""
    gains = {regret.player: format_number(regret.gain, 2) for regret in result.regrets}
    words = [gains.get(player, "not checked") for player in range(len(result.player_names))]
    return ["–", *words[1:]] if has_leader(result) else words


def verdict(result: Result) -> str:
    return f"{headline(result)}. {explanation(result)}"


def explanation(result: Result) -> str:
    """What was checked, and what was not. It quotes players' names and constraints, so show it as text."""
    explain = {
        "optimal": _optimal,
        "checked": _checked,
        "doubtful": _doubtful,
        "not-found": _not_found,
        "impossible": _impossible,
        "unbounded": _unbounded,
    }
    sentences = explain[grade(result)](result)
    sentences += (_several(result, level) for level in sorted({other.level for other in result.equilibria}))
    if result.sampled and (result.proved or (result.bound is not None and result.x is not None)):
        scenarios = f"these {result.sampled:,} drawn scenarios" if result.sampled > 1 else "this one drawn scenario"
        sentences.append(f"The {'proof' if result.proved else 'bound'} is for {scenarios}.")
    if result.stopped in _STOPS and grade(result) != "unbounded" and result.proved not in ("optimal", "infeasible"):
        sentences.append(_stop(result))
    return " ".join(sentences)


def _stop(result: Result) -> str:
    """A checked answer lacks only the proof, whichever part of the run was cut short."""
    ending = _STOPS[result.stopped]
    if grade(result) == "checked" and result.settings.prove != "off":
        return f"{ending} before this point was proved {'optimal' if has_leader(result) else 'the best'}."
    return f"{ending}." if result.x is None else f"{ending}; this is the best point so far."


def _optimal(result: Result) -> list[str]:
    if len(result.player_names) == 1:
        return ["Every constraint holds, and no feasible point is better."]
    if not has_leader(result):
        return [f"No player gains by another move, and no equilibrium is better for {result.player_names[0]}."]
    return ["The leader has no better move, and no follower has a better reaction."]


def _checked(result: Result) -> list[str]:
    if len(result.player_names) == 1:
        return ["Every constraint holds.", _gap(result) or "A better point is not ruled out."]
    if not has_leader(result):
        players = "a second search found no better move for any player"
        if result.proved == "followers":
            players = "each player's move is proved best, given the others'"
        better = f"An equilibrium that is better for {result.player_names[0]} is not ruled out."
        return [f"Every constraint holds, and {players}.", _gap(result) or better]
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
    if not has_leader(result):
        bound = f"For {result.player_names[0]}, no equilibrium can beat the bound {format_number(result.bound)}"
    distance = format_number(abs(value - result.bound), 3, 0)
    if result.status != "verified":  # its value is no solution's, so there is no gap to speak of
        return f"{bound}."
    if result.gap <= GAP_TOLERANCE:
        return f"{bound}, which this point meets."
    share = f" ({format_number(100 * result.gap, 2, 0)}%)" if abs(value) >= 1 else ""
    return f"{bound}: a gap of {distance}{share}."


def _doubtful(result: Result) -> list[str]:
    failed = [regret for regret in result.regrets if not regret.passed]
    reasons = [_deviation(result, regret) for regret in failed[:_LISTED_DEVIATIONS]]
    if others := [result.player_names[regret.player] for regret in failed[_LISTED_DEVIATIONS:]]:
        reasons.append(f"The check also fails for {format_names(others)}.")
    if result.missed:
        reasons.append(f"At this point {_miss(result)}.")
    if result.proved == "infeasible":
        return [*reasons, "It is proved that the problem has no solution."]
    if not reasons:
        checked = "followers' reactions" if has_leader(result) else "players' moves"
        reasons.append(f"The point is feasible as far as seen, but the check of the {checked} did not finish.")
    elif result.stopped == "finished":
        advice = "the refined method" if result.settings.method == "paper" else "narrower cells or more rounds"
        reasons.append(f"So this is not a solution; try {advice}.")
    return [*reasons, gap] if (gap := _gap(result)) else reasons


def _deviation(result: Result, regret: Regret) -> str:
    name = result.player_names[regret.player]
    move = f" to {brief_point(regret.better_move)}" if regret.better_move else ""
    if math.isfinite(regret.gain) and regret.gain > 0:
        return f"{name} would deviate{move} and gain {format_number(regret.gain, 3, 0)}."
    if move and regret.gain == 0:
        return f"{name} could as well move{move}, which is worse for the levels above, and ties are pessimistic."
    return f"{name} would deviate{move}." if move else f"The reaction of {name} could not be confirmed."


def _several(result: Result, level: int) -> str:
    count = 1 + sum(other.level == level for other in result.equilibria)
    judge = result.player_names[result.player_levels.index(max(level - 1, 0))]
    if level == 0:
        return f"Several equilibria were found: of these {count:,}, this is the best for {judge}."
    ties = result.settings.ties
    return (
        f"Several equilibria of {result.level_names[level]} were found after this move: of these {count:,}, "
        f"this is the {'best' if ties == 'optimistic' else 'worst'} for {judge}, as ties are {ties}."
    )


def _unbounded(result: Result) -> list[str]:
    endless = _endless(result, result.runaway or Runaway(0, ()))
    return [f"{endless}, so there is no optimum.", "A bound or a constraint may be missing, or a sign wrong."]


def _endless(result: Result, runaway: Runaway) -> str:
    ways = []
    for sign, verb in ((1, "rise"), (-1, "fall")):
        if names := [name for name, way in runaway.direction if way == sign]:
            ways.append(f"{format_names(names)} {verb}{'s' * (len(names) == 1)}")
    return f"{result.player_names[runaway.player]} can improve without end" + f" as {' and '.join(ways)}" * bool(ways)


def _no_reaction(result: Result) -> list[str]:
    assert result.runaway
    return [
        f"{_endless(result, result.runaway)}, so it has no best reaction.",
        "A bound or a constraint of that player may be missing, or a sign wrong.",
    ]


def _not_found(result: Result) -> list[str]:
    if result.runaway:
        return [*_no_reaction(result), "A move that leaves it one may still exist."]
    if result.unsettled is None:
        return ["One may still exist.", *_closest(result)]
    after = " after any move that was tried" if result.unsettled else ""
    return [
        f"No equilibrium was found for {_players_of(result, result.unsettled)}{after}.",
        "One may still exist, or there may be one only in mixed strategies.",
    ]


def _impossible(result: Result) -> list[str]:
    if result.runaway:
        return ["No feasible point exists.", *_no_reaction(result)]
    if result.unsettled is None:
        return ["No feasible point exists.", *_closest(result)]
    after = ", whatever feasible moves are made above them" if result.unsettled else ""
    return [
        f"{_players_of(result, result.unsettled)} have no equilibrium in pure moves{after}.",
        "There may be one in mixed strategies.",
    ]


def _players_of(result: Result, level: int) -> str:
    places = zip(result.player_names, result.player_levels, strict=True)
    return format_names([name for name, place in places if place == level])


def _closest(result: Result) -> list[str]:
    where = "At the closest point found" + (f" ({brief_point(result.closest)})" if result.closest else "")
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
    if state.chance:
        return f"{subject} {coverage(state)}"
    share = "" if state.reliability is None else f" and holds with probability {format_number(state.reliability, 3)}"
    return f"{subject} misses by {format_number(-state.slack, 3, 0)}{share}"
