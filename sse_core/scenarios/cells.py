"""The cells of a CSV file as numbers, whichever way their decimals and thousands are marked."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from sse_core.model.errors import InputError

_MARK_NAMES = {".": "point", ",": "comma"}
_OTHER_MARK = {".": ",", ",": "."}
# Typeset and full-width signs become plain ones; currency signs and invisible characters go.
_TIDY = str.maketrans("−–－＋．，’\u00a0\u2009\u202f", "---+.,'   ", "$€£¥\u200b\ufeff")
_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?\d)(?:[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+|\d*)(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?"
    )
    for mark, other in _OTHER_MARK.items()
}


@dataclass(frozen=True)
class Column:
    name: str
    cells: Sequence[str]
    rows: Sequence[int]  # where each cell stands in the file, counted from 1

    def error(self, index: int, cause: str, fix: str) -> InputError:
        return InputError(f"Row {self.rows[index]}, column {self.name} of the scenarios: {cause}", fix)

    def quoted(self, index: int) -> str:
        return f"{self.cells[index].strip()!r:.40}"


def is_number(cell: str) -> bool:
    return any(_read(cell, mark) is not None for mark in _PATTERNS)


def read_numbers(columns: Sequence[Column], delimiter: str) -> list[list[float]]:
    """A column's own cells say which decimal mark it uses; failing that, the other columns, then the delimiter."""
    readings = [_readings(column) for column in columns]
    marks = {mark for reading in readings if len(reading) == 1 for mark in reading}
    numbers = []
    for column, reading in zip(columns, readings, strict=True):
        if len(reading) == 1 or reading["."] == reading[","]:
            numbers.append(next(iter(reading.values())))
        else:
            numbers.append(reading[min(marks) if len(marks) == 1 else _usual_mark(column, reading, delimiter)])
    return numbers


def _read(cell: str, mark: str) -> float | None:
    text = cell.translate(_TIDY).strip().lstrip("'")  # a leading apostrophe is a spreadsheet's mark for text
    if text.startswith("(") and text.endswith(")"):  # as accountants write a negative number
        text = "-" + text[1:-1].strip()
    if not _PATTERNS[mark].fullmatch(text):
        return None
    number = float(text.replace(_OTHER_MARK[mark], "").replace(" ", "").replace("'", "").replace(mark, "."))
    return number if math.isfinite(number) else None


def _read_plain(cells: Sequence[str], mark: str) -> list[float]:
    """A fast way through a column of nothing but plain numbers; empty for any other."""
    if re.search(rf"[^0-9eE+\-{mark}]", "".join(cells)):
        return []
    try:
        numbers = [float(cell.replace(mark, ".")) for cell in cells]
    except ValueError:
        return []
    return numbers if all(map(math.isfinite, numbers)) else []


def _readings(column: Column) -> dict[str, list[float]]:
    """The column under each decimal mark that makes a number of every cell."""
    readings: dict[str, list[float]] = {}
    failed_at: dict[str, int] = {}
    for mark in _PATTERNS:
        if numbers := _read_plain(column.cells, mark):
            readings[mark] = numbers
            continue
        for index, cell in enumerate(column.cells):
            if (number := _read(cell, mark)) is None:
                failed_at[mark] = index
                break
            numbers.append(number)
        else:
            readings[mark] = numbers
    if readings:
        return readings
    mark = max(failed_at, key=lambda mark: failed_at[mark])
    index = failed_at[mark]
    cell = column.cells[index].strip()
    if not cell:
        raise column.error(index, "the cell is empty.", "Fill it in, or remove the row.")
    if is_number(cell):
        cause = f"{column.quoted(index)} does not use the decimal {_MARK_NAMES[mark]} of the rows above it."
        raise column.error(index, cause, "Use one decimal mark throughout.")
    fix = (
        "Write 5% as 0.05 or as 5, as the problem means it." if "%" in cell else "Write it like 2.5, or remove the row."
    )
    raise column.error(index, f"{column.quoted(index)} is not a finite number.", fix)


def _usual_mark(column: Column, reading: dict[str, list[float]], delimiter: str) -> str:
    """For a column like 1.234, 5.678: semicolons go with decimal commas, and other delimiters with points."""
    usual = "," if delimiter == ";" else "."
    for index, (cell, with_point, with_comma) in enumerate(zip(column.cells, reading["."], reading[","], strict=True)):
        if with_point != with_comma and usual not in cell:
            small, large = sorted((with_point, with_comma), key=abs)
            cause = f"{column.quoted(index)} could mean {small:g} or {large:g}."
            raise column.error(index, cause, "Remove the thousands separators, or add a 0 to one number's decimals.")
    return usual
