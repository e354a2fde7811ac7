"""What a solver's point comes to, by plain evaluation. No solver reports a number or a status of its own."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from sse_core.algebra.program import Program
from sse_core.algebra.structure import Structure
from sse_core.model.result import Equilibrium, Outcome, Regret, Runaway, Status
from sse_core.search.points import Reaction
from sse_core.verify.duals import with_true_duals
from sse_core.verify.follower_check import Findings
from sse_core.verify.plain import PlainPoint


@dataclass(frozen=True)
class Answer:
    status: Status
    outcome: Outcome | None = None  # if infeasible, of the point that came closest
    regrets: tuple[Regret, ...] = ()
    equilibria: tuple[Equilibrium, ...] = ()  # these three are as in `Result`
    unsettled: int | None = None
    runaway: Runaway | None = None


def priced(structure: Structure, reaction: Reaction) -> Reaction:
    """With true multipliers in place of the search's estimates. If there are none, it is no reaction."""
    if not (structure.program.shifts and reaction.feasible):
        return reaction
    x = with_true_duals(structure, reaction.x)
    return replace(reaction, feasible=False) if x is None else replace(reaction, x=x)


def outcome_of(program: Program, reaction: Reaction) -> Outcome:
    at = PlainPoint(program.problem, program.settings, program.scenarios, reaction.x)
    outcome = Outcome(reaction.x, tuple(map(at.objective, range(len(program.players)))), False, at.constraints())
    return replace(outcome, feasible=reaction.feasible and _holds(outcome))


def judge(program: Program, reaction: Reaction | None, findings: Findings) -> Answer:
    if reaction is None:
        return Answer("infeasible")
    outcome = outcome_of(program, reaction)
    if not _holds(outcome):
        return Answer("infeasible", outcome)
    status: Status = "verified" if outcome.feasible and findings.passed else "unverified"
    return Answer(status, outcome, tuple(findings.regrets), as_equilibria(program, findings.equilibria))


def as_equilibria(program: Program, found: Iterable[tuple[int, Reaction]]) -> tuple[Equilibrium, ...]:
    """Each comes after its level. One at which an objective is undefined is left out."""
    outcomes = ((level, outcome_of(program, reaction)) for level, reaction in found)
    return tuple(
        Equilibrium(level, it.x, it.objectives) for level, it in outcomes if all(map(math.isfinite, it.objectives))
    )


def _holds(outcome: Outcome) -> bool:
    return all(state.holds for state in outcome.constraints) and not any(map(math.isnan, outcome.objectives))
