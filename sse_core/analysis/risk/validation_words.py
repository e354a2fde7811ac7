"""A validation in plain words and table cells, the same in the app and on the command line. All of it is text."""

from __future__ import annotations

import math

from sse_core.analysis.risk.validation import ConstraintEstimate, Estimate, Validation
from sse_core.model.problem import Problem
from sse_core.report.words import format_number, format_percent


def percent(share: float, beside: float | None = None) -> str:
    """With as many decimals as it takes to tell it from 0, from 100% and from what it stands `beside`."""
    return "undefined" if math.isnan(share) else format_percent(share, beside)


def limits_text(estimate: Estimate) -> str:
    if math.isnan(estimate.value):
        return "–"
    if isinstance(estimate, ConstraintEstimate) and estimate.measure == "reliability":
        return f"{percent(estimate.low, estimate.required)} to {percent(estimate.high, estimate.required)}"
    if estimate.low == -math.inf and estimate.high == math.inf:
        return "too few scenarios to tell"
    if estimate.low == estimate.high:
        return "does not vary"
    digits = _digits(estimate)
    return f"{format_number(estimate.low, digits)} to {format_number(estimate.high, digits)}"


def _digits(estimate: Estimate) -> int:
    """Enough to show the width of the interval to two digits."""
    width, size = estimate.high - estimate.low, max(abs(estimate.low), abs(estimate.high))
    return min(12, max(4, 2 + math.ceil(math.log10(size / width)))) if 0 < width < math.inf else 6


def verdict_word(estimate: ConstraintEstimate) -> str:
    if estimate.verdict == "undecided" and estimate.required == estimate.value == 1:
        return "no failure seen"
    return estimate.verdict


def promise_sentence(estimate: ConstraintEstimate, is_known: bool = False) -> str:
    """Why the verdict on a reliability is what it is. Where the in-sample figure `is_known` to be true, it decides."""
    promised = percent(estimate.required)
    if is_known:
        truth = percent(estimate.in_sample, estimate.required)
        return (
            f"The solver saw the whole distribution, so {truth} is the true reliability. Draws only scatter about it."
        )
    if estimate.verdict == "kept":
        return f"The whole 95% interval, {limits_text(estimate)}, lies at or above the promised {promised}."
    if estimate.verdict == "broken":
        if estimate.in_sample < estimate.required - 1e-9:
            return f"The whole 95% interval, {limits_text(estimate)}, lies below the promised {promised}."
        return f"It held in the sample, but the whole 95% interval, {limits_text(estimate)}, lies below {promised}."
    if estimate.required == 1:
        return f"No sample can prove that it always holds. The 95% interval is {limits_text(estimate)}."
    return f"The 95% interval, {limits_text(estimate)}, includes the promised {promised}. More scenarios narrow it."


def who(problem: Problem) -> str:
    return "Player" if len(problem.players) > len(problem.levels) else "Level"


def objective_table(problem: Problem, validation: Validation) -> tuple[list[str], list[list[str]]]:
    rows = [
        [player.name, player.sense, *(format_number(v, _digits(it)) for v in (it.in_sample, it.value)), limits_text(it)]
        for player, it in zip(problem.players, validation.objectives, strict=True)
    ]
    return [who(problem), "Objective", "In sample", validation.source.capitalize(), "95% interval"], rows


def constraint_table(problem: Problem, validation: Validation) -> tuple[list[str], list[list[str]]]:
    rows = []
    for it in validation.constraints:
        if it.measure == "reliability":
            cells = [percent(it.required), percent(it.in_sample, it.required), percent(it.value, it.required)]
        else:
            cells = [f"slack {format_number(number, 4)}" for number in (it.required, it.in_sample, it.value)]
        rows.append([problem.players[it.player].name, it.text, *cells, limits_text(it), verdict_word(it)])
    return [
        who(problem),
        "Constraint",
        "Promised",
        "In sample",
        validation.source.capitalize(),
        "95% interval",
        "Verdict",
    ], rows
