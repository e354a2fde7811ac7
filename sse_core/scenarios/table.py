"""Scenarios from a table, as spreadsheets and people keep it, with a note on how it was understood."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, compress, count, islice
from typing import TYPE_CHECKING

import numpy as np

from sse_core.model import limits
from sse_core.model.errors import InputError, LimitError
from sse_core.model.problem import Problem
from sse_core.model.scenarios import Scenarios, as_scenarios
from sse_core.report.words import format_names
from sse_core.scenarios import weights as weighing
from sse_core.scenarios.archive import is_workbook
from sse_core.scenarios.cells import read_numbers
from sse_core.scenarios.delimited import read_delimited
from sse_core.scenarios.frame import is_frame, read_frame
from sse_core.scenarios.grid import Column, Row, Unreadable, shortened
from sse_core.scenarios.header import Header, check_header
from sse_core.scenarios.rows import Body
from sse_core.scenarios.workbook import read_workbook

if TYPE_CHECKING:
    from pandas import DataFrame

_LISTED_COLUMNS = 50
_MOST_TRIED = 500_000  # cells of ignored columns that are looked at, in case they add up like weights
_MOST_CANDIDATES = 10  # columns headed like weights; a table with more is no table of scenarios


def read_table(data: bytes | str | DataFrame, problem: Problem, sheet: str | None = None) -> Scenarios:
    """A scenario for each row below the header that names the problem's random variables.

    `data` is what a CSV or .xlsx file holds, or a data frame. The rows are equally likely unless a column gives their
    probabilities. The result's `note` says which columns were used, and which were ignored.
    """
    names = tuple(random.name for random in problem.randoms)
    if not names:
        raise InputError("The problem has no random variable to take from the scenarios.", "Add a random line.")
    header, below, remarks = _open(data, names, sheet)
    check_header(header, names)
    candidates, reasons = _weight_places(header, problem)
    body = Body(header, below, candidates)
    weights, refused = weighing.choose([_column(header, place, body.rows) for place in candidates])
    if weights is None:
        body.check_labels()
    columns = [Column(header.source, header.place(name), name, body.rows) for name in names]
    numbers, examples = read_numbers(columns, weights.marks if weights else ())
    shares = weights.shares if weights else np.full(len(body.rows), 1 / len(body.rows))
    remarks += _on_columns(header, body.rows, weights, reasons | refused)
    note = " ".join([*remarks, *_on_weights(weights), *body.remarks, *examples])
    return Scenarios(names, np.column_stack(numbers)[shares > 0], shares[shares > 0], "table", note)


@as_scenarios.register
def _read_if_frame(given: object, problem: Problem) -> object:
    return read_table(given, problem) if is_frame(given) else given


def _open(data: object, names: Sequence[str], sheet: str | None) -> tuple[Header, Iterator[Row], list[str]]:
    if isinstance(data, bytearray | memoryview):
        data = bytes(data)
    if not isinstance(data, bytes | str) and not is_frame(data):
        cause = f"The scenarios are a {type(data).__name__}, not a table."
        raise InputError(cause, "Give a data frame, or what a file holds, as Path(...).read_bytes() does.")
    if isinstance(data, bytes | str) and len(data) > limits.MAX_UPLOAD_BYTES:
        raise LimitError(f"The scenarios are past the limit of {limits.MAX_UPLOAD_BYTES:,} bytes.", "Use fewer rows.")
    if isinstance(data, bytes) and is_workbook(data):
        return read_workbook(data, names, sheet)
    if sheet is not None:
        raise InputError(f"The scenarios are no workbook, so they have no sheet {sheet!r:.40}.", "Name no sheet.")
    return *(read_delimited(data, names) if isinstance(data, bytes | str) else read_frame(data, names)), []


def _weight_places(header: Header, problem: Problem) -> tuple[list[int], dict[int, str]]:
    """The columns that may give the weights, and why others with such a heading may not."""
    variables = {variable.name for variable in problem.variables}
    variables |= {family.stem for family in problem.families if family.kind in ("var", "random")}
    taken, cells = {header.place(name) for name in header.places}, header.row.cells
    headed = (place for place, cell in enumerate(cells) if place not in taken and weighing.is_weight_heading(cell))
    places = [*islice(headed, _MOST_CANDIDATES)]
    why = "it is a variable of the problem; for weights, head it probability"
    reasons = {place: why for place in places if weighing.names_a_variable(cells[place], variables)}
    return [place for place in places if place not in reasons], reasons


def _column(header: Header, place: int, rows: Sequence[Row]) -> Column:
    heading = header.row.cell(place)
    name = "" if isinstance(heading, Unreadable) else shortened(heading)
    return Column(header.source, place, name or f"column {header.source.column(place)}", rows)


def _on_columns(
    header: Header, rows: Sequence[Row], weights: weighing.Weights | None, reasons: Mapping[int, str]
) -> Iterator[str]:
    used = {header.place(name): name for name in header.places}
    headings = {place: _column(header, place, rows).name for place in used}
    listed = ", ".join(name if headings[at] == name else f"{headings[at]} as {name}" for at, name in used.items())
    yield f"Columns used: {listed}" + (f", and {weights.column.name} as the weights." if weights else ".")

    filled = set(chain.from_iterable(compress(count(), map(str.strip, row.cells)) for row in (header.row, *rows)))
    others = sorted(filled - {*used, weights.column.place if weights else -1})
    ignored: list[str] = []
    for place in others[:_LISTED_COLUMNS]:
        column, reason = _column(header, place, rows), reasons.get(place)
        is_tried = not reason and not weights and len(rows) > 1 and len(ignored) * len(rows) < _MOST_TRIED
        if is_tried and weighing.adds_up(column):
            reason = "it adds up like probabilities; for weights, head it probability"
        ignored.append(f"{column.name} ({reason})" if reason else column.name)
    more = f" and {len(others) - len(ignored):,} more" * (len(others) > len(ignored))
    yield f"Columns ignored: {', '.join(ignored) or 'none'}{more}."


def _on_weights(weights: weighing.Weights | None) -> Iterable[str]:
    if weights is None:
        yield "The rows are equally likely."
        return
    if weights.rounded_sum:
        yield f"The weights add up to {weights.rounded_sum}, which is taken for rounding: they are scaled to 1."
    column = weights.column
    rows = [column.source.row(column.rows[index].number)[4:] for index in np.flatnonzero(weights.shares == 0).tolist()]
    if rows:
        which = (
            f"Row {rows[0]} has weight 0, and is"
            if len(rows) == 1
            else f"Rows {format_names(rows)} have weight 0, and are"
        )
        yield f"{which} left out."
