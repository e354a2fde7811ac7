"""Which choices of settings are worth their cost, and whether a difference is more than luck."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from sse_core.analysis.tuning.summary import Group, Summary
from sse_core.analysis.tuning.sweep import SYMBOLS, Choice, Sweep
from sse_core.report.words import format_number

EXACT = 1e-8  # below this, a miss is rounding, and all are alike
LUCK = 0.05
COSTS = {"evaluations": "evaluations", "seconds": "s"}


@dataclass(frozen=True)
class Duel:
    """One choice against another, seed by seed."""

    wins: int
    losses: int
    ties: int

    @property
    def luck(self) -> float:
        """The two-sided sign test: how often equally good choices would split at least this unevenly."""
        decided = self.wins + self.losses
        tail = sum(math.comb(decided, count) for count in range(min(self.wins, self.losses) + 1))
        return min(1.0, 2 * tail / 2**decided)

    def __str__(self) -> str:
        if not self.wins + self.losses:
            return "the same on every seed"
        side, count = ("better", self.wins) if self.wins > self.losses else ("worse", self.losses)
        verdict = "more than luck" if self.luck < LUCK else "could be luck"
        return f"{side} on {count} of {self.wins + self.losses + self.ties} seeds: {verdict} (p = {self.luck:.2g})"


@dataclass(frozen=True)
class Standing:
    group: Group
    efficient: bool = False  # no choice for the same problem is as cheap and as accurate, and better in one
    best: bool = False  # the most accurate for its problem, and the cheapest of those
    duel: Duel | None = None  # against that one

    @property
    def remark(self) -> str:
        marks = ["efficient"] * self.efficient + ["most accurate"] * self.best
        if faults := self.group.faults:
            marks.append(f"not ranked: {faults}")
        return "; ".join([*marks, *([str(self.duel)] if self.duel else [])])


@dataclass(frozen=True)
class Suggestion:
    settings: dict[str, Any]  # the method, and those of the varied settings that leave the problem as it is
    label: str
    miss: float  # the worst of its runs
    cost: float  # the median, averaged over the instances


def resolution(sweep: Sweep) -> float:
    """Misses below this are all alike. Fresh scenarios are a sample too, and cannot tell finer ones apart."""
    return 1e-4 if sweep.basis == "fresh" else EXACT


def standings(summary: Summary, cost: str) -> list[Standing]:
    """Each problem's choices from the most accurate down. One with a flattered or failed run comes after all others."""
    instances = defaultdict(list)
    for group in summary.groups:
        instances[summary.sweep.instance(group.choice)].append(group)
    table = []
    for groups in instances.values():
        ranked = [group for group in groups if summary.seeds and not group.faults]
        ranked.sort(key=lambda group: (max(resolution(summary.sweep), _median(group, "miss")), _median(group, cost)))
        cheapest = math.inf
        for group in ranked:
            first = group is ranked[0]
            table.append(
                Standing(
                    group,
                    _median(group, cost) < cheapest,
                    first,
                    None if first else duel(group, ranked[0], resolution(summary.sweep)),
                )
            )
            cheapest = min(cheapest, _median(group, cost))
        table += [Standing(group) for group in groups if not summary.seeds or group.faults]
    return table


def duel(one: Group, other: Group, margin: float) -> Duel:
    """The same seed gives both the same scenarios, so only runs of one seed are compared."""
    rival = {run.seed: run.miss for run in other.runs}
    leads = [
        theirs - run.miss for run in one.runs if run.miss is not None and (theirs := rival.get(run.seed)) is not None
    ]
    wins, losses = sum(lead > margin for lead in leads), sum(lead < -margin for lead in leads)
    return Duel(wins, losses, len(leads) - wins - losses)


def candidates(summary: Summary, cost: str) -> list[Suggestion]:
    """Every way to set the solver that has no faulty run, cheapest first. It is judged on all instances together."""
    sweep, ways = summary.sweep, defaultdict(list)
    free = [at for at, varied in enumerate(sweep.varied) if not varied.changes_problem]
    # An instance on which no run found a point, as at a reliability that cannot be met, counts against nobody.
    solvable = {sweep.instance(run.choice) for run in summary.runs if run.score.objectives}
    for group in summary.groups if summary.seeds else ():
        if sweep.instance(group.choice) in solvable:
            ways[Choice(group.choice.method, tuple(group.choice.values[at] for at in free))].append(group)
    found = []
    for way, groups in ways.items():
        if not any(group.faults for group in groups):
            chosen = {sweep.varied[at].name: value for at, value in zip(free, way.values, strict=True)}
            label = ", ".join((way.method, *(f"{SYMBOLS[name]} = {value:.12g}" for name, value in chosen.items())))
            mean = sum(_median(group, cost) for group in groups) / len(groups)
            found.append(Suggestion({"method": way.method, **chosen}, label, max(map(_worst_miss, groups)), mean))
    return sorted(found, key=lambda suggestion: (suggestion.cost, suggestion.miss))


def suggest(summary: Summary, accuracy: float, cost: str) -> tuple[Suggestion | None, str]:
    """The cheapest settings that reached the accuracy on every seed, and a sentence. Show that as text."""
    ways, count, wanted = candidates(summary, cost), len(summary.seeds), format_number(accuracy, 3, 0)
    if not count:
        return None, "No seed has been run with every setting yet."
    seeds = "the one seed run" if count == 1 else f"each of {count} seeds"
    if best := next((way for way in ways if way.miss <= accuracy), None):
        price = f"{best.cost:,.0f}" if cost == "evaluations" else format_number(best.cost, 2)
        return best, f"The cheapest to reach {wanted} on {seeds}: {best.label}, at {price} {COSTS[cost]} a run."
    if not ways:
        return None, "Nothing to suggest: every setting has a run that is flattered, infeasible, refused or not judged."
    closest = min(ways, key=lambda way: way.miss)
    nearest = f"The closest is {closest.label}, within {format_number(closest.miss, 2, 0)}."
    return None, f"No setting reached {wanted} on {seeds}. {nearest}"


def default_cost(sweep: Sweep) -> str:
    """An evaluation counts once however many scenarios it covers, so it cannot tell what n costs."""
    return "seconds" if any(varied.name == "n" for varied in sweep.varied) else "evaluations"


def _median(group: Group, measure: str) -> float:
    spread = group.spread(measure)
    return spread.median if spread else math.inf


def _worst_miss(group: Group) -> float:
    spread = group.spread("miss")
    return spread.high if spread else math.inf
