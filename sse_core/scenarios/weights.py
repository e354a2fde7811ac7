"""The column of a table that gives its rows' probabilities."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import accumulate, repeat

import numpy as np

from sse_core.model.errors import InputError
from sse_core.model.scenarios import Floats
from sse_core.model.tolerances import WEIGHT_TOLERANCE
from sse_core.scenarios.cells import (
    MARKS,
    digits,
    hundredth,
    is_percentage,
    read,
    remembered,
    unreadable,
    up_to_none,
    values_of,
)
from sse_core.scenarios.grid import LONGEST_CELL, Column, Exact
from sse_core.scenarios.header import without_unit

# Under the first kind of heading, anything but probabilities is a mistake. The second may mean something else.
_SURE = {"probability", "probabilities", "prob", "probs"}
_POSSIBLE = {"p", "weight", "weights", "chance", "chances"}
# The most that rounding is taken to explain: three times 33%, or six times 17%, but not three times 0.3.
_ROUNDING, _ROUNDING_IF_EQUAL = 0.01, 0.02
_TOO_LARGE = 2  # for a share, however it was rounded


@dataclass(frozen=True)
class Weights:
    column: Column
    shares: Floats  # they add up to 1
    marks: tuple[str, ...]  # its decimal mark, if its cells show one
    rounded_sum: str = ""  # if they had to be scaled


def is_weight_heading(heading: str) -> bool:
    return len(heading) <= LONGEST_CELL and _word(heading) in _SURE | _POSSIBLE


def names_a_variable(heading: str, variables: Collection[str]) -> bool:
    return without_unit(heading) in variables


def choose(candidates: Sequence[Column]) -> tuple[Weights | None, dict[int, str]]:
    """The weights, if one of these columns gives them, and by its place why each other column does not."""
    found, reasons = [], {}
    for column in candidates:
        try:
            found.append(_read(column))
        except _NoWeights as refusal:
            if _word(column.name) in _SURE:
                raise refusal.error from None
            reasons[column.place] = refusal.reason
    for other in found[1:]:
        first, source = found[0].column, other.column.source
        if not np.allclose(other.shares, found[0].shares, rtol=0, atol=WEIGHT_TOLERANCE):
            raise InputError(
                f"Columns {source.column(first.place)} ({first.name}) and {source.column(other.column.place)} "
                f"({other.column.name}) of {source.name} could both be the weights, and they differ.",
                "Rename or remove the one that is not.",
            )
        reasons[other.column.place] = f"it repeats {first.name}"
    return found[0] if found else None, reasons


def adds_up(column: Column) -> bool:
    least = map(_least, (row.cell(column.place) for row in column.rows))
    if not all(0 <= total <= 100 * _TOO_LARGE for total in accumulate(least)):  # a few rows settle most columns
        return False
    with suppress(_NoWeights):
        return _fitting(column, _readings(column)) is not None
    return False


def is_whole_or_empty(cell: str) -> bool:
    """As the weight is in a row of totals or means."""
    ratios = (value / whole for value in values_of(cell) for whole in (1, 100))
    return not cell.strip() or any(abs(ratio - 1) <= _ROUNDING_IF_EQUAL for ratio in ratios)


class _NoWeights(Exception):
    def __init__(self, reason: str, error: InputError) -> None:
        self.reason, self.error = reason, error


@remembered
def _least(cell: str) -> float:
    return min(values_of(cell), default=0.0)


def _word(heading: str) -> str:
    return without_unit(heading).casefold().rstrip(".:")


def _read(column: Column) -> Weights:
    above, cells = replace(column, rows=column.rows[:-1]), column.cells
    with suppress(_NoWeights):
        if weights := _fitting(column, _readings(column)):
            return weights
    if len(cells) > 2 and is_whole_or_empty(cells[-1]) and adds_up(above):
        fix = "If the row is a total, remove it or label it Total. If it is a scenario, give it its share."
        held = f"holds {column.quoted(-1)}" if cells[-1].strip() else "is empty"
        error = column.error(-1, f"the cell {held}, and the rows above it already add up to 1.", fix)
        raise _NoWeights(f"it adds up to 1 only without {_row(column, -1)}", error)
    numbers = next(iter(_readings(column).values()))
    total, in_percent = sum(numbers), any(map(is_percentage, cells))
    stated = f"{100 * total:.10g}%" if in_percent else f"{total:.10g}"
    reason = f"adds up to {stated}, not to 1 or 100%"
    where = column.name if column.source.sheet is None else f"{column.source.column(column.place)} ({column.name})"
    fix = "Correct the probabilities, or rename the column to make the rows equally likely."
    raise _NoWeights(f"it {reason}", InputError(f"The column {where} of {column.source.name} {reason}.", fix))


def _row(column: Column, index: int) -> str:
    return "r" + column.source.row(column.rows[index].number)[1:]


@remembered
def _number(cell: str, mark: str) -> float | None:
    """A weight may be a fraction too."""
    if "/" not in cell:
        return read(cell, mark)
    above, below = (read(part, mark) for part in cell.split("/", 1))
    return above / below if above is not None and below else None


def _readings(column: Column) -> dict[str, list[float]]:
    readings: dict[str, list[float]] = {}
    failed_at, cells = {}, column.cells
    for mark in MARKS:
        numbers = up_to_none(map(_number, cells, repeat(mark)))
        if min(numbers, default=0) < 0:
            index = next(index for index, number in enumerate(numbers) if number < 0)
            error = column.error(index, f"{column.quoted(index)} is negative.", "A probability is 0 or more.")
            raise _NoWeights(f"it is negative in {_row(column, index)}", error)
        if len(numbers) == len(cells):
            readings[mark] = numbers
        else:
            failed_at[mark] = len(numbers)
    if not readings:
        reason = f"it has no number in {_row(column, max(failed_at.values()))}"
        raise _NoWeights(reason, unreadable(column, failed_at, like="0.3, 30% or 1/3"))
    return readings


def _fitting(column: Column, readings: dict[str, list[float]]) -> Weights | None:
    """Under the decimal mark with which they add up, with bare numbers as shares or else as per cent."""
    cells = column.cells
    for mark, numbers in readings.items():
        if not 1 / _TOO_LARGE < sum(numbers) < 100 * _TOO_LARGE:
            continue
        for in_percent in (False, True):
            bare = [in_percent and not is_percentage(cell) and "/" not in cell for cell in cells]
            shares = [hundredth(it) if scaled else it for it, scaled in zip(numbers, bare, strict=True)]
            if max(shares, default=math.inf) > _TOO_LARGE:
                continue
            miss = abs((total := math.fsum(shares)) - 1)
            most = _ROUNDING_IF_EQUAL if min(shares) == max(shares) else _ROUNDING
            is_rounded = miss > WEIGHT_TOLERANCE
            if is_rounded and not (miss <= most + 1e-12 and miss < _rounding(cells, shares, mark) - 1e-12):
                continue
            stated = f"{100 * total:.10g}%" if in_percent or is_percentage(cells[0]) else f"{total:.10g}"
            marks = (mark,) if any(mark in cell and not isinstance(cell, Exact) for cell in cells) else ()
            scaled = np.array(shares) / (total if miss > 1e-12 else 1)
            return Weights(column, scaled, marks if len(readings) == 1 else (), stated * is_rounded)
    return None


def _rounding(cells: Sequence[str], shares: Sequence[float], mark: str) -> float:
    """How far rounding can have moved their sum.

    A spreadsheet drops closing zeros, so each is taken to have as many decimals, or else digits, as the longest.
    """
    written = []  # each one's leading power of ten, and how many digits it has from there
    for cell, share in zip(cells, shares, strict=True):
        if share and (text := digits(cell, mark)):
            count = len(re.sub(r"\D", "", text.lower().partition("e")[0]).lstrip("0"))
            written.append((math.floor(math.log10(share) + 1e-12), count))
    finest = min((power - count + 1 for power, count in written), default=0)
    longest = max((count for _, count in written), default=0)
    return sum(10.0 ** max(finest, power - longest + 1) / 2 for power, _ in written)
