"""What a confidence costs, in plain words and table cells. All of it is text.

`index` is a promise's place among the chance constraints.
"""

from __future__ import annotations

import math

from sse_core.analysis.risk.information import gain
from sse_core.analysis.risk.keeping import Keeping, Shortage, Side
from sse_core.analysis.risk.simulation import Promise
from sse_core.analysis.risk.validation_words import percent
from sse_core.model import limits
from sse_core.model.problem import Problem
from sse_core.model.settings import Resolved
from sse_core.model.tolerances import WEIGHT_ROUNDING
from sse_core.report.verdict import headline
from sse_core.report.words import format_number

ASSUMPTION = "Assumes independent draws, and a convex problem or a single threshold (Campi and Garatti's bound)."


def too_few(short: Shortage, settings: Resolved) -> str:
    aim = f"keep the promise with confidence {percent(settings.confidence)}"
    if short.fewest is None:
        return f"No sample is large enough to {aim}. Promise less than 100%."
    words = f"It takes at least {short.fewest:,} scenarios to {aim}, not {short.count:,}."
    if short.enough:
        return words
    if short.fewest > limits.MAX_SCENARIOS:
        return f"{words} The limit is {limits.MAX_SCENARIOS:,}, so lower α or the confidence."
    return f"{words} Give more rows, or lower α or the confidence."


def cost(problem: Problem, promise: Promise, index: int, keeping: Keeping) -> str:
    before, after, promised = keeping.before, keeping.after, percent(promise.probability)
    sentences = [
        f"n = {before.count:,} was too small, so it is now {after.count:,}." * keeping.was_short,
        f"To reach {promised} on {percent(after.result.settings.confidence)} of samples, the decision must cover "
        f"{_covering(after, index)}.",
        _price(problem, promise, keeping),
    ]
    if after.tried and after.tried[index].verdict == "broken":
        sentences.append("This sample is one of the unlucky ones.")
    if keeping.larger and (after.result.x or before.result.x):
        n, required = keeping.larger
        sentences.append(
            f"A larger n tightens less: {n:,} scenarios need {percent(required[index], promise.probability)}."
        )
    if before.result.x and not after.result.x:
        sentences.append(f"A lower α or confidence would{' also' * bool(keeping.larger)} help.")
    return " ".join(filter(None, sentences))


def table(problem: Problem, promise: Promise, index: int, keeping: Keeping) -> tuple[list[str], list[list[str]]]:
    rows, owner = [], problem.players[promise.player]
    for name, side in (("Before", keeping.before), ("Now", keeping.after)):
        if side.result.objectives is None:
            rows.append([name, _covering(side, index), headline(side.result)])
            continue
        found = side.tried[index] if side.tried else None
        held = f"{percent(found.value, found.required)}: {found.verdict}" if found else "–"
        rows.append([name, _covering(side, index), format_number(side.result.objectives[promise.player], 5), held])
    others = keeping.before.tried_on or keeping.after.tried_on or "new"
    return ["", "Must cover", f"Objective of {owner.name} ({owner.sense})", f"On {others} scenarios"], rows


def _covering(side: Side, index: int) -> str:
    share = side.required[index]
    if not side.is_even:
        return f"{percent(share)} of {side.count:,} scenarios, by weight"
    covered = math.ceil((share - WEIGHT_ROUNDING) * side.count)
    return f"{covered:,} of {side.count:,} scenarios ({percent(covered / side.count)})"


def _price(problem: Problem, promise: Promise, keeping: Keeping) -> str:
    before, after = keeping.before.result, keeping.after.result
    if after.objectives is None:
        lack = "The problem is then unbounded." if after.status == "unbounded" else "None was found that does."
        return lack + " Nor is there a solution without the confidence." * (before.objectives is None)
    if before.objectives is None:
        return ""
    owner, start = problem.players[promise.player], before.objectives[promise.player]
    if not (change := gain(owner, start, after.objectives[promise.player])):
        return f"That costs {owner.name} nothing."
    amount = format_number(abs(change), 4) + (f" ({abs(change / start):.1%})" if abs(change) < 10 * abs(start) else "")
    if change < 0:
        return f"That costs {owner.name} {amount}."
    return f"{owner.name} gains {amount}{', on this other sample' * (keeping.before.count != keeping.after.count)}."
