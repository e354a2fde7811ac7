"""The cells of a table as numbers, whichever way their decimals and thousands are marked."""

from __future__ import annotations

import math
import re
from array import array
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import lru_cache, partial
from itertools import repeat, takewhile
from operator import is_not
from typing import cast

from sse_core.model.errors import InputError
from sse_core.scenarios.grid import Column, Exact, Unreadable

_MARK_NAMES = {".": "point", ",": "comma"}
_OTHER_MARK = {".": ",", ",": "."}
# Typeset and full-width signs become plain ones; currency signs and invisible characters go.
_TIDY = str.maketrans("−–－＋．，％’\u00a0\u2009\u202f", "---+.,%'   ", "$€£¥\u200b\ufeff")
_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?\d)(?:[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+|\d*)(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?"
    )
    for mark, other in _OTHER_MARK.items()
}


MARKS = tuple(_PATTERNS)
Readings = dict[str, Sequence[float]]  # a column's numbers under each decimal mark that makes one of every cell
remembered = lru_cache(1024, typed=True)  # the shorter the cells, the more fit in a file, and the more they repeat


def is_number(cell: str) -> bool:
    return any(read(cell, mark) is not None for mark in MARKS)


def values_of(cell: str) -> set[float]:
    """All that it could mean."""
    return {number for mark in MARKS if (number := read(cell, mark)) is not None}


def is_percentage(cell: str) -> bool:
    return "%" in cell or "％" in cell


@remembered
def read(cell: str, mark: str) -> float | None:
    """5% is 0.05."""
    if (text := digits(cell, mark)) is None or not math.isfinite(number := float(text)):
        return None
    return hundredth(number) if is_percentage(cell) else number


def hundredth(number: float) -> float:
    """The very number that moving the decimal mark gives, which a division may miss."""
    return float(Decimal(repr(number)).scaleb(-2))


def digits(cell: str, mark: str) -> str | None:
    """The number as Python would read it, without a per cent sign; None if there is none with this decimal mark."""
    if isinstance(cell, Exact):
        return cell.removesuffix("%")
    text = cell.translate(_TIDY).strip().lstrip("'")  # a leading apostrophe is a spreadsheet's mark for text
    if text.startswith("(") and text.endswith(")"):  # as accountants write a negative number
        text = "-" + text[1:-1].strip()
    text = text.removesuffix("%").rstrip()
    if not _PATTERNS[mark].fullmatch(text):
        return None
    return text.replace(_OTHER_MARK[mark], "").replace(" ", "").replace("'", "").replace(mark, ".")


def read_numbers(columns: Sequence[Column], known_marks: Sequence[str] = ()) -> tuple[list[Sequence[float]], list[str]]:
    """The columns' numbers, and what to tell the user of them.

    A column's own cells say which decimal mark it uses; failing that, the other columns, then the delimiter.
    """
    readings = [_readings(column) for column in columns]
    marks = {*known_marks, *(mark for reading in readings if len(reading) == 1 for mark in reading)}
    numbers, percentages, guesses = [], [], []
    for column, reading in zip(columns, readings, strict=True):
        if len(reading) == 1 or reading["."] == reading[","]:
            numbers.append(next(iter(reading.values())))
        elif len(marks) == 1:
            numbers.append(reading[min(marks)])
        else:
            mark, index = _usual_mark(column, reading)
            numbers.append(reading[mark])
            if column.source.delimiter != ",":
                guesses.append(_example(column, numbers[-1], index))
        percentages += [_example(column, numbers[-1], index) for index in _percentages(column, numbers[-1])]
    return numbers, percentages[:1] + guesses[:1]


def unreadable(column: Column, failed_at: dict[str, int], like: str = "2.5") -> InputError:
    """Why neither decimal mark reads the column, from the cell at which each failed."""
    mark = max(failed_at, key=lambda mark: failed_at[mark])
    index = failed_at[mark]
    cell = column.rows[index].cell(column.place)
    if isinstance(cell, Unreadable):
        return column.error(index, cell, cell.fix)
    if not cell.strip():
        return column.error(index, "the cell is empty.", "Fill it in, or remove the row.")
    if is_number(cell):
        cause = f"{column.quoted(index)} does not use the decimal {_MARK_NAMES[mark]} of the rows above it."
        return column.error(index, cause, "Use one decimal mark throughout.")
    fix = f"Write it like {like}, or remove the row."
    if index == 0 and not any(map(is_number, column.rows[0].cells)):
        fix += " If the row gives units, put them in brackets, like (MW)."
    return column.error(index, f"{column.quoted(index)} is not a finite number.", fix)


def up_to_none(numbers: Iterable[float | None]) -> list[float]:
    return cast("list[float]", [*takewhile(partial(is_not, None), numbers)])


def _are_exact(cells: Sequence[str]) -> bool:
    return all(isinstance(cell, Exact) for cell in cells)


def _read_plain(cells: Sequence[str], mark: str) -> list[float]:
    """A fast way through a column of nothing but plain numbers; empty for any other."""
    if not _are_exact(cells) and re.search(rf"[^0-9eE+\-{mark}]", "".join(cells)):
        return []
    try:
        numbers = [*map(float, cells if mark == "." else (cell.replace(mark, ".") for cell in cells))]
    except ValueError:
        return []
    return numbers if all(map(math.isfinite, numbers)) else []


def _readings(column: Column) -> Readings:
    cells = column.cells
    readings: Readings = {}
    failed_at: dict[str, int] = {}
    for mark in MARKS:
        if readings and (_are_exact(cells) or not re.search("[.,．，]", "".join(cells))):  # the mark plays no part
            return dict.fromkeys(MARKS, *readings.values())
        numbers = _read_plain(cells, mark) or up_to_none(map(read, cells, repeat(mark)))
        if len(numbers) == len(cells):
            readings[mark] = array("d", numbers)  # a quarter of a list's memory
        else:
            failed_at[mark] = len(numbers)
    if not readings:
        raise unreadable(column, failed_at)
    return readings


def _usual_mark(column: Column, reading: Readings) -> tuple[str, int]:
    """For a column like 1.234, 5.678: semicolons go with decimal commas, and all else with points.

    Also gives the first cell for which it matters.
    """
    usual, cells = "," if column.source.delimiter == ";" else ".", column.cells
    doubtful = [index for index in range(len(cells)) if reading["."][index] != reading[","][index]]
    for index in doubtful:
        if usual not in cells[index]:
            small, large = sorted((reading["."][index], reading[","][index]), key=abs)
            cause = f"{column.quoted(index)} could mean {small:g} or {large:g}."
            raise column.error(index, cause, "Remove the thousands separators, or add a 0 to one number's decimals.")
    return usual, doubtful[0]


def _percentages(column: Column, numbers: Sequence[float]) -> list[int]:
    """The first that is one, if any. Beside it a bare 3 is in doubt, but not a 0.03 that a sheet holds as a number."""
    cells = column.cells
    if not is_percentage("".join(cells)):
        return []
    if all(map(is_percentage, set(cells))):
        return [0]
    marked = [index for index, cell in enumerate(cells) if is_percentage(cell)]
    for index, (cell, number) in enumerate(zip(cells, numbers, strict=True)):
        if number and not is_percentage(cell) and not (isinstance(cell, Exact) and abs(number) < 1):
            cause = f"{column.quoted(index)} has no per cent sign, but {column.quoted(marked[0])} in its column has."
            raise column.error(index, cause, "Write all of the column's numbers with one, or all without.")
    return marked[:1]


def _example(column: Column, numbers: Sequence[float], index: int) -> str:
    return f"In {column.name}, {column.quoted(index)} is read as {numbers[index]:.12g}."
