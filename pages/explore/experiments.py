"""Runs in which one setting makes the method fail, and the judgement of whether its slider has mended that."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from sse_core import gallery
from sse_core.analysis.comparison import Comparison
from sse_core.analysis.stated import references
from sse_core.model.problem import Problem
from sse_core.model.references import relative_error
from sse_core.model.settings import Resolved, Settings
from sse_core.report.words import format_names, format_number, format_percent

_CLOSE = 0.02  # to the optimum, as a share of it
_SLIGHT_REGRET = 1e-3  # of 1 + |F|. With more, a poor move and a poor reply may cancel by chance
_NEARLY_KEPT = 0.01  # of a promise: without a confidence, even a large sample leaves it short half the time


class Finding(NamedTuple):
    works: bool | None  # None if that cannot be told
    words: str


def _against_the_optimum(problem: Problem, settings: Resolved, comparison: Comparison) -> Finding | None:
    if (answer := comparison.paper.answer) is None:
        is_over = comparison.paper.refusal or comparison.paper.was_cut_short
        return Finding(None, comparison.paper.refusal or "The run was stopped.") if is_over else None
    if answer.objectives is None:
        return Finding(False, "The paper's method finds no feasible point.")
    known = references(problem, settings)[0].objective(0)
    if (best := comparison.optimum if known is None else known) is None:
        return Finding(None, "There is no proved optimum to compare with.")
    value, optimum = answer.objectives[0], f"the optimum, {format_number(best, 4)}"
    words = f"The paper's method reports {format_number(value, 4)}"
    if relative_error(value, best) > _CLOSE:
        is_short = problem.players[0].sign * (value - best) > 0
        return Finding(False, f"{words}, {'short of' if is_short else 'which nobody can get: it beats'} {optimum}.")
    sloppy = [it.player for it in answer.regrets if it.gain > _SLIGHT_REGRET * (1 + abs(answer.objectives[it.player]))]
    if sloppy:
        names = format_names([answer.player_names[player] for player in sloppy])
        return Finding(False, f"{words}, but only by chance: {names} would deviate.")
    return Finding(True, f"{words}, within {_CLOSE:.0%} of {optimum}.")


def _on_fresh_scenarios(problem: Problem, settings: Resolved, comparison: Comparison) -> Finding | None:
    if (answer := comparison.own.answer) is None:
        return None
    chance = next((state.chance for state in answer.constraints if state.chance), None)
    if answer.x is None or chance is None or chance.fresh is None:
        return Finding(None, "There is no decision to try on fresh days.")
    promised, held = chance.promised, chance.fresh.reliability
    words = f"The reserve is enough on {format_percent(held)} of {chance.fresh.count:,} fresh days"
    if held < promised - _NEARLY_KEPT:
        return Finding(False, f"{words}, where {format_percent(promised)} was promised.")
    if held < promised:
        return Finding(True, f"{words}, within a point of its promise. Confidence is there to close that gap.")
    return Finding(True, f"{words}, which keeps the promise of {format_percent(promised)}.")


@dataclass(frozen=True)
class Experiment:
    key: str  # links store it
    title: str
    watch: str
    problem_key: str
    settings: Settings
    slider: str
    enough: float  # a value of that slider that mends it
    judge: Callable[[Problem, Resolved, Comparison], Finding | None] = _against_the_optimum

    @property
    def problem(self) -> Problem:
        return gallery.entry(self.problem_key).problem

    @property
    def raises(self) -> bool:
        """Whether the slider has to go up."""
        return bool(self.enough > getattr(self.settings, self.slider))

    def verdict(self, settings: Resolved, comparison: Comparison) -> tuple[str, str] | None:
        """A label and a sentence; None while the result is to come."""
        if (finding := self.judge(self.problem, settings, comparison)) is None:
            return None
        if not finding.works:
            return "Not judged" if finding.works is None else "Fails", finding.words
        now, start = getattr(settings, self.slider), getattr(self.settings, self.slider)
        if now != start and (now > start) == self.raises:
            return "Mended", finding.words
        return "Works", f"{finding.words} That is luck or another setting, not the marked slider."


_ALL = (
    Experiment(
        "cells",
        "Cells too wide",
        "In Partition samples, no sample lands on the small gold spot, however many rounds there are.",
        "textbook/market_stall",
        Settings(method="paper", beta=5, rho=10, q=8, pi=20),
        "beta",
        0.25,
    ),
    Experiment(
        "rounds",
        "Too few rounds",
        "In Reactions, one round's few moves all miss the peak of the Ferry's curve.",
        "markets/ferry",
        Settings(method="paper", beta=5, rho=1, q=50, pi=30),
        "rho",
        150,
    ),
    Experiment(
        "particles",
        "Swarm too small",
        "A lone particle stalls short of the best reply, so in Reactions the moves stray from the true curve.",
        "markets/duopoly",
        Settings(method="paper", beta=2.5, rho=50, q=1, pi=30),
        "q",
        10,
    ),
    Experiment(
        "steps",
        "Swarm too brief",
        "The swarm lands before it finds the Retailer's best price, so in Reactions some profits lie above the curve.",
        "markets/double_marginalisation",
        Settings(method="paper", beta=2.5, rho=50, q=4, pi=1),
        "pi",
        50,
    ),
    Experiment(
        "scenarios",
        "Too few scenarios",
        "The operator buys reserve for the few days that it has seen. Watch how it fares on fresh ones.",
        "uncertainty/reserve_power",
        Settings(n=2, alpha=0.99, params={"capacity": 100}),
        "n",
        2000,
        _on_fresh_scenarios,
    ),
)
EXPERIMENTS = {experiment.key: experiment for experiment in _ALL}
