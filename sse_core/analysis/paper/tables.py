"""The paper's tables as rows of text: printed, ours and true side by side, with where they disagree and why."""

from __future__ import annotations

import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sse_core.analysis.paper.reproduction import (
    PERCENT_TABLES,
    Change,
    Comparison,
    Printed,
    Scores,
    compare,
    earlier_run,
    improvement,
    printed_changes,
    printed_runs,
)
from sse_core.analysis.tuning.scoring import Score
from sse_core.model.references import relative_error
from sse_core.report.words import format_number

AGREEMENT = 0.002  # leader's objectives that are this close count as the same

TITLES = {
    2: "Examples 1 to 5, against earlier methods",
    3: "Improvement over the earlier methods, in percent",
    4: "Examples 1 to 5 at two cell widths",
    5: "Improvement from narrower cells, in percent",
    6: "The stochastic Examples 6 to 8",
    7: "Examples 6 to 8 at two cell widths",
    8: "Improvement from narrower cells, in percent",
    9: "Examples 6 to 8 with 25 and 50 scenarios",
    10: "Improvement from more scenarios, in percent",
}
_LUCKIEST = "The best of five runs is also the luckiest of five samples"
REASONS = {
    1: "The printed bottom level stops just short of its best reaction, x3 = x1.",
    2: "Samples land near the optimum, where four constraints meet, but not on it.",
    3: "F3 and F4 fall below their true values only because the leader's move is not quite 0.",
    4: "The printed point is not optimal for the problem as printed: at x1 = 0.0625 every follower can reach its "
    "upper bound.",
    5: "The optimum has x1 on its bound. In our reading the leader only samples, and its cells end exactly there, so "
    "no sample lands on it.",
    6: f"{_LUCKIEST}: the leader's cost is the sample's mean of w², which tends to 13.",
    7: f"{_LUCKIEST}: the leader's cost is the sample's mean of w², which tends to 13.",
    8: f"{_LUCKIEST}: the leader's cost grows with the sample's mean and variance.",
}
_REMARKS = {  # on one printed run: example, β, n
    (8, 2, 25): "The printed F3 has lost its minus sign: the printed point gives -0.36.",
    (8, 2.5, 50): "The printed run is flattered: x5 = -4.98 suits the leader, but is far from the bottom level's best.",
}
_NOISE = "so changes of F1 are mostly sampling noise; the fresh scenarios are the same for every run."
_LESSONS = {
    3: "A follower's objective can be worse at the true optimum than at a point that is no solution, so its "
    "percentage says nothing about a method.",
    5: "β does not change the true optimum. Where an objective is nearly 0, a tiny change is a large percentage.",
    8: f"β does not change the true optimum. Each printed figure is the luckiest of five samples, {_NOISE}",
    10: f"n does not change the true optimum. Each printed figure is the luckiest of five samples, {_NOISE}",
}


@dataclass(frozen=True)
class PaperTable:
    number: int
    title: str
    headings: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]  # the first cell names a run, and is empty on its further rows
    notes: tuple[str, ...]


def table(number: int, scores: Scores) -> PaperTable:
    """Cells that `scores` cannot fill yet are empty."""
    comparisons = [compare(run, scores) for run in printed_runs([number])]
    columns, notes = (_percentages if number in PERCENT_TABLES else _values)(number, comparisons)
    rows = tuple(zip(*columns.values(), strict=True))
    return PaperTable(number, f"Table {number}. {TITLES[number]}", tuple(columns), rows, tuple(notes))


def run_name(printed: Printed) -> str:
    return f"Example {printed.example}, β = {printed.beta:g}" + (f", n = {printed.n}" if printed.n else "")


def finding(comparison: Comparison) -> str:
    """How the printed leader's objective and ours stand to the true one; "" until they are known."""
    ours, true = comparison.ours, comparison.true
    if not (ours and ours.objectives and true and true.objectives):
        return ""
    optimum = true.objectives[0]

    def against(value: float) -> str:
        if relative_error(value, optimum) <= AGREEMENT:
            return "agrees with"
        return f"is {format_number(100 * abs(value / optimum - 1), 2)}% {'above' if value > optimum else 'below'}"

    verified = sum(score.status == "verified" for score in comparison.runs.values())
    sentences = [
        f"the printed F1 {against(comparison.printed.F[0])} the true optimum",
        f"Our F1 {against(ours.objectives[0])} the true optimum",
        f"Verified: {verified} of our five runs",
    ]
    if ours.flattered:
        sentences.append("Our best is flattered by a follower that played badly")
    return ". ".join(sentences) + "."


Columns = dict[str, list[str]]


def _values(number: int, comparisons: Sequence[Comparison]) -> tuple[Columns, list[str]]:
    columns: Columns = {}
    notes = []
    for index, comparison in enumerate(comparisons):
        printed, ours = comparison.printed, comparison.ours
        players, names = range(len(printed.F)), printed.names
        block = {"Run": [run_name(printed)], "": [*(f"F{player + 1}" for player in players), "point"]}
        if number == 2:
            block["Earlier method"] = _printed_cells(earlier_run(printed.example))
        block |= {"Printed": _printed_cells(printed), "Ours, best of five": _cells(ours, names)}
        runs = list(comparison.runs.values()) if ours else []
        block["Ours, all five"] = [_range(((run.objectives or ())[player] for run in runs), 5) for player in players]
        if printed.n:
            block["Our best on fresh scenarios"] = [_number(value) for value in (ours and ours.fresh) or ()]
            block["Optimum of its sample"] = _cells(comparison.on_sample, names)
        block["True optimum"] = _cells(comparison.true, names, 3 if printed.n else 7)  # a large sample gives no more
        if number not in (2, 6):
            block[""].append("seconds")
            block["Printed"].append(_number(printed.seconds))
            block["Ours, best of five"] += [_number(ours.seconds, 2)] if ours else []
            block["Ours, all five"] += ["", _range((run.seconds for run in runs), 2)]
        _append(columns, block)
        if sentence := finding(comparison):
            remark = _REMARKS.get((printed.example, printed.beta or 0, printed.n or 0), "")
            notes.append(f"{run_name(printed)}: {sentence} {remark}".rstrip())
            if all(later.printed.example != printed.example for later in comparisons[index + 1 :]):
                notes[-1] += f" {REASONS[printed.example]}"
    return columns, notes


def _percentages(number: int, comparisons: Sequence[Comparison]) -> tuple[Columns, list[str]]:
    columns: Columns = {}
    slips = []
    for change in printed_changes(number):
        *first, after = (it for it in comparisons if it.printed.example == change.example)
        before = first[0] if first else None
        old = before.printed if before else earlier_run(change.example)
        labels = [*(f"F{player + 1}" for player in range(len(old.F))), "average"]
        printed, follows = [*change.percent, change.average], _improvements(old.F, after.printed.F)
        ours = _improvements(_objectives(before.ours) if before else old.F, _objectives(after.ours))
        if before and change.seconds is not None:
            labels.append("seconds added")
            printed.append(change.seconds)
            follows.append((after.printed.seconds or 0) - (old.seconds or 0))
            ours += [(after.ours.seconds or 0) - (before.ours.seconds or 0)] if before.ours and after.ours else []
        block = {"Change": [_change_name(change, old, after.printed)], "": labels}
        block |= {"Printed": [_number(value) for value in printed], "From the printed values": _percents(follows)}
        block |= {"Ours, best of five": _percents(ours), "Ours, seed by seed": _seed_by_seed(old, before, after)}
        if before and old.n:
            fresh = (it.ours.fresh if it.ours else None for it in (before, after))
            block["Our best on fresh scenarios"] = _percents(_improvements(*fresh))
        true = _objectives(after.true)
        block["True optimum"] = _percents(_improvements(true if before else old.F, true))
        _append(columns, block)
        slips += [
            f"Example {change.example}, {label}: {said:g} is printed, but Table {number - 1} gives {_number(value, 4)}."
            for label, said, value in zip(labels, printed, follows, strict=True)
            if value is not None and abs(said - value) > max(0.01, 0.02 * abs(value))
        ]
    return columns, [_LESSONS[number], *slips]


def _change_name(change: Change, old: Printed, new: Printed) -> str:
    if old.source:
        return f"Example {change.example}, from {old.source}"
    moved = f"n from {old.n} to {new.n}" if old.n != new.n else f"β from {old.beta:g} to {new.beta:g}"
    return f"Example {change.example}, {moved}"


def _seed_by_seed(old: Printed, before: Comparison | None, after: Comparison) -> list[str]:
    if after.ours is None or (before and before.ours is None):
        return []
    starts = {job.seed: score.objectives for job, score in before.runs.items()} if before else {}
    each = [_improvements(starts.get(job.seed) if before else old.F, it.objectives) for job, it in after.runs.items()]
    return [_range(values, 3) for values in zip(*filter(None, each), strict=True)]


def _improvements(before: Sequence[float] | None, after: Sequence[float] | None) -> list[float | None]:
    """Of each level, and then their average."""
    if before is None or after is None:
        return []
    each = [improvement(old, new) for old, new in zip(before, after, strict=True)]
    defined = [value for value in each if value is not None]
    return [*each, statistics.fmean(defined) if len(defined) == len(each) else None]


def _append(columns: Columns, block: Columns) -> None:
    height = max(map(len, block.values()))
    for heading, cells in block.items():
        columns.setdefault(heading, []).extend([*cells, *[""] * (height - len(cells))])


def _objectives(score: Score | None) -> tuple[float, ...] | None:
    return score.objectives if score else None


def _printed_cells(printed: Printed) -> list[str]:
    return [*(format_number(value, 7, 0) for value in printed.F), _point(printed.x)]


def _cells(score: Score | None, names: Sequence[str], digits: int = 6) -> list[str]:
    if score is None or score.objectives is None:
        return []
    moves = dict(score.moves)
    return [*(_number(value, digits) for value in score.objectives), _point(moves[name] for name in names)]


def _point(values: Iterable[float]) -> str:
    return f"({', '.join(format_number(value, 4, 1e-7) for value in values)})"


def _percents(values: Iterable[float | None]) -> list[str]:
    return [_number(value, 3) for value in values]


def _number(value: float | None, digits: int = 6) -> str:
    return format_number(value, digits, 1e-8)


def _range(values: Iterable[float | None], digits: int) -> str:
    known = [value for value in values if value is not None]
    ends = dict.fromkeys(_number(end(known), digits) for end in (min, max) if known)
    return " to ".join(ends)
