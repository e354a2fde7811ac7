"""Rows of cells, as a CSV file, a sheet and a data frame all give them, and the words for a place among them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

from sse_core.model import limits
from sse_core.model.errors import InputError, LimitError

LONGEST_CELL = 200  # characters; a longer one is no heading and no number
_QUOTED = 40


class Exact(str):
    """A cell that a sheet or a frame holds as a number, so that its decimal mark is in no doubt."""

    __slots__ = ()


class Unreadable(str):
    """A cell that has no number to give. Its text is the cause."""

    fix: str

    def __new__(cls, cause: str, fix: str) -> Unreadable:
        cell = super().__new__(cls, cause)
        cell.fix = fix
        return cell


class Row(NamedTuple):
    number: int  # counted from 1, as a spreadsheet does
    cells: Sequence[str]

    def cell(self, place: int) -> str:
        return self.cells[place] if place < len(self.cells) else ""


@dataclass(frozen=True)
class Source:
    """Where the rows come from."""

    delimiter: str = ""  # of text
    sheet: str | None = None
    labels: Sequence[object] | None = None  # of a frame's rows, which follow its header in row 1

    @property
    def name(self) -> str:
        return "the scenarios" if self.sheet is None else f"the sheet {quoted(self.sheet)}"

    def row(self, number: int) -> str:
        if self.labels is None:
            return f"Row {number}"
        return f"Row {self.labels[number - 2]!r:.40}" if number > 1 else "The header"

    def column(self, place: int) -> str:
        return str(place + 1) if self.sheet is None else letters(place)


@dataclass(frozen=True)
class Column:
    source: Source
    place: int
    name: str
    rows: Sequence[Row]

    @property
    def cells(self) -> list[str]:
        place = self.place
        return [cells[place] if place < len(cells) else "" for _, cells in self.rows]

    def where(self, index: int) -> str:
        column = self.name if self.source.sheet is None else f"{letters(self.place)} ({self.name})"
        return f"{self.source.row(self.rows[index].number)}, column {column} of {self.source.name}"

    def error(self, index: int, cause: str, fix: str) -> InputError:
        return InputError(f"{self.where(index)}: {cause}", fix)

    def quoted(self, index: int) -> str:
        return quoted(self.rows[index].cell(self.place))


def letters(place: int) -> str:
    """A for the first column, and AA for the 27th."""
    return (letters(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)


def shortened(cell: str) -> str:
    text = " ".join(cell.strip()[:LONGEST_CELL].split())
    return text if len(text) <= _QUOTED else text[: _QUOTED - 1] + "…"


def quoted(cell: str) -> str:
    return repr(shortened(cell))


def trimmed(cells: Sequence[str]) -> Sequence[str]:
    return cells[: next(compress(range(len(cells), 0, -1), map(str.strip, reversed(cells))), 0)]


def too_many_rows() -> LimitError:
    return LimitError(f"The scenarios are past the limit of {limits.MAX_SCENARIOS:,} rows.", "Use fewer rows.")
