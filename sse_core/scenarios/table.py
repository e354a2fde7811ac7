"""Scenarios from a CSV file, as spreadsheets and people save it."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from sse_core.language import canonical_name
from sse_core.language.decoding import decode, tidy
from sse_core.model import limits
from sse_core.model.errors import InputError, LimitError
from sse_core.model.problem import Problem
from sse_core.model.scenarios import Scenarios
from sse_core.scenarios.cells import Column, is_number, read_numbers

_DELIMITERS = ",;\t| "
_ROWS_TO_HEADER, _CHARACTERS_TO_HEADER = 100, 200_000
_SUMMARY = re.compile(
    r"\s*((grand |sub)?totals?|sum|summe|gesamt|mean|average|mittelwert|moyenne)\s*:?\s*", re.IGNORECASE
)
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")


@dataclass(frozen=True)
class _Header:
    row: int  # the line on which it ends, counted from 1
    delimiter: str
    cells: list[str]
    places: dict[str, list[int]]  # the columns headed with each random variable that it names


def read_table(data: bytes | str, problem: Problem) -> Scenarios:
    """One equally likely scenario for each row below the header that names the problem's random variables."""
    names = tuple(random.name for random in problem.randoms)
    if not names:
        raise InputError("The problem has no random variable to take from the scenarios.", "Add a random line.")
    text = _text(data)
    header = _find_header(text[:_CHARACTERS_TO_HEADER], names)
    rows, cells = [], []
    for row, record in _body(text, header):
        rows.append(row)
        cells.append([record[header.places[name][0]] for name in names])
    if not rows:
        raise InputError("The scenarios have a header but no rows below it.", "Add one row for each scenario.")
    columns = [Column(name, column, rows) for name, column in zip(names, zip(*cells, strict=True), strict=True)]
    values = np.column_stack(read_numbers(columns, header.delimiter if len(header.cells) > 1 else ""))
    return Scenarios(names, values, np.full(len(rows), 1 / len(rows)), "table")


def _text(data: bytes | str) -> str:
    if len(data) > limits.MAX_UPLOAD_BYTES:
        raise LimitError(f"The scenarios are past the limit of {limits.MAX_UPLOAD_BYTES:,} bytes.", "Use fewer rows.")
    try:
        text = tidy(data) if isinstance(data, str) else decode(data)
    except InputError as error:
        raise InputError(f"The scenarios cannot be read. {error.cause}", "Save the table as CSV.") from None
    if not text.strip():
        raise InputError("The file of scenarios is empty.", "Write a header of variable names, then a row a scenario.")
    if text.count("\n") > 20 * limits.MAX_SCENARIOS:  # room for every row of a sheet, blank ones included
        raise _too_many_rows()
    return text


def _too_many_rows() -> LimitError:
    return LimitError(f"The scenarios are past the limit of {limits.MAX_SCENARIOS:,} rows.", "Use fewer rows.")


def _records(text: str, delimiter: str, after: int = 0, strict: bool = False) -> Iterator[tuple[int, list[str]]]:
    """The rows below line `after`, each with the number of its last line."""
    lines = ("\n" if line.isspace() else line for line in islice(io.StringIO(text), after, None))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    start = after + 1
    try:
        for record in reader:
            yield after + reader.line_num, record
            start = after + reader.line_num + 1
    except csv.Error:
        if strict:
            cause = f"Row {start} of the scenarios has a quotation mark out of place, or a very long cell."
            raise InputError(cause, "Close the quotation, or remove the mark.") from None


def _find_header(text: str, names: Sequence[str]) -> _Header:
    headers = [_header_with(text, delimiter, names) for delimiter in _DELIMITERS]
    # A title may name the variables too, so the lower row wins. Spaces delimit only where nothing else does.
    header = max(headers, key=lambda it: (len(it.places), it.delimiter != " ", it.row, len(it.cells)))
    if missing := [name for name in names if name not in header.places]:
        first = text.strip().partition("\n")[0]
        seen = f"Row {header.row} has {header.delimiter.join(header.cells)!r:.80}" if header.places else None
        raise InputError(
            f"The scenarios have no column headed {', '.join(missing)}. {seen or f'They begin {first.strip()!r:.80}'}.",
            f"Put a header above the numbers that names every random variable: {','.join(names)}",
        )
    for name, places in header.places.items():
        if len(places) > 1:
            cause = f"Columns {places[0] + 1} and {places[1] + 1} of the scenarios are both headed {name}."
            raise InputError(cause, "Rename or remove one.")
    return header


def _header_with(text: str, delimiter: str, names: Sequence[str]) -> _Header:
    """The last row above the numbers that names the most variables."""
    best = _Header(0, delimiter, [], {})
    for row, record in islice(_records(text, delimiter), _ROWS_TO_HEADER):
        places = _places(record, names)
        if places and len(places) >= len(best.places):
            best = _Header(row, delimiter, record, places)
        elif len(best.places) == len(names) and _has_numbers(record, best):
            break
    return best


def _has_numbers(record: list[str], header: _Header) -> bool:
    return any(is_number(record[place]) for place, *_ in header.places.values() if place < len(record))


def _places(record: list[str], names: Sequence[str]) -> dict[str, list[int]]:
    """A name as declared is matched first, then in another letter case, then before a unit as in `load (MW)`."""
    exact: dict[str, list[int]] = {}
    folded: dict[str, list[int]] = {}
    unitless: dict[str, list[int]] = {}
    declared = {_spelling(name) for name in names}
    for place, cell in enumerate(record):
        if not cell or len(cell) > 200:
            continue
        heading = _spelling(cell)
        exact.setdefault(heading, []).append(place)
        if heading not in declared:
            folded.setdefault(heading.casefold(), []).append(place)
            unitless.setdefault(_UNIT.sub("", heading).casefold(), []).append(place)
    found: dict[str, list[int]] = {}
    for name in names:
        key = _spelling(name)
        places = exact.get(key) or folded.get(key.casefold()) or unitless.get(key.casefold())
        if places and places not in found.values():
            found[name] = places
    return found


def _spelling(name: str) -> str:
    """As in a problem's text, `x₁`, `x_1` and `x1` are one name. NumPy writes a # before the header."""
    return canonical_name(name.lstrip("#").strip().strip("'\u200b\ufeff"))


def _trimmed(record: list[str]) -> list[str]:
    end = len(record)
    while end and not record[end - 1].strip():
        end -= 1
    return record[:end]


def _body(text: str, header: _Header) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not blank, each as wide as the header."""
    width, count = len(_trimmed(header.cells)), 0
    for row, record in _records(text, header.delimiter, header.row, strict=True):
        cells = _trimmed(record)
        if len(header.cells) == 1 and record:
            cells = [header.delimiter.join(cells)]  # with one column, a comma is part of the number
        if not cells:
            continue
        if len(cells) > width:
            raise InputError(
                f"Row {row} of the scenarios has {len(cells)} cells, but the header has {width}.",
                "Give every column a heading. With decimal commas, separate the cells by semicolons.",
            )
        if label := next(filter(_SUMMARY.fullmatch, cells), None):
            cause = (
                f"Row {row} of the scenarios is labelled {label.strip()!r}: it looks like a summary, not a scenario."
            )
            raise InputError(cause, "Remove the row, or change its label.")
        if (count := count + 1) > limits.MAX_SCENARIOS:
            raise _too_many_rows()
        yield row, cells + [""] * (width - len(cells))
