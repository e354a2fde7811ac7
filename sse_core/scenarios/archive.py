"""An .xlsx file is a ZIP archive of XML. This goes through it once, within limits, before any library unpacks it.

On the way it sees what the library's quick reader leaves out: merged cells, hidden rows, and formulas without a value.
"""

from __future__ import annotations

import io
import re
import zipfile
from dataclasses import dataclass, field
from typing import IO
from xml.parsers import expat

from sse_core.model import limits
from sse_core.model.checkpoints import checkpoint
from sse_core.model.errors import InputError, LimitError
from sse_core.scenarios.grid import letters

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SAVE = "Save it as an Excel workbook (.xlsx) or as CSV."
_ONE_SHEET = "Copy the table to a workbook of its own, or save it as CSV."
_OTHER_FORMATS = {  # by a file that each one holds
    "content.xml": ("an OpenDocument file, such as .ods", "Choose File › Save As, and then .xlsx or CSV."),
    "Document.iwa": ("a Numbers file", "In Numbers, choose File › Export To › Excel or CSV."),
    "Index.zip": ("a Numbers file", "In Numbers, choose File › Export To › Excel or CSV."),
    "workbook.bin": ("a binary workbook (.xlsb)", _SAVE),
}
_NOT_NEEDED = re.compile(r"docProps/|xl/(?:calcChain|chart|comments|drawings|externalLinks|pivot|theme)")
_REFERENCE = re.compile(r"\$?([A-Za-z]{1,3})\$?(\d{1,9})")
_OF_CELLS = {"row", "c", "v", "f", "is", "t", "si"}  # the tags whose number grows with the table
_TAGS_A_CELL = 3
_MOST_OTHER_TAGS = 200_000  # mostly of styles, which take a kilobyte each once read
_MOST_PARTS = 2_000
_MOST_COLUMNS = 16_384  # as in Excel
_DEEPEST = 50
_CHUNK, _LONGEST_TAG = 1 << 16, 1 << 20  # bytes

Place = tuple[int, int]  # a row counted from 1, and a column from 0


@dataclass
class Layout:
    """Of one sheet."""

    height: int = 0  # up to the last cell that holds anything
    width: int = 0
    filled_rows: int = 0
    merged: list[tuple[Place, Place]] = field(default_factory=list)  # first and last cell
    hidden_rows: set[int] = field(default_factory=set)
    uncomputed: set[Place] = field(default_factory=set)  # formulas that have no value
    zeros: set[Place] = field(default_factory=set)  # formulas that have the value 0


def is_workbook(data: bytes) -> bool:
    """Or some other kind of file that `screened` can name."""
    return data.startswith((_ZIP, _COMPOUND))


def damaged() -> InputError:
    return InputError("The Excel workbook is damaged, or was cut short.", f"Open it in a spreadsheet. {_SAVE}")


def screened(data: bytes) -> tuple[bytes, dict[str, Layout]]:
    """A workbook of only the parts that were checked, and the layout of each by its name in the archive."""
    if data.startswith(_COMPOUND):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError("The workbook is encrypted with a password.", "Save a copy without one, as .xlsx or CSV.")
        raise InputError("The scenarios are in an old Office format, such as .xls.", _SAVE)
    checked, screen = io.BytesIO(), _Screen()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(checked, "w") as copy:
        for part in _needed_parts(archive):
            with archive.open(part) as source, copy.open(part.filename, "w") as target:
                screen.copy(part.filename, source, target)
    if screen.is_stale:  # a program that computes no formulas wrote 0 for each
        for layout in screen.layouts.values():
            layout.uncomputed |= layout.zeros
    return checked.getvalue(), screen.layouts


def _needed_parts(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    parts = {part.filename: part for part in archive.infolist()}
    if any(part.flag_bits & 1 for part in parts.values()):
        raise InputError("The file of scenarios is encrypted with a password.", "Save a copy without one.")
    for name in parts:
        if other := _OTHER_FORMATS.get(name.rpartition("/")[2]):
            raise InputError(f"The scenarios are {other[0]}.", other[1])
    if not any(name.startswith("xl/") for name in parts):
        raise InputError("The scenarios are a Word or ZIP file, not a workbook.", f"Take the table out of it. {_SAVE}")
    needed = [part for name, part in parts.items() if name.endswith((".xml", ".rels")) and not _NOT_NEEDED.match(name)]
    if sum(part.file_size for part in needed) > limits.MAX_WORKBOOK_BYTES:  # zipfile gives no more than is declared
        cause = f"Unpacked, the workbook is past the limit of {limits.MAX_WORKBOOK_BYTES:,} bytes."
        raise LimitError(cause, _ONE_SHEET)
    if len(needed) > _MOST_PARTS:
        raise _too_much()
    if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in needed):
        raise damaged()  # zipfile unpacks the other kinds without a limit
    return needed


def _too_much() -> LimitError:
    return LimitError("The workbook has too many sheets, styles or formatted cells.", _ONE_SHEET)


def _place(reference: str) -> Place:
    if not (match := _REFERENCE.fullmatch(reference)):
        raise damaged()
    column = 0
    for letter in match[1].upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(match[2]), column - 1


class _Screen:
    """Counts the tags of all parts, and fills in their layouts."""

    def __init__(self) -> None:
        self.layouts: dict[str, Layout] = {}
        self.is_stale = False  # whether the workbook asks for its formulas to be computed when it is opened
        self._cell_tags = self._other_tags = self._cells = self._depth = 0
        self._sheets: set[str] = set()
        self._layout, self._row, self._column = Layout(), 0, -1
        self._is_formula = self._is_text = self._in_value = False
        self._value = ""

    def copy(self, name: str, source: IO[bytes], target: IO[bytes]) -> None:
        self._layout = self.layouts[name] = Layout()
        self._row, size = 0, 0
        parser = expat.ParserCreate(namespace_separator=" ")
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = self._text, self._refuse_entities
        parser.buffer_text = True
        while chunk := source.read(_CHUNK):
            checkpoint()
            parser.Parse(chunk)
            size += target.write(chunk)
            if size - parser.CurrentByteIndex > _LONGEST_TAG:
                raise damaged()
        parser.Parse(b"", True)
        self._cells += self._layout.height * self._layout.width

    def _refuse_entities(self, *_: object) -> None:
        raise InputError("The workbook declares XML entities or a document type, which no spreadsheet does.", _SAVE)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(" ")[2]
        self._depth += 1
        self._cell_tags += tag in _OF_CELLS
        self._other_tags += tag not in _OF_CELLS
        if self._cell_tags > _TAGS_A_CELL * limits.MAX_WORKBOOK_CELLS or self._other_tags > _MOST_OTHER_TAGS:
            raise _too_much()
        if self._depth > _DEEPEST:
            raise damaged()
        match tag:
            case "c":
                self._start_cell(attributes)
            case "v" | "t":
                self._in_value = True
            case "f":
                self._is_formula = True
            case "row":
                self._start_row(attributes)
            case "mergeCell":
                first, _, last = attributes.get("ref", "").partition(":")
                self._layout.merged.append((_place(first), _place(last or first)))
            case "calcPr":
                self.is_stale = attributes.get("fullCalcOnLoad") in ("1", "true")
            case "sheet":
                self._once(next((value for key, value in attributes.items() if key.endswith(" id")), ""))
            case "Relationship" if attributes.get("Type", "").endswith("sheet"):
                self._once(attributes.get("Target", "").rpartition("xl/")[2])

    def _once(self, sheet: str) -> None:
        """One part that stood for many sheets would be read many times."""
        if sheet in self._sheets:
            raise damaged()
        self._sheets.add(sheet)

    def _start_row(self, attributes: dict[str, str]) -> None:
        row = int(float(attributes.get("r", self._row + 1)))
        if row <= self._row:  # the library would skip it
            raise damaged()
        self._row, self._column = row, -1
        if attributes.get("hidden") in ("1", "true"):
            self._layout.hidden_rows.add(row)

    def _start_cell(self, attributes: dict[str, str]) -> None:
        column = _place(attributes["r"])[1] if "r" in attributes else self._column + 1
        if not self._column < column < _MOST_COLUMNS:
            raise damaged()
        self._column, self._value, self._is_formula, self._is_text = column, "", False, attributes.get("t") == "str"

    def _text(self, text: str) -> None:
        if self._in_value:
            self._value = (self._value + text)[:2]

    def _end(self, name: str) -> None:
        self._depth -= 1
        self._in_value = False
        if name.rpartition(" ")[2] != "c":
            return
        layout, place = self._layout, (self._row, self._column)
        is_uncomputed = self._is_formula and not self._value and not self._is_text
        if is_uncomputed or (self._is_formula and self._value == "0"):
            (layout.uncomputed if is_uncomputed else layout.zeros).add(place)
        if self._value or is_uncomputed:
            layout.filled_rows += self._row > layout.height
            layout.height, layout.width = self._row, max(layout.width, self._column + 1)
            if self._cells + layout.height * layout.width > limits.MAX_WORKBOOK_CELLS:
                raise LimitError(
                    f"The workbook is past the limit of {limits.MAX_WORKBOOK_CELLS:,} cells: a sheet reaches to row "
                    f"{layout.height:,} and column {letters(layout.width - 1)}.",
                    _ONE_SHEET,
                )
