"""The rows of a CSV file, or of cells pasted from a spreadsheet."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

from sse_core.language.decoding import decode, tidy
from sse_core.model import limits
from sse_core.model.errors import InputError
from sse_core.scenarios.grid import LONGEST_CELL, Row, Source, too_many_rows, trimmed
from sse_core.scenarios.header import Header, find_header

_DELIMITERS = ",;\t| "
_CHARACTERS_TO_HEADER = 200_000
_OPEN_MEMBER = re.compile(r"[^\[\]]+\[[^\[\]]*")
_FILE_NAME = re.compile(r"[^\n]{1,500}\.(?:csv|tsv|txt|xlsx)", re.IGNORECASE)


def read_delimited(data: bytes | str, names: Sequence[str]) -> tuple[Header, Iterator[Row]]:
    """The header, and the rows below it."""
    text = _text(data)
    start = text[:_CHARACTERS_TO_HEADER]
    headers = [_header_with(start, delimiter, names) for delimiter in _DELIMITERS]
    # A title may name the variables too, so the lower row wins. Spaces delimit only where nothing else does.
    header = max(headers, key=lambda it: (len(it.places), it.source.delimiter != " ", it.row.number, len(it.row.cells)))
    delimiter = header.source.delimiter
    rows = _rows(text, delimiter, header.row.number, strict=True)
    if len(header.row.cells) > 1:
        return header, rows
    whole = (Row(row.number, [delimiter.join(trimmed(row.cells))] if row.cells else []) for row in rows)
    return replace(header, source=Source()), whole  # with one column, a comma is part of the number


def _header_with(text: str, delimiter: str, names: Sequence[str]) -> Header:
    rows = _rows(text, delimiter)
    has_pairs = delimiter == "," and any("," in name for name in names)
    return find_header(Source(delimiter), map(_members_joined, rows) if has_pairs else rows, names)


def _text(data: bytes | str) -> str:
    try:
        text = tidy(data) if isinstance(data, str) else decode(data)
    except InputError as error:
        raise InputError(f"The scenarios cannot be read. {error.cause}", "Save the table as CSV or .xlsx.") from None
    if not text.strip():
        raise InputError("The file of scenarios is empty.", "Write a header of variable names, then a row a scenario.")
    if _FILE_NAME.fullmatch(text):
        raise InputError("The scenarios are the name of a file, not a table.", "Give what the file holds.")
    if text.count("\n") > 20 * limits.MAX_SCENARIOS:  # room for every row of a sheet, blank ones included
        raise too_many_rows()
    return text


def _rows(text: str, delimiter: str, after: int = 0, strict: bool = False) -> Iterator[Row]:
    """Those below line `after`, each with the number of its last line."""
    lines = ("\n" if line.isspace() else line for line in islice(io.StringIO(text), after, None))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    start = after + 1
    try:
        for record in reader:
            yield Row(after + reader.line_num, record)
            start = after + reader.line_num + 1
    except csv.Error:
        if strict:
            cause = f"Row {start} of the scenarios has a quotation mark out of place, or a very long cell."
            raise InputError(cause, "Close the quotation, or remove the mark.") from None


def _members_joined(row: Row) -> Row:
    """Makes one cell again of a `ship[Coal,A]` that was typed without quotation marks."""
    cells: list[str] = []
    opened = None
    for cell in row.cells:
        if opened is not None and "[" not in cell and "]" in cell:
            cells[opened:], opened = [",".join([*cells[opened:], cell])], None
            continue
        if "[" in cell:
            opened = len(cells) if len(cell) <= LONGEST_CELL and _OPEN_MEMBER.fullmatch(cell) else None
        cells.append(cell)
    return Row(row.number, cells)
