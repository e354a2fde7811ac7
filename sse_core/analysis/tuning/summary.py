"""What a sweep's runs come to: their errors, and the median and spread of each choice of settings."""

from __future__ import annotations

import statistics
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from sse_core.analysis.stated import is_better, is_vouched_for, references
from sse_core.analysis.tuning.scoring import Score, fresh_count
from sse_core.analysis.tuning.sweep import Choice, Sweep
from sse_core.model.errors import InputError
from sse_core.model.references import relative_error
from sse_core.model.settings import resolve

Source = Literal["known optimum", "best verified result", "best result with the followers solved again"]


class Target(NamedTuple):
    """The leader's objective that errors are measured against."""

    value: float
    source: Source


class Spread(NamedTuple):
    low: float
    median: float
    high: float


@dataclass(frozen=True)
class Judged:
    run: int
    choice: Choice
    seed: int
    score: Score
    target: Target | None
    error: float | None  # the leader's; the larger of that as reported and that with the followers solved again

    def value(self, measure: str) -> float | None:
        """Of "miss", "error", "regret", "shortfall", "evaluations", "seconds", or an objective such as "F1"."""
        if measure.startswith("F"):
            objectives, player = self.score.fresh or self.score.objectives or (), int(measure[1:]) - 1
            return objectives[player] if player < len(objectives) else None
        return getattr(self if measure in ("miss", "error") else self.score, measure)

    @property
    def miss(self) -> float | None:
        """How far the run is from a solution: the largest of its error, regret and shortfall."""
        if self.error is None or self.score.regret is None:
            return None
        return max(self.error, self.score.regret, self.score.shortfall or 0.0)

    @property
    def fault(self) -> str:
        """Why it cannot be ranked, or "" if it can."""
        if self.score.objectives is None:
            return self.score.status
        return "flattered" if self.score.flattered else "not judged" if self.miss is None else ""


@dataclass(frozen=True)
class Group:
    """One choice's runs, in the order of their seeds."""

    choice: Choice
    runs: tuple[Judged, ...]

    def spread(self, measure: str) -> Spread | None:
        values = [value for run in self.runs if (value := run.value(measure)) is not None]
        return Spread(min(values), statistics.median(values), max(values)) if values else None

    def typical(self, measure: str) -> Judged:
        """The run at the median, or the next below it."""
        ranked = sorted((value, at) for at, run in enumerate(self.runs) if (value := run.value(measure)) is not None)
        return self.runs[ranked[(len(ranked) - 1) // 2][1] if ranked else 0]

    @property
    def faults(self) -> str:
        """Such as "2 flattered"; "" if the choice can be ranked."""
        faults = [run.fault for run in self.runs if run.fault]
        return ", ".join(f"{faults.count(fault)} {fault}" for fault in sorted(set(faults)))


@dataclass(frozen=True)
class Summary:
    sweep: Sweep
    runs: tuple[Judged, ...]  # all that are done, in order
    seeds: tuple[int, ...]  # those that every choice has finished
    groups: tuple[Group, ...]  # on those seeds alone, or on the first while there is none

    @property
    def error_note(self) -> str:
        """What the errors are measured against, as a sentence."""
        sweep, targets = self.sweep, {run.target for run in self.runs if run.target}
        if not targets:
            return "No run has an error yet: it needs a feasible result to be measured against."
        against = " or, failing that, the ".join(sorted({it.source for it in targets}, key=lambda it: it[0] != "k"))
        note = f"Error is measured against the {against}"
        if changing := [varied.symbol for varied in sweep.varied if varied.changes_problem]:
            note += f", separately for each value of {' and '.join(changing)}"
        if sweep.basis == "fresh":
            note += f", on {fresh_count(sweep.problem, sweep.resolved):,} fresh scenarios"
        if sweep.basis == "sample":
            note += ", on each run's own scenarios, as committed recourse fits no others"
        return note + "."


def judge(sweep: Sweep, scores: Mapping[int, Score]) -> dict[int, Judged]:
    rivals = defaultdict(list)
    for run in sorted(scores):
        rivals[_same_optimum(sweep, run)].append(run)
    judged = {}
    for runs in rivals.values():
        target = _known(sweep, runs, scores) or _best(sweep, [scores[run] for run in runs])
        for run in runs:
            error = _error(sweep, scores[run], target)
            judged[run] = Judged(run, sweep.choice(run), sweep.seed(run), scores[run], target, error)
    return judged


def summarise(sweep: Sweep, scores: Mapping[int, Score]) -> Summary:
    judged, count = judge(sweep, scores), len(sweep.choices)
    finished = Counter(run - run % count for run in scores)  # by the first run of each seed
    starts = sorted(start for start, runs_done in finished.items() if runs_done == count)
    groups = (
        Group(choice, tuple(judged[start + at] for start in starts or [0] if start + at in judged))
        for at, choice in enumerate(sweep.choices)
    )
    in_order = tuple(judged[run] for run in sorted(judged))
    return Summary(sweep, in_order, tuple(map(sweep.seed, starts)), tuple(group for group in groups if group.runs))


def seconds_left(sweep: Sweep, scores: Mapping[int, Score], timed: Sequence[int], elapsed: float) -> float | None:
    """From the runs `timed`, which took `elapsed` together. Each run to come costs what its choice has cost so far."""
    costs = defaultdict(list)
    for run, score in scores.items():
        costs[run % len(sweep.choices)].append(score.seconds or 0.0)
    spent = sum(scores[run].seconds or 0.0 for run in timed)
    if not spent:
        return None
    means = {at: statistics.fmean(seconds) for at, seconds in costs.items()}
    usual = statistics.fmean(means.values())
    left = (means.get(at, usual) * (len(sweep.seeds) - len(costs.get(at, ()))) for at in range(len(sweep.choices)))
    return sum(left) * elapsed / spent


def describe_progress(sweep: Sweep, scores: Mapping[int, Score], timed: Sequence[int], elapsed: float) -> str:
    done, left = f"{len(scores):,} of {len(sweep):,} runs", seconds_left(sweep, scores, timed, elapsed)
    if left is None or len(scores) == len(sweep):
        return done
    unit, length = next((it for it in (("hours", 3600), ("minutes", 60)) if left >= 2 * it[1]), ("s", 1))
    return f"{done}, about {max(left / length, 1):,.0f} {unit} left"


def _same_optimum(sweep: Sweep, run: int) -> Hashable:
    instance = sweep.instance(sweep.choice(run))
    return (instance, sweep.seed(run), sweep.settings(run).n) if sweep.basis == "sample" else instance


def _known(sweep: Sweep, runs: Sequence[int], scores: Mapping[int, Score]) -> Target | None:
    solved = next((run for run in runs if scores[run].status != "refused"), None)
    if sweep.problem.known is None or solved is None or sweep.basis == "sample":
        return None
    try:
        problem = sweep.problem_of(solved)
        known = references(problem, resolve(problem, sweep.settings(solved)))[0].objective(0)
    except InputError:  # a file may claim anything
        return None
    if known is None:
        return None
    # Where scenarios are drawn, a value on fresh ones may beat the true optimum by chance.
    checked = [scores[run] for run in runs if scores[run].status == "verified" and not scores[run].flattered]
    best = None if sweep.basis == "fresh" or is_vouched_for(problem) else _best(sweep, checked)
    return None if best and is_better(problem, best.value, known) else Target(known, "known optimum")


def _best(sweep: Sweep, scores: Sequence[Score]) -> Target | None:
    """Moves are valued with the followers solved again, so that a flattered run cannot set the mark."""
    sign = sweep.problem.players[0].sign
    verified = [score for score in scores if score.status == "verified" and not score.flattered]
    if values := [score.answered for score in verified if score.answered is not None]:
        return Target(sign * min(sign * value for value in values), "best verified result")
    # Every verified move breaks a constraint on the fresh scenarios: take the one that comes closest to keeping it.
    if closest := [(score.shortfall, sign * score.fresh[0]) for score in verified if score.fresh]:
        return Target(sign * min(closest)[1], "best verified result")
    if values := [score.answered for score in scores if score.answered is not None]:
        return Target(sign * min(sign * value for value in values), "best result with the followers solved again")
    return None


def _error(sweep: Sweep, score: Score, target: Target | None) -> float | None:
    objectives = score.fresh if sweep.basis == "fresh" else score.objectives
    if target is None or objectives is None or score.note:
        return None
    return max(relative_error(value, target.value) for value in (objectives[0], score.answered) if value is not None)
