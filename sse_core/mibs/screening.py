"""Checks an MPS file line by line, and copies it in a form that HiGHS cannot misread.

HiGHS names no line in its errors, and passes over much in silence: a column called NAME, a repeated entry, a bound on
a misspelt column, `OBJSENSE MAXIMIZE`, a quadratic objective. So it sees only checked lines, with names of ours.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from sse_core.mibs.files import File, Line, some, too_large
from sse_core.model import limits
from sse_core.model.errors import InputError, LimitError

SMALLEST_COEFFICIENT = 1e-12  # HiGHS keeps none below it
SENSES = {sense + end: sense == "MAX" for sense in ("MIN", "MAX") for end in ("", "IMIZE", "IMISE")}  # is it max?

_SECTIONS = ("NAME", "OBJSENSE", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")
_NOT_LINEAR = ("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION", "SOS", "SETS", "INDICATORS", "GENCONS")
_BOUNDS = {"LO": "L", "LI": "L", "MI": "L", "UP": "U", "UI": "U", "PL": "U", "FX": "LU", "FR": "LU", "BV": "LU"}
_WITHOUT_VALUE = ("MI", "PL", "FR", "BV")
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_SHORTEST_TERM = len("x + ")
_OBJECTIVE = "objective"


def screen(file: File) -> Screened:
    """In the free format or, failing that, in fixed columns, where names may hold spaces."""
    try:
        return Screened(file, _free_fields)
    except LimitError:
        raise
    except InputError:
        with suppress(InputError):
            return Screened(file, _fixed_fields)
        raise


def _free_fields(line: Line) -> list[str]:
    return line.text.partition(" $ ")[0].split()  # GLPK's comments


def _fixed_fields(line: Line) -> list[str]:
    fields = [line.text[start:stop].strip() for start, stop in _FIXED_FIELDS]
    if "".join(fields).replace(" ", "") != line.text.replace(" ", ""):
        raise line.error("this line is not in fixed columns.", "")
    return [field for field in fields if field]


class Screened:
    def __init__(self, file: File, fields_of: Callable[[Line], list[str]]) -> None:
        self.maximise = False
        self.rows: list[str] = []  # the names of the constraints
        self.columns: dict[str, int] = {}
        self.remarks: list[str] = []
        self._aliases: dict[str, str | None] = {}  # of the rows; None for an N row after the first
        self._kinds = {_OBJECTIVE: "N"}
        self._has_objective = self._in_integers = False
        self._integers: set[int] = set()
        self._entries: dict[tuple[int, str], float] = {}
        self._sides: dict[str, dict[str, float]] = {"RHS": {}, "RANGES": {}}
        self._bounds: dict[tuple[int, str], tuple[str, float | None]] = {}  # by column and side
        self._read(file, fields_of)
        self._complete()

    @property
    def text(self) -> str:
        lines = ["NAME screened", "ROWS", *(f" {kind} {row}" for row, kind in self._kinds.items()), "COLUMNS"]
        for (column, row), value in sorted(self._entries.items()):
            entry = f" c{column} {row} {value!r}"
            is_integer = column in self._integers
            lines += [" M 'MARKER' 'INTORG'", entry, " M 'MARKER' 'INTEND'"] if is_integer else [entry]
        for section, values in self._sides.items():
            lines += [section, *(f" B {row} {value!r}" for row, value in values.items())]
        bounds = dict.fromkeys((kind, column, value) for (column, _), (kind, value) in self._bounds.items())
        lines += ["BOUNDS", *(f" {kind} B c{at} {'' if value is None else value}" for kind, at, value in bounds)]
        return "\n".join([*lines, "ENDATA", ""])

    def _read(self, file: File, fields_of: Callable[[Line], list[str]]) -> None:
        section = ""
        for line in file.lines():
            first, *rest = line.text.upper().split(maxsplit=1)
            is_flush = not line.text[0].isspace()
            if first in _NOT_LINEAR and (is_flush or not rest):
                raise line.error(f"there is a {first} section.", "Only linear rows and objectives are read.")
            if first in _SECTIONS and (not rest or (first in _SECTIONS[:2] and (is_flush or not self._aliases))):
                section = first
                if section == "ENDATA":
                    return
                if section == "OBJSENSE" and rest:
                    self._sense(line, rest)
            elif section in ("", "NAME") or (is_flush and not rest and section != "OBJSENSE"):
                fix = f"The sections are {', '.join(_SECTIONS)}. An LP file must be saved as MPS first."
                raise line.error(f"{line.text.split()[0]!r:.40} starts no section.", fix)
            elif section == "OBJSENSE":
                self._sense(line, line.text.upper().split())
            elif section in self._sides:
                self._side(line, fields_of(line), section)
            else:
                {"ROWS": self._row, "COLUMNS": self._column, "BOUNDS": self._bound}[section](line, fields_of(line))
        raise InputError("The MPS file ends without ENDATA.", "It may have been cut short. If not, add that line.")

    def _sense(self, line: Line, words: list[str]) -> None:
        if len(words) != 1 or words[0] not in SENSES:
            raise line.error("OBJSENSE is neither MIN nor MAX.", "Write one of the two.")
        self.maximise = SENSES[words[0]]

    def _row(self, line: Line, fields: list[str]) -> None:
        if len(fields) != 2 or fields[0].upper() not in ("N", "L", "G", "E"):
            raise line.error("this is no line of ROWS.", "Write N, L, G or E, and then the row's name.")
        kind, name = fields[0].upper(), fields[1]
        if name in self._aliases:
            raise line.error(f"two rows are called {name!r:.40}.", "Rename one of them.")
        if len(self._aliases) > limits.MAX_CONSTRAINTS:
            raise too_large(f"{limits.MAX_CONSTRAINTS:,} constraints")
        if kind == "N":
            self._aliases[name], self._has_objective = None if self._has_objective else _OBJECTIVE, True
        else:
            alias = self._aliases[name] = f"r{len(self.rows)}"
            self._kinds[alias] = kind
            self.rows.append(name)

    def _column(self, line: Line, fields: list[str]) -> None:
        marker = [field.strip("'\"").upper() for field in fields[-2:]]
        if marker in (["MARKER", "INTORG"], ["MARKER", "INTEND"]):
            self._in_integers = marker[1] == "INTORG"
            return
        if len(fields) < 3 or not len(fields) % 2:
            raise line.error("this is no line of COLUMNS.", "Write a column's name, then pairs of a row and a number.")
        column = self.columns.setdefault(fields[0], len(self.columns))
        if self._in_integers:
            self._integers.add(column)
        for name, row, value in self._pairs(line, fields[1:], finite=True):
            if (column, row) in self._entries:
                raise line.error(f"{fields[0]!r:.40} stands twice in the row {name!r:.40}.", "Keep one of the entries.")
            if value:
                self._entries[column, row] = value
        if len(self.columns) > limits.MAX_VARIABLES:
            raise too_large(f"{limits.MAX_VARIABLES:,} variables")
        if len(self._entries) * _SHORTEST_TERM > limits.MAX_TEXT_BYTES:
            raise too_large(f"{limits.MAX_TEXT_BYTES:,} bytes as a problem's text")

    def _side(self, line: Line, fields: list[str], section: str) -> None:
        if len(fields) < 2:
            raise line.error(f"this is no line of {section}.", "Write a label, then pairs of a row and a number.")
        for name, row, value in self._pairs(line, fields[len(fields) % 2 :], finite=False):  # the label is optional
            if row in self._sides[section]:
                raise line.error(f"the row {name!r:.40} stands twice in {section}.", "Keep one of the entries.")
            if row == _OBJECTIVE and section == "RANGES":
                raise line.error("the objective has a range.", "Remove it.")
            if (self._kinds[row], value > 0) not in (("L", True), ("G", False)) and section == "RHS":
                line.value(repr(value))  # only a side that limits nothing may be infinite
            self._sides[section][row] = value

    def _pairs(self, line: Line, fields: list[str], *, finite: bool) -> list[tuple[str, str, float]]:
        """Each row's name, its alias and its number."""
        pairs = []
        for name, word in zip(fields[::2], fields[1::2], strict=True):
            if name not in self._aliases:
                raise line.error(f"no row is called {name!r:.40}.", "Check the spelling, or list it under ROWS.")
            value = line.value(word, finite=finite)
            if alias := self._aliases[name]:
                pairs.append((name, alias, value))
        return pairs

    def _bound(self, line: Line, fields: list[str]) -> None:
        kind, rest = "".join(fields[:1]).upper(), fields[1:]
        if kind not in _BOUNDS:
            raise line.error(f"{kind!r:.40} is no kind of bound that is read.", f"Use one of: {', '.join(_BOUNDS)}.")
        value = None
        if kind not in _WITHOUT_VALUE:
            value = line.value(rest.pop(), finite=False) if len(rest) > 1 else None
        elif len(rest) == 3 or (len(rest) == 2 and rest[0] in self.columns and rest[1] not in self.columns):
            rest.pop()  # a value that means nothing
        if len(rest) not in (1, 2) or (value is None and kind not in _WITHOUT_VALUE):
            raise line.error("this is no line of BOUNDS.", "Write it like: UP BOUND x 10")
        if rest[-1] not in self.columns:
            raise line.error(f"no column is called {rest[-1]!r:.40}.", "Check the spelling, or list it under COLUMNS.")
        for side in _BOUNDS[kind]:
            if self._bounds.setdefault((self.columns[rest[-1]], side), (kind, value)) != (kind, value):
                cause = f"{rest[-1]!r:.40} gets a second {'lower' if side == 'L' else 'upper'} bound."
                raise line.error(cause, "Keep one of them.")
        if value is not None and (kind == "FX" or (value > 0) == (_BOUNDS[kind] == "L")):
            line.value(repr(value))  # only a bound that limits nothing may be infinite

    def _complete(self) -> None:
        """Spells out what readers of MPS files differ on."""
        if not self.columns:
            raise InputError("The MPS file has no column.", "List the variables under COLUMNS.")
        unbounded, negative = [], []
        for name, column in self.columns.items():
            self._entries.setdefault((column, _OBJECTIVE), 0.0)  # or a column in no row would be lost
            lower, upper = self._bounds.get((column, "L")), self._bounds.get((column, "U"))
            if column in self._integers and not lower and not upper:
                self._bounds[column, "U"] = "PL", None
                unbounded.append(name)
            elif upper and not lower and (upper[1] or 0) < 0:
                self._bounds[column, "L"] = "MI", None
                negative.append(name)
        dropped = {
            at for (at, row), it in self._entries.items() if row != _OBJECTIVE and abs(it) <= SMALLEST_COEFFICIENT
        }
        doubts = {
            "Integer columns without bounds are >= 0 here, though some programs take them as binary": unbounded,
            "Columns with only a negative upper bound have no lower bound": negative,
            "N rows after the first are left out, and not counted": [n for n, it in self._aliases.items() if not it],
            f"Coefficients up to {SMALLEST_COEFFICIENT:g} in size are left out of the rows": [
                name for name, column in self.columns.items() if column in dropped
            ],
        }
        self.remarks = [f"{doubt}: {some(names)}." for doubt, names in doubts.items() if names]
