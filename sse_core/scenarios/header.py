"""The row that names a problem's random variables, however their headings are spelled."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

from sse_core.language import canonical_name
from sse_core.model.errors import InputError
from sse_core.scenarios.cells import is_number, remembered
from sse_core.scenarios.grid import LONGEST_CELL, Row, Source, Unreadable, trimmed

ROWS_TO_HEADER = 100
_UNIT = re.compile(r"\s*(?:[(\[][^()\[\]]*[)\]]|,?\s*(?:\bin )?%)$")
_WORD = re.compile(r"[^\W_]+")


@dataclass(frozen=True)
class Header:
    source: Source
    row: Row
    places: dict[str, list[int]]  # the columns headed with each random variable that it names
    has_numbers: bool = False  # whether a row below it was seen to have one in those columns

    def place(self, name: str) -> int:
        return self.places[name][0]


def find_header(source: Source, rows: Iterable[Row], names: Sequence[str]) -> Header:
    """The last row above the numbers that names the most variables. Without one, the first row that is not blank."""
    best, first = Header(source, Row(0, ()), {}), None
    for row in islice(rows, ROWS_TO_HEADER):
        first = first or (row if trimmed(row.cells) else None)
        places = _places(row.cells, names)
        if places and len(places) >= len(best.places):
            best = Header(source, row, places)
        elif len(best.places) == len(names) and any(is_number(row.cell(best.place(name))) for name in names):
            return Header(source, best.row, best.places, has_numbers=True)
    return best if best.places or first is None else Header(source, first, {})


def check_header(header: Header, names: Sequence[str]) -> None:
    source = header.source
    if missing := [name for name in names if name not in header.places]:
        who = "The scenarios have" if source.sheet is None else f"{source.name[0].upper()}{source.name[1:]} has"
        cells = (source.delimiter or ",").join(trimmed(header.row.cells)[:LONGEST_CELL]).strip()
        seen = f"{source.row(header.row.number)} has {cells!r:.80}." if cells else "Every cell is empty."
        fix = f"Put a header above the numbers that names every random variable: {','.join(names)}"
        if header.places and any(map(is_number, header.row.cells)):
            fix = "If each variable has a row, turn the table so that each has a column, and each scenario a row."
        raise InputError(f"{who} no column headed {', '.join(missing)}. {seen}", fix)
    for name, places in header.places.items():
        if len(places) > 1:
            first, second = map(source.column, places[:2])
            cause = f"Columns {first} and {second} of {source.name} are both headed {name}."
            raise InputError(cause, "Rename or remove one.")


@remembered
def spelling(heading: str) -> str:
    """As in a problem's text, `x₁`, `x_1` and `x1` are one name. NumPy writes a # before the header."""
    return canonical_name(heading.lstrip("#").strip().strip("'\u200b\ufeff"))


def without_unit(heading: str) -> str:
    """`load (MW)` as `load`."""
    return spelling(_UNIT.sub("", spelling(heading)))


def _words(heading: str) -> str:
    return " ".join(_WORD.findall(heading.casefold()))


def _places(cells: Sequence[str], names: Sequence[str]) -> dict[str, list[int]]:
    """A name as declared is matched first, then in another letter case, then before a unit as in `load (MW)`.

    Last, a member such as `demand[A]` is matched by its words, as in `Demand A` or `demand_A`.
    """
    exact: dict[str, list[int]] = {}
    folded: dict[str, list[int]] = {}
    unitless: dict[str, list[int]] = {}
    by_words: dict[str, list[int]] = {}
    declared = {spelling(name) for name in names}
    for place, cell in enumerate(cells):
        if not cell or len(cell) > LONGEST_CELL or isinstance(cell, Unreadable):
            continue
        heading = spelling(cell)
        exact.setdefault(heading, []).append(place)
        if heading not in declared:
            folded.setdefault(heading.casefold(), []).append(place)
            unitless.setdefault(without_unit(heading).casefold(), []).append(place)
            for words in {_words(cell), _words(_UNIT.sub("", cell.strip()))}:
                by_words.setdefault(words, []).append(place)
    found: dict[str, list[int]] = {}
    for name in names:
        key = spelling(name)
        places = exact.get(key) or folded.get(key.casefold()) or unitless.get(key.casefold())
        if not places and "[" in name and "-" not in name:
            places = by_words.get(_words(name))
        if places and places not in found.values():
            found[name] = places
    return found
