"""The Risk page's sections: which of them apply to a problem, and which one it opens on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType

from pages.risk import frontier, information, outcomes, price, promise, recourse, samples
from pages.risk.opening import OPENING
from pages.shared import controls
from sse_core.analysis.risk.information import planners
from sse_core.analysis.risk.simulation import promises, recourse_names, tail_levels
from sse_core.analysis.risk.validation import on_moments, refuse_untestable
from sse_core.model.errors import InputError
from sse_core.model.problem import Problem
from sse_core.model.settings import Resolved
from sse_core.scenarios import draw


@dataclass(frozen=True)
class Section:
    label: str
    module: ModuleType  # with `show` and `JOBS`
    why_not: Callable[[Problem, Resolved], str]  # "" where it applies
    example: str = OPENING  # a gallery problem to which it does
    suits_any_n: bool = False  # even one that is too small for the confidence


def _untestable(problem: Problem, settings: Resolved) -> str:
    try:
        refuse_untestable(problem, settings, draw(problem, settings))
    except InputError as refusal:
        return f"{refusal.cause} {refusal.fix}"
    return ""


def _no_promise(problem: Problem, settings: Resolved) -> str:
    if promises(problem, settings):
        return "" if problem.chances else _untestable(problem, settings)
    if not on_moments(problem, settings):
        return "No constraint depends on the scenario, so nothing is promised."
    if draw(problem, settings).is_distribution:
        return "The constraints are on means or tails of the whole distribution, so they hold exactly."
    return _untestable(problem, settings)


def _no_plan(problem: Problem, settings: Resolved) -> str:
    return "" if planners(problem, settings) else "Every move waits for the scenario already."


def _no_chance(problem: Problem, _: Resolved) -> str:
    reason = "There is no chance constraint, such as P[demand <= stock] >= alpha, so α buys nothing."
    return "" if problem.chances else reason


def _no_weights(problem: Problem, settings: Resolved) -> str:
    reason = "γ₁ weighs nothing in these objectives, so there is no frontier."
    return reason if controls.why_not("gamma1", problem, settings) else ""


def _no_recourse(problem: Problem, _: Resolved) -> str:
    reason = "There is no recourse variable: every move is made before the scenario is known."
    return "" if recourse_names(problem) else reason


# By the name that a link has for each.
SECTIONS = {
    "promise": Section("The promise", promise, _no_promise),
    "price": Section("Price of reliability", price, _no_chance, suits_any_n=True),
    "outcomes": Section("Outcomes", outcomes, lambda *_: ""),
    "variance": Section("Mean and variance", frontier, _no_weights, "uncertainty/fund_and_investor"),
    "information": Section("Value of information", information, _no_plan, "uncertainty/capacity_game"),
    "samples": Section("Sample size", samples, _untestable, suits_any_n=True),
    "recourse": Section("Recourse", recourse, _no_recourse, "uncertainty/capacity_game"),
}


def offered(problem: Problem, settings: Resolved) -> list[str]:
    return [name for name, section in SECTIONS.items() if not section.why_not(problem, settings)]


def shown(problem: Problem, settings: Resolved, names: list[str], wanted: str) -> str:
    """Of the `names` on offer: the one wanted, or else the one that has most to show."""
    if wanted in names:
        return wanted
    if wanted in ("promise", "variance"):
        return "outcomes"  # it has the validation of the objectives, and the distributions
    if problem.chances and "promise" in names:
        return "promise"
    if tail_levels(problem, settings):
        return "outcomes"
    likely = ("information", "recourse") if recourse_names(problem) else ("variance",)
    return next((name for name in likely if name in names), "outcomes")
