"""What each setting is called, what it does, the values that its slider offers, and when it does not apply."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

from sse_core.language.assembly import expressions_of
from sse_core.model import limits
from sse_core.model.expression import Builtin, Expr, walk
from sse_core.model.problem import Problem
from sse_core.model.settings import Resolved, widest_range
from sse_core.scenarios import draw


@dataclass(frozen=True)
class Knob:
    label: str
    help: str
    steps: tuple[float, ...] = ()


KNOBS = {
    "method": Knob(
        "Method",
        "Refined samples first, then solves every level tightly. Paper is Goshu and Kassa's algorithm as printed, "
        "weaknesses included.",
    ),
    "beta": Knob("Cell width β", "Every variable's range is cut into cells this wide; narrower ones miss less."),
    "rho": Knob(
        "Rounds ρ",
        "Each round tries a new strip of each of the leader's cells, so more rounds sample it more densely.",
        (1, 2, 3, 5, 10, 15, 20, 30, 40, 50, 75, 100, 150, 200, 300, 500),
    ),
    "q": Knob(
        "Particles q",
        "The size of the swarm. In the refined method the leader flies it from its best samples; "
        "in the paper's, the levels below do.",
        (1, 2, 3, 4, 5, 6, 8, 10, 15, 20, 30, 50),
    ),
    "pi": Knob(
        "Swarm steps π",
        "How many steps the swarm flies; 0 switches it off.",
        (0, 1, 2, 3, 5, 10, 15, 20, 30, 50, 100),
    ),
    "n": Knob(
        "Scenarios n",
        "How many scenarios are drawn to stand for the random variables; more give a truer answer.",
        (1, 2, 5, 10, 15, 20, 25, 50, 75, 100, 200, 500, 1000, 2000, 5000, 10000),
    ),
    "alpha": Knob(
        "Reliability α",
        "The share of the scenarios in which a chance constraint must hold.",
        (0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.925, 0.95, 0.96, 0.97, 0.98, 0.99, 0.995, 0.999, 1),
    ),
    "confidence": Knob(
        "Confidence",
        "A decision that just meets α on a sample often falls short of it in fact. This tightens each chance "
        "constraint, so that it truly holds on at least this share of samples; 0 switches it off.",
        (0, 0.5, 0.8, 0.9, 0.95, 0.99, 0.999),
    ),
    "gamma1": Knob(
        "Mean weight γ₁",
        "A random objective is scored γ₁ × mean + γ₂ × variance, with γ₂ = 1 − γ₁: lower γ₁ means more fear of risk.",
        tuple(step / 20 for step in range(21)),
    ),
    "seed": Knob("Seed", "Fixes the samples and the scenarios: the same seed always gives the same run."),
    "prove": Knob(
        "Proof",
        "After the search, a solver tries to prove the answer, or to bound how far off it may be. Full goes on until "
        "it is done or time is up. Auto does so where the problem's structure suits it, and elsewhere for a second.",
    ),
    "ties": Knob(
        "Ties",
        "Of equally good reactions, or of several equilibria, followers take the best or worst for the level above.",
    ),
    "coupling": Knob("Constraints bind", "Own: only the player that they are written for. Common: every player."),
    "recourse": Knob(
        "Recourse",
        "Adaptive: chosen once the scenario is known. Shared: one value for all scenarios. "
        "Committed: one value a scenario, all chosen in advance.",
    ),
    "sampling": Knob("Drawing scenarios", "Latin hypercube and Sobol spread the scenarios more evenly than chance."),
}


def steps(name: str, problem: Problem, settings: Resolved) -> tuple[float, ...]:
    if name != "beta":
        return KNOBS[name].steps
    widest = widest_range(problem, settings)
    top = math.floor(math.log10(widest))
    round_numbers = (
        float(f"{digits}e{power}") for power in range(top - 3, top + 1) for digits in (1, 1.5, 2, 2.5, 3, 4, 5, 7.5)
    )
    return tuple(width for width in round_numbers if widest / 100 <= width <= widest / 2)


def why_not(name: str, problem: Problem, settings: Resolved) -> str:
    """The reason why a setting changes nothing for this problem, or "" if it applies."""
    if name in ("n", "sampling"):
        if not problem.randoms:
            return "Nothing is random."
        if settings.scenarios is not None:
            return "Your table is used."
        if draw(problem, settings).origin != "sampled":
            return "They are listed in full."
    if name == "alpha" and "alpha" not in _sliders_used(problem):
        return "No constraint uses it."
    if name == "confidence":
        if not problem.chances:
            return "There is no chance constraint."
        if draw(problem, settings).is_distribution:
            return "The scenarios are no sample."
    if name == "gamma1" and not {"gamma1", "gamma2"} & _sliders_used(problem):
        return "No objective uses it."
    if name in ("beta", "rho", "q", "pi") and len(problem.variables) > limits.MAX_SEARCHED_VARIABLES:
        return "Too large to search."
    if name == "q" and settings.pi == 0:
        return "The swarm takes no steps."
    if name == "coupling" and len(problem.players) == 1:
        return "There is only one player."
    if name == "ties" and len(problem.levels) == 1:
        return "There is only one level."
    if name == "recourse" and not any(variable.recourse for variable in problem.variables):
        return "There is no recourse variable."
    return ""


@lru_cache(maxsize=32)
def _sliders_used(problem: Problem) -> frozenset[str]:
    lets = dict(problem.lets)
    expressions: list[Expr] = [arg for random in problem.randoms for arg in random.expressions]
    expressions += [expr for player in problem.players for expr in expressions_of(player)]
    used = {node.name for expr in expressions for node in walk(expr, lets) if isinstance(node, Builtin)}
    if any(problem.varies(player.objective) for player in problem.players):
        used.add("gamma1")
    return frozenset(used)
