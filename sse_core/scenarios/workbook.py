"""The rows of an .xlsx workbook, from the sheet that has a problem's columns."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from sse_core.model import limits
from sse_core.model.checkpoints import checkpoint
from sse_core.model.errors import InputError
from sse_core.report.words import format_names
from sse_core.scenarios.archive import Layout, Place, damaged, screened
from sse_core.scenarios.cells import is_number
from sse_core.scenarios.grid import Row, Source, Unreadable, letters, quoted, too_many_rows
from sse_core.scenarios.header import ROWS_TO_HEADER, Header, find_header
from sse_core.scenarios.typed import as_cell

_LISTED_SHEETS = 12
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')  # in a number format. A % among these is only shown, and scales nothing.
_UNCOMPUTED = Unreadable(
    "the cell has a formula whose value was never computed.",
    "Open the workbook in a spreadsheet, have it calculate, and save it.",
)
_NAME_ONE = "Choose one: --sheet NAME on the command line, or sheet= in Python."


class SheetNeeded(InputError):
    """The user has to say which of `sheets` is meant."""

    sheets: tuple[str, ...] = ()


def read_workbook(data: bytes, names: Sequence[str], chosen: str | None) -> tuple[Header, Iterator[Row], list[str]]:
    """The header, the rows below it, and what to tell the user of the sheet."""
    with _as_input_error():
        checked, layouts = screened(data)
        import pandas as pd

        # pandas' own frames have no formats, error values or row numbers, so the cells are taken from its book.
        with pd.ExcelFile(io.BytesIO(checked), engine="openpyxl") as file:
            sheets = {it.title: _Sheet(it, layouts[it._worksheet_path]) for it in file.book.worksheets}
            if not sheets:
                fix = "Save it as an ordinary Excel workbook (.xlsx), not as Strict Open XML, or as CSV."
                raise InputError("The workbook has no sheet of cells that can be read.", fix)
            if chosen is None:
                sheet, header = _with_columns([*sheets.values()], names)
            else:
                sheet = sheets[_title(chosen, [*sheets])]
                header = sheet.header(names)
            if sheet.layout.filled_rows > limits.MAX_SCENARIOS + ROWS_TO_HEADER:
                raise too_many_rows()
            rows = [row for row in sheet.rows() if row.number > header.row.number and any(row.cells)]
    remarks = [f"Read from the {'hidden ' * sheet.is_hidden}sheet {quoted(sheet.title)}."]
    if hidden := sum(row.number in sheet.layout.hidden_rows for row in rows):
        remarks.append(f"Its {hidden:,} hidden or filtered {'rows are' if hidden > 1 else 'row is'} read too.")
    return header, iter(rows), remarks


@contextmanager
def _as_input_error() -> Iterator[None]:
    """A damaged file makes zipfile, expat and openpyxl raise nearly any exception, and warn of what they skip."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:
        raise damaged() from error


def _title(chosen: str, titles: Sequence[str]) -> str:
    alike = [title for title in titles if title.strip().casefold() == str(chosen).strip().casefold()]
    if chosen not in titles and not alike:
        raise InputError(f"The workbook has no sheet called {chosen!r:.40}.", f"It has {_listed(titles)}.")
    return chosen if chosen in titles else alike[0]


def _listed(titles: Sequence[str]) -> str:
    return format_names([*map(quoted, titles)], _LISTED_SHEETS)


def _with_columns(sheets: Sequence[_Sheet], names: Sequence[str]) -> tuple[_Sheet, Header]:
    """The one visible sheet that has them all. If no sheet has, the one that comes closest."""
    headers = {sheet: sheet.header(names) for sheet in sheets}
    fitting = [sheet for sheet in sheets if headers[sheet].has_numbers]
    visible = [sheet for sheet in fitting if not sheet.is_hidden]
    if len(visible) == 1:
        return visible[0], headers[visible[0]]
    if not fitting:
        return max(headers.items(), key=lambda it: (len(it[1].places), not it[0].is_hidden, it[0].layout.height))
    titles = tuple(sheet.title for sheet in visible or fitting)
    which = "Several sheets have the random variables' columns" if visible else "Only hidden sheets have the columns"
    error = SheetNeeded(f"{which}: {_listed(titles)}.", _NAME_ONE)
    error.sheets = titles
    raise error


class _Sheet:
    def __init__(self, sheet: Any, layout: Layout) -> None:
        self._sheet, self.layout = sheet, layout
        self.title: str = sheet.title
        self.is_hidden: bool = sheet.sheet_state != "visible"
        self._is_percentage: dict[int, bool] = {}  # by style

    def header(self, names: Sequence[str]) -> Header:
        return find_header(Source(sheet=self.title), (row for row in self.rows() if any(row.cells)), names)

    def rows(self) -> Iterator[Row]:
        if not (layout := self.layout).height:
            return
        ends = dict(layout.merged)
        covered: dict[int, tuple[int, str]] = {}  # column -> the last row of its merged cell, and what stands for it
        # The size that a sheet states may be far too large, or too small.
        for number, stored in enumerate(self._sheet.iter_rows(max_row=layout.height, max_col=layout.width), 1):
            checkpoint()
            cells = []
            for column, each in enumerate(stored):
                if column in covered and number <= covered[column][0]:
                    cells.append(covered[column][1])
                    continue
                cells.append(_UNCOMPUTED if (number, column) in layout.uncomputed else self._cell(each))
                if end := ends.get((number, column)):
                    covered |= self._merged(cells[-1], (number, column), end)
            yield Row(number, cells)

    def _cell(self, cell: Any) -> str:
        if cell.value is None:
            return ""
        if cell.data_type == "e":
            return Unreadable(f"the cell shows the error {cell.value!s:.20}.", "Mend its formula, or remove the row.")
        if (style := cell._style_id) not in self._is_percentage:
            self._is_percentage[style] = "%" in _LITERAL.sub("", cell.number_format[:255])
        return as_cell(cell.value, self._is_percentage[style])

    def _merged(self, cell: str, first: Place, last: Place) -> dict[int, tuple[int, str]]:
        """A heading or a label holds for all the rows that it spans. Whether a number does is for the user to say."""
        columns = range(first[1], min(last[1] + 1, self.layout.width))
        if not is_number(cell):
            return {column: (last[0], "" if column > first[1] else cell) for column in columns}
        cause = f"the cell is merged with {letters(first[1])}{first[0]}."
        return dict.fromkeys(columns, (last[0], Unreadable(cause, "Unmerge them, and give each its own number.")))
