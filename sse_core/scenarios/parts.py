"""The XML parts of a workbook, each gone through once and within limits, for its cells and how they are shown.

A library's own reader would go through them again, at several times the cost. It also leaves out merged cells, hidden
rows, and formulas without a value.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import IO
from xml.parsers import expat

from sse_core.model import limits
from sse_core.model.checkpoints import checkpoint
from sse_core.model.errors import InputError, LimitError
from sse_core.scenarios.grid import LONGEST_CELL, Exact, Unreadable, letters
from sse_core.scenarios.typed import DATE, TRUTH, as_cell

SAVE = "Save it as an Excel workbook (.xlsx) or as CSV."
ONE_SHEET = "Copy the table to a workbook of its own, or save it as CSV."
UNCOMPUTED = Unreadable(
    "the cell has a formula whose value was never computed.",
    "Open the workbook in a spreadsheet, have it calculate, and save it.",
)

_REFERENCE = re.compile(r"\$?([A-Za-z]{1,3})\$?(\d{1,9})")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')  # in a number format. A % among these is only shown, and scales nothing.
_LONGEST_FORMAT = 255  # as in Excel, like the next
_MOST_COLUMNS = 16_384
_OF_CELLS = {"row", "c", "v", "f", "is", "t", "si"}  # the tags whose number grows with the table
_TAGS_A_CELL = 3
_MOST_OTHER_TAGS = 200_000  # mostly of styles
_DEEPEST = 50
_CHUNK, _LONGEST_TAG = 1 << 16, 1 << 20  # bytes

Place = tuple[int, int]  # a row counted from 1, and a column from 0
Attributes = dict[str, str]


@dataclass
class Layout:
    """Of one sheet."""

    rows: dict[int, list[str]] = field(default_factory=dict)  # each up to its last cell that holds anything
    height: int = 0
    width: int = 0
    merged: list[tuple[Place, Place]] = field(default_factory=list)  # first and last cell
    hidden_rows: set[int] = field(default_factory=set)
    zeros: list[Place] = field(default_factory=list)  # formulas that have the value 0


def damaged() -> InputError:
    return InputError("The Excel workbook is damaged, or was cut short.", f"Open it in a spreadsheet. {SAVE}")


def too_much() -> LimitError:
    return LimitError("The workbook has too many sheets, styles or formatted cells.", ONE_SHEET)


class Parts:
    """Cells refer to the styles and the shared strings, so those are to be read before the sheets."""

    def __init__(self) -> None:
        self.layouts: dict[str, Layout] = {}
        self.is_stale = False  # whether the workbook asks for its formulas to be computed when it is opened
        self._open: list[str] = []  # tags
        self._cell_tags = self._other_tags = self._cells = 0
        self._sheets: set[str] = set()
        self._strings: list[str] = []
        self._formats: dict[str, str] = {}  # the workbook's own, by their ids
        self._styles: list[Callable[[float], str]] = []  # each makes a cell of a number
        self._layout, self._row, self._column = Layout(), 0, -1
        self._cell: Attributes = {}
        self._value, self._in_value, self._is_formula = "", False, False

    def read(self, name: str, source: IO[bytes]) -> None:
        self._layout = self.layouts[name] = Layout()
        self._row, size = 0, 0
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = self._text, self._refuse_entities
        parser.buffer_text = True
        while chunk := source.read(_CHUNK):
            checkpoint()
            parser.Parse(chunk)
            size += len(chunk)
            if size - parser.CurrentByteIndex > _LONGEST_TAG or len(self._open) > _DEEPEST:
                raise damaged()
            if self._cell_tags > _TAGS_A_CELL * limits.MAX_WORKBOOK_CELLS or self._other_tags > _MOST_OTHER_TAGS:
                raise too_much()
        parser.Parse(b"", True)
        self._cells += self._layout.height * self._layout.width

    def _refuse_entities(self, *_: object) -> None:
        raise InputError("The workbook declares XML entities or a document type, which no spreadsheet does.", SAVE)

    def _start(self, tag: str, attributes: Attributes) -> None:
        if tag not in _OF_CELLS and (tag := tag.rpartition(":")[2]) not in _OF_CELLS:
            self._start_other(tag, attributes)
        else:
            self._cell_tags += 1
            match tag:
                case "c":
                    self._start_cell(attributes)
                case "v" | "t":
                    self._in_value = "rPh" not in self._open  # which only says how a text is pronounced
                case "row":
                    self._start_row(attributes)
                case "f":
                    self._is_formula = True
                case _:
                    self._value = ""
        self._open.append(tag)

    def _start_other(self, tag: str, attributes: Attributes) -> None:
        self._other_tags += 1
        match tag:
            case "numFmt" if self._open[-1:] == ["numFmts"]:
                self._formats[attributes["numFmtId"]] = attributes.get("formatCode", "")[:_LONGEST_FORMAT]
            case "xf" if self._open[-1:] == ["cellXfs"]:
                number = attributes.get("numFmtId", "0")
                self._styles.append(_style(self._formats.get(number, int(number))))
            case "mergeCell":
                first, _, last = attributes.get("ref", "").partition(":")
                rows, columns = map(sorted, zip(_place(first), _place(last or first), strict=True))
                self._layout.merged.append(((rows[0], columns[0]), (rows[1], columns[1])))
            case "calcPr":
                self.is_stale = attributes.get("fullCalcOnLoad") in ("1", "true")
            case "sheet":
                self._once(next((value for key, value in attributes.items() if key.endswith(":id")), ""))
            case "Relationship" if attributes.get("Type", "").endswith("sheet"):
                self._once(attributes.get("Target", "").rpartition("xl/")[2])

    def _once(self, sheet: str) -> None:
        """One part that stood for many sheets would be searched many times."""
        if sheet in self._sheets:
            raise damaged()
        self._sheets.add(sheet)

    def _start_row(self, attributes: Attributes) -> None:
        row = int(float(attributes.get("r", self._row + 1)))
        if row <= self._row:
            raise damaged()
        self._row, self._column = row, -1
        if attributes.get("hidden") in ("1", "true"):
            self._layout.hidden_rows.add(row)

    def _start_cell(self, attributes: Attributes) -> None:
        column = _column(attributes["r"].rstrip("0123456789")) if "r" in attributes else self._column + 1
        if not (self._row and self._column < column < _MOST_COLUMNS):
            raise damaged()
        self._column, self._cell, self._value, self._is_formula = column, attributes, "", False

    def _text(self, text: str) -> None:
        if self._in_value and len(self._value) <= LONGEST_CELL:
            self._value += text

    def _end(self, _: str) -> None:
        self._in_value = False
        match self._open.pop():
            case "c" if self._value:
                self._keep(self._stored())
                if self._is_formula and self._value == "0":
                    self._layout.zeros.append((self._row, self._column))
            case "c" if self._is_formula and self._cell.get("t") != "str":
                self._keep(UNCOMPUTED)
            case "si":
                self._strings.append(as_cell(self._value))

    def _stored(self) -> str:
        value = self._value
        match self._cell.get("t", "n"):
            case "n":
                try:
                    number = int(value) if value.lstrip("-").isdigit() else float(value)
                except ValueError:
                    return as_cell(value)
                style = int(self._cell.get("s") or 0)
                return self._styles[style](number) if style or self._styles else Exact(number)
            case "s":
                return self._strings[int(value)]
            case "b":
                return TRUTH
            case "d":
                return DATE
            case "e":
                return Unreadable(f"the cell shows the error {value:.20}.", "Mend its formula, or remove the row.")
        return as_cell(value)

    def _keep(self, cell: str) -> None:
        layout, row, column = self._layout, self._row, self._column
        if row > layout.height or column >= layout.width:
            layout.height, layout.width = row, max(layout.width, column + 1)
            if self._cells + layout.height * layout.width > limits.MAX_WORKBOOK_CELLS:
                raise LimitError(
                    f"The workbook is past the limit of {limits.MAX_WORKBOOK_CELLS:,} cells: a sheet reaches to row "
                    f"{layout.height:,} and column {letters(layout.width - 1)}.",
                    ONE_SHEET,
                )
        cells = layout.rows.setdefault(row, [])
        if len(cells) < column:
            cells += [""] * (column - len(cells))
        cells.append(cell)


@lru_cache(maxsize=256)
def _style(number_format: str | int) -> Callable[[float], str]:
    """From the format's code, or the id of a built-in one."""
    from openpyxl.styles.numbers import builtin_format_code, is_date_format

    code = number_format if isinstance(number_format, str) else builtin_format_code(number_format) or ""
    if is_date_format(code):
        return lambda _: DATE
    return (lambda number: as_cell(number, is_percentage=True)) if "%" in _LITERAL.sub("", code) else Exact


def _place(reference: str) -> Place:
    if not (match := _REFERENCE.fullmatch(reference)):
        raise damaged()
    return int(match[2]), _column(match[1])


@lru_cache(maxsize=_MOST_COLUMNS)
def _column(name: str) -> int:
    from openpyxl.utils import column_index_from_string

    return column_index_from_string(name.strip("$")) - 1
