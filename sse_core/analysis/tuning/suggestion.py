"""The settings to suggest, with no claim that luck between seeds could explain."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sse_core.analysis.tuning.luck import LUCK, luck
from sse_core.analysis.tuning.ranking import misses, resolution
from sse_core.analysis.tuning.summary import Summary
from sse_core.analysis.tuning.sweep import DEFAULT_SEEDS, SYMBOLS
from sse_core.model.scenarios import Floats
from sse_core.report.words import format_number

_UNITS = {"evaluations": "evaluations", "seconds": "s"}
_DEARER = 1.1  # costs within this ratio are not worth choosing between, however steady the difference
_LEAST_COST = 1e-6
_MISS, _FAULT, _COST = range(3)
_MOST_TIED = 4  # in a sentence


@dataclass(frozen=True, eq=False)
class Way:
    """One way to set the solver, judged on all instances of the problem together."""

    settings: dict[str, Any]  # the method, and those of the varied settings that leave the problem as it is
    runs: Floats  # for each seed: the worst miss, 2 for a fault or else 1, and the mean cost

    @property
    def miss(self) -> float:
        return float(self.runs[:, _MISS].max())

    @property
    def cost(self) -> float:
        return float(np.median(self.runs[:, _COST]))

    @property
    def has_fault(self) -> bool:
        return bool(self.runs[:, _FAULT].max() > 1)

    def label(self, names: Sequence[str] = ()) -> str:
        """Such as "paper, β = 0.1": of these settings, or of all."""
        chosen = ((name, self.settings[name]) for name in names or self.settings)
        return ", ".join(value if name == "method" else f"{SYMBOLS[name]} = {value:.12g}" for name, value in chosen)


class Suggestion(NamedTuple):
    settings: dict[str, Any] | None  # None if there is nothing to recommend
    sentence: str  # show it as text
    decisive: tuple[str, ...] = ()  # the settings whose value it names, since they matter


class _Difference(NamedTuple):
    in_error: bool
    in_cost: bool


@dataclass(frozen=True)
class _Judge:
    enough: float  # misses below this are all alike
    minds_cost: bool

    def difference(self, ways: Sequence[Way]) -> _Difference:
        """What these differ in, beyond luck."""
        runs = self._runs(ways)
        if not self.minds_cost:
            runs[..., _COST] = 1.0
        is_real, costs = luck(runs) < LUCK, np.log(runs[..., _COST]).mean(axis=0)
        is_dearer = np.ptp(costs) > np.log(_DEARER)
        return _Difference(bool(is_real[_MISS] or is_real[_FAULT]), bool(is_real[_COST] and is_dearer))

    def beats(self, way: Way, rival: Way) -> bool:
        found = self.difference([way, rival])
        ours, theirs = np.log(self._runs([way, rival])).mean(axis=0)
        return (found.in_error and ours[_MISS] < theirs[_MISS]) or (found.in_cost and ours[_COST] < theirs[_COST])

    def _runs(self, ways: Sequence[Way]) -> Floats:
        return np.maximum(np.stack([way.runs for way in ways], axis=1), [self.enough, 1.0, _LEAST_COST])


def suggest(summary: Summary, accuracy: float, cost: str) -> Suggestion:
    """The cheapest settings that reached the accuracy on every seed, as far as seeds can tell them from the rest."""
    count, wanted, ways = len(summary.seeds), format_number(accuracy, 3, 0), _ways(summary, cost)
    if not count:
        return Suggestion(None, "No seed has been run with every setting yet.")
    if not (sound := [way for way in ways if not way.has_fault]):
        why = "every setting has a run that is flattered, infeasible, refused or not judged"
        return Suggestion(None, f"Nothing to suggest: {why}.")
    reached = f"{wanted} on {'the one seed run' if count == 1 else f'each of {count} seeds'}"
    accurate = [way for way in sound if way.miss <= accuracy]
    best = min(accurate, key=lambda way: (way.cost, way.miss)) if accurate else min(sound, key=lambda way: way.miss)
    judge = _Judge(max(accuracy, resolution(summary.sweep)), minds_cost=bool(accurate))
    varied = [name for name in best.settings if len({way.settings[name] for way in ways}) > 1]
    if varied and not any(judge.difference(ways)):
        tally = "All" if len(accurate) == len(ways) else f"{len(accurate) or 'None'} of the {len(ways)}"
        return Suggestion(None, f"No winner: {_no_difference(varied, count, judge)} {tally} reached {reached}.")

    decisive, remarks = _weighed(best, ways, varied, judge)
    label = best.label(["method", *(name for name in decisive if name != "method")] if decisive else ())
    if not accurate:
        closest = f"The closest is {label}, within {format_number(best.miss, 2, 0)}."
        return Suggestion(None, " ".join([f"No setting reached {reached}.", closest, *remarks]), decisive)
    price = f"{best.cost:,.0f}" if cost == "evaluations" else format_number(best.cost, 2)
    cheapest = f"The cheapest to reach {reached}: {label}, at {price} {_UNITS[cost]} a run."
    return Suggestion(best.settings, " ".join([cheapest, *remarks]), decisive)


def _no_difference(varied: Sequence[str], seeds: int, judge: _Judge) -> str:
    if seeds < DEFAULT_SEEDS:
        return f"luck could explain every difference. Use {DEFAULT_SEEDS} seeds or more."
    names = " and ".join(SYMBOLS.get(name, "the method") for name in varied)
    measures = "Error and cost differ" if judge.minds_cost else "The error differs"
    return f"{names} {'do' if varied[1:] else 'does'} not matter here. {measures} little, or no more than by luck."


def _weighed(best: Way, ways: Sequence[Way], varied: Sequence[str], judge: _Judge) -> tuple[tuple[str, ...], list[str]]:
    """Changes one setting of the best at a time. Gives those that matter, and what there is to say of each."""
    decisive, remarks, tied = [], [], []
    for name in varied:
        along = _along(ways, best.settings, name)
        found = judge.difference(along)
        if any(found):
            decisive.append(name)
            tied += [it.label([name]) for it in along if not (it is best or it.has_fault or judge.beats(best, it))]
        if name != "method":
            remarks += _remark(name, found, best, ways, judge)
        elif not any(found):
            remarks.append("The other method differs from it no more than by luck.")
    if tied:
        remarks.append(f"It has no clear lead over {' or '.join(tied[:_MOST_TIED])}{' …' * (len(tied) > _MOST_TIED)}.")
    return tuple(decisive), remarks


def _remark(name: str, found: _Difference, best: Way, ways: Sequence[Way], judge: _Judge) -> list[str]:
    if found.in_error:
        return []
    if len(best.runs) < DEFAULT_SEEDS and not found.in_cost:
        return [f"It takes more seeds to tell whether {SYMBOLS[name]} matters."]
    idle = f"{SYMBOLS[name]} {'changes only the cost' if found.in_cost else 'does not matter'}"
    for method in {way.settings["method"] for way in ways} - {best.settings["method"]}:
        if judge.difference(_along(ways, best.settings | {"method": method}, name)).in_error:
            return [f"With this method {idle}; with the {method} method it changes the error."]
    return [f"As far as these seeds tell, {idle}."]


def _along(ways: Sequence[Way], settings: dict[str, Any], name: str) -> list[Way]:
    """Those that differ from `settings` in nothing but `name`."""
    return [way for way in ways if way.settings | {name: settings[name]} == settings]


def _ways(summary: Summary, cost: str) -> list[Way]:
    sweep, places = summary.sweep, defaultdict(list)
    # An instance on which no run found a point, as at a reliability that cannot be met, counts against nobody.
    solvable = {sweep.instance(run.choice) for run in summary.runs if run.score.objectives}
    groups = [group for group in summary.groups if summary.seeds and sweep.instance(group.choice) in solvable]
    for place, group in enumerate(groups):
        values = zip(sweep.varied, group.choice.values, strict=True)
        free = ((varied.name, value) for varied, value in values if not varied.changes_problem)
        places[("method", group.choice.method), *free].append(place)
    missed = misses(groups)
    faults = np.array([[1.0 + bool(run.fault) for run in group.runs] for group in groups])
    costs = np.array([[run.value(cost) or 0.0 for run in group.runs] for group in groups])
    return [
        Way(dict(settings), np.column_stack([missed[at].max(axis=0), faults[at].max(axis=0), costs[at].mean(axis=0)]))
        for settings, at in places.items()
    ]
