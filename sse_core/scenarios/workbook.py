"""The rows of an .xlsx workbook, from the sheet that has a problem's columns."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from sse_core.model import limits
from sse_core.model.checkpoints import checkpoint
from sse_core.model.errors import InputError
from sse_core.report.words import format_names
from sse_core.scenarios.archive import screened
from sse_core.scenarios.cells import is_number
from sse_core.scenarios.grid import Row, Source, Unreadable, letters, quoted, too_many_rows
from sse_core.scenarios.header import ROWS_TO_HEADER, Header, find_header
from sse_core.scenarios.parts import Layout, Place, damaged

_LISTED_SHEETS = 12
_NAME_ONE = "Choose one: --sheet NAME on the command line, or sheet= in Python."


class SheetNeeded(InputError):
    """The user has to say which of `sheets` is meant."""

    sheets: tuple[str, ...] = ()


def read_workbook(data: bytes, names: Sequence[str], chosen: str | None) -> tuple[Header, Iterator[Row], list[str]]:
    """The header, the rows below it, and what to tell the user of the sheet."""
    with _as_input_error():
        sheets = _sheets(data)
    if not sheets:
        fix = "Save it as an ordinary Excel workbook (.xlsx), not as Strict Open XML, or as CSV."
        raise InputError("The workbook has no sheet of cells that can be read.", fix)
    if chosen is None:
        sheet, header = _with_columns([*sheets.values()], names)
    else:
        sheet = sheets[_title(chosen, [*sheets])]
        header = sheet.header(names)
    if len(sheet.layout.rows) > limits.MAX_SCENARIOS + ROWS_TO_HEADER:
        raise too_many_rows()
    rows = [row for row in sheet.rows() if row.number > header.row.number]
    remarks = [f"Read from the {'hidden ' * sheet.is_hidden}sheet {quoted(sheet.title)}."]
    if hidden := sum(row.number in sheet.layout.hidden_rows for row in rows):
        remarks.append(f"Its {hidden:,} hidden or filtered {'rows are' if hidden > 1 else 'row is'} read too.")
    return header, iter(rows), remarks


def _sheets(data: bytes) -> dict[str, _Sheet]:
    """By their titles."""
    from openpyxl.reader.excel import ExcelReader

    checked, layouts = screened(data)
    reader = ExcelReader(io.BytesIO(checked), keep_links=False)
    reader.read_manifest()
    reader.read_workbook()
    return {
        sheet.name: _Sheet(sheet.name, sheet.state != "visible", layouts[link.target])
        for sheet, link in reader.parser.find_sheets()
        if link.target in layouts and "chartsheet" not in link.Type
    }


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


@dataclass(frozen=True, eq=False)
class _Sheet:
    title: str
    is_hidden: bool
    layout: Layout

    def header(self, names: Sequence[str]) -> Header:
        return find_header(Source(sheet=self.title), self.rows(), names)

    def rows(self) -> Iterator[Row]:
        """Those that hold anything."""
        rows = self._with_merged() if self.layout.merged else self.layout.rows.items()
        return (Row(number, cells) for number, cells in rows if any(cells))

    def _with_merged(self) -> Iterator[tuple[int, list[str]]]:
        layout = self.layout
        ends, starts, reach = dict(layout.merged), {first[0] for first, _ in layout.merged}, 0
        covered: dict[int, tuple[int, str]] = {}  # column -> the last row of its merged cell, and what stands for it
        for number in range(1, layout.height + 1):
            cells = layout.rows.get(number, [])
            if number <= reach or number in starts:
                checkpoint()
                cells = [*cells, *[""] * (layout.width - len(cells))]
                for column, cell in enumerate(cells):
                    if column in covered and number <= covered[column][0]:
                        cells[column] = covered[column][1]
                    elif end := ends.get((number, column)):
                        covered |= self._merged(cell, (number, column), end)
                        reach = max(reach, end[0])
            yield number, cells

    def _merged(self, cell: str, first: Place, last: Place) -> dict[int, tuple[int, str]]:
        """A heading or a label holds for all the rows that it spans. Whether a number does is for the user to say."""
        columns = range(first[1], min(last[1] + 1, self.layout.width))
        if not is_number(cell):
            return {column: (last[0], "" if column > first[1] else cell) for column in columns}
        cause = f"the cell is merged with {letters(first[1])}{first[0]}."
        return dict.fromkeys(columns, (last[0], Unreadable(cause, "Unmerge them, and give each its own number.")))
