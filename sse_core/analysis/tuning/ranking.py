"""Which choices of settings are worth their cost, and whether a difference is more than luck."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sse_core.analysis.tuning.luck import LUCK, luck
from sse_core.analysis.tuning.summary import Group, Summary
from sse_core.analysis.tuning.sweep import Sweep
from sse_core.model.scenarios import Floats

EXACT = 1e-8  # below this, a miss is rounding, and all are alike


@dataclass(frozen=True)
class Duel:
    """One choice against another, seed by seed."""

    wins: int
    losses: int
    ties: int
    may_count: bool = True  # the settings differ as a whole; or else some pair of many would split unevenly by luck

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
        verdict = "more than luck" if self.luck < LUCK and self.may_count else "could be luck"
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
        cheapest, margin = math.inf, resolution(summary.sweep)
        differ = len(ranked) > 1 and bool(luck(np.maximum(misses(ranked), margin).T[..., None])[0] < LUCK)
        for group in ranked:
            first = group is ranked[0]
            table.append(
                Standing(
                    group,
                    _median(group, cost) < cheapest,
                    first,
                    None if first else replace(duel(group, ranked[0], margin), may_count=differ),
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


def misses(groups: Sequence[Group]) -> Floats:
    """By group and seed. A run that has none counts as the worst, and as at least 1."""
    found = np.array([[run.miss for run in group.runs] for group in groups], float)
    is_known = np.isfinite(found)
    return np.where(is_known, found, found[is_known].max(initial=1.0))


def default_cost(sweep: Sweep) -> str:
    """An evaluation counts once however many scenarios it covers, so it cannot tell what n costs."""
    return "seconds" if any(varied.name == "n" for varied in sweep.varied) else "evaluations"


def _median(group: Group, measure: str) -> float:
    spread = group.spread(measure)
    return spread.median if spread else math.inf
