"""Which rows below a header are scenarios, and which are units, remarks or totals."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

from sse_core.model import limits
from sse_core.model.errors import InputError
from sse_core.scenarios.cells import MARKS, is_number, read
from sse_core.scenarios.grid import LONGEST_CELL, Column, Row, Unreadable, quoted, too_many_rows, trimmed
from sse_core.scenarios.header import ROWS_TO_HEADER, Header
from sse_core.scenarios.weights import adds_up, is_whole_or_empty

_MOST_SUMMARIES = 10  # rows below a table
_CLOSE = 0.005  # a total may be rounded, or be that of unrounded numbers


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile(rf"\s*+(?:{words})\s*+:?\s*+", re.IGNORECASE)  # possessive, as a cell may be very long


_TOTALS = r"(?:grand |sub)?totals?|sum|summe|gesamt"
_MEANS = r"mean|average|mittelwert|moyenne"
_TOTAL, _MEAN = _any_of(_TOTALS), _any_of(_MEANS)
_STATISTIC = _any_of(
    rf"{_TOTALS}|(?:weighted )?(?:{_MEANS}|avg)|expect[\w ]*+|check[\w ]*+|median|min(?:imum)?|max(?:imum)?|count"
    r"|somme|suma|totale|totaal|[σ∑]|variance|sd|st\.? ?dev\.?|std[\w .]*+|standard deviation"
)
_NO_NUMBER = re.compile(r"[^0-9.,%e+-]")  # a row without such a character has no label
_RULE = _any_of(r":?-{3,}|={3,}|")
_DASH = _any_of(r"[-–—]?")
_MISSING = _any_of(r"[(\[]?(?:\?+|\.+|x+|#.*+|n[./]?[ad]\.?|nan|null|none|nil|missing|unknown|tb[acd]|-?inf)[)\]]?")
_SAYS_UNITS = _any_of(r"[(\[]?(?:units?|einheit(?:en)?|unités?|unidad(?:es)?)[)\]]?")
_BRACKETED = re.compile(r"\s*(?:\(.*\)|\[.*\])\s*")
_UNIT_PARTS = re.compile(r"[\s/·*]+|\^?-?[23²³]\b")
_UNIT = _any_of(
    r"in|per|of|1|100|'?1?[,. ']?000s?|[km]?[%‰$€£¥][km]?|°[cf]?|[kmgt]?(?:wh?|j|va?|eur|usd)|[kmcµ]?[gmlst]"
    r"|h|d|k|min|hrs?|yr|ha|lbs?|oz|ft|mph|gal|bbl|bar|[hkm]?pa|mm?btu|p\.?u\.?|pcs\.?|ea|qty|no\.?|gbp|chf|jpy|cny"
    r"|inr|cad|aud|pct|per ?cent|cent|stück|stk\.?|mio\.?|mn|bn|(?:unit|piece|item|ton|tonne|acre|bushel|barrel"
    r"|lit(?:re|er)|met(?:re|er)|mile|hour|minute|day|week|month|year|euro|dollar|pound|thousand|million|person"
    r"|customer|vehicle|count|number|share|fraction)s?|people"
)
_SOURCE = re.compile(r"\W*(?:(?:data )?sources?|quelle)\s*:", re.IGNORECASE)
_MARKED = re.compile(r"\s*(?:[*†©]|#\s|```|\(\d+ rows?|(?:notes?|remarks?|comments?|nb|hinweis)\s*:)", re.IGNORECASE)
_PROSE = re.compile(r"\s*\S+\s+\S+\s+\S")


class Body:
    """The scenarios' `rows`, and `remarks` on those that were left out."""

    def __init__(self, header: Header, below: Iterable[Row], weight_places: Sequence[int]) -> None:
        self._header, self._source, self._weight_places = header, header.source, weight_places
        self._places = [header.place(name) for name in header.places]
        self._used = [*self._places, *weight_places]
        # What stands to the right of a column without a heading is no part of the table.
        self._width = max(self._used) + 1
        while header.row.cell(self._width).strip():
            self._width += 1
        self.remarks: list[str] = []
        self.rows = self._filled(below)
        self._drop_units()
        self._drop_remarks()
        self._check_widths()
        self._drop_summaries()
        if not self.rows:
            raise InputError("The scenarios have a header but no rows below it.", "Add one row for each scenario.")
        if len(self.rows) > limits.MAX_SCENARIOS:
            raise too_many_rows()

    def check_labels(self) -> None:
        """For rows without weights, where only a label can tell a summary from a scenario."""
        rows = self.rows
        for index, row in enumerate(rows):
            if not (label := self._label(row, _TOTAL) or self._label(row, _MEAN)):
                continue
            is_between = 0 < index < len(rows) - 1 and not self._label(rows[index + 1], _STATISTIC)
            # As the farmer's good, average and bad year. Further down, it may be the mean of a group of rows.
            if not (_MEAN.fullmatch(label) and is_between and len(rows) <= _MOST_SUMMARIES) or self._is_mean(index):
                raise InputError(
                    f"{self._source.row(row.number)} of {self._source.name} is labelled {quoted(label)}: it looks "
                    "like a summary, not a scenario.",
                    "Remove the row. If it is a scenario, change its label, or add a column headed probability.",
                )
        last, doubt = self._source.row(rows[-1].number), "remove it unless it is a scenario"
        if len(rows) > 3 and self._is_sum(rows[-1], rows[:-1]) and not self._is_mean(len(rows) - 1):
            self.remarks.append(f"{last} is the sum of the rows above it: {doubt}.")
        elif len(rows) > 3 and (label := self._label(rows[-1], _STATISTIC)):
            self.remarks.append(f"{last} is labelled {quoted(label)}: {doubt}.")
        elif gaps := self._gaps():
            self.remarks.append(f"{self._source.row(rows[gaps[-1]].number)} follows a blank row, and is read too.")

    def _filled(self, below: Iterable[Row]) -> list[Row]:
        rows, is_text = [], self._source.sheet is None and self._source.labels is None
        for row in below:
            # In a table of one column, NaN or an empty pair of quotation marks is a missing value.
            is_one_cell = self._source.sheet is None and len(self._header.row.cells) == len(row.cells) == 1
            if is_one_cell or trimmed(row.cells if is_text else row.cells[: self._width]):
                rows.append(row)
            if len(rows) > limits.MAX_SCENARIOS + ROWS_TO_HEADER:
                raise too_many_rows()
        return rows

    def _label(self, row: Row, pattern: re.Pattern[str]) -> str:
        cells = row.cells[: self._width]
        return next(filter(pattern.fullmatch, cells), "") if _NO_NUMBER.search("".join(cells)) else ""

    def _leave_out(self, rows: Sequence[Row], what: str) -> None:
        first, last = (self._source.row(row.number) for row in (rows[0], rows[-1]))
        which = f"{first} is" if len(rows) == 1 else f"{first} to {last[0].lower()}{last[1:]} are"
        self.remarks.append(f"{which} left out, as {what}.")

    def _drop_units(self) -> None:
        if self.rows and all(map(_RULE.fullmatch, self.rows[0].cells)) and any(self.rows[0].cells):
            del self.rows[0]
        if len(self.rows) > 1 and self._is_units(*self.rows[:2]):
            self._leave_out([self.rows.pop(0)], "units")

    def _is_units(self, row: Row, following: Row) -> bool:
        """A first scenario with a slip in it still has a number, a label like the others', or a mark for no value."""
        others = [place for place in range(self._width) if place not in self._used]
        given = [cell for place in self._used if not _DASH.fullmatch(cell := row.cell(place))]
        if any(map(is_number, row.cells[: self._width])) or not any(map(row.cell, self._used)):
            return False
        if any(isinstance(cell, Unreadable) or len(cell) > LONGEST_CELL or _MISSING.fullmatch(cell) for cell in given):
            return False
        if (given and all(map(_is_unit, given))) or any(_SAYS_UNITS.fullmatch(row.cell(place)) for place in others):
            return True
        if re.search(r"\d", "".join(given)) or not all(_DASH.fullmatch(row.cell(place)) for place in others):
            return False
        return len(given) > 1 or any(following.cell(place).strip() for place in others)

    def _gaps(self) -> list[int]:
        """The rows that follow a blank one. None if the second and the third do: that table is only spaced out."""
        gaps = [index for index, (a, b) in enumerate(pairwise(self.rows), 1) if b.number > a.number + 1]
        return [] if gaps[:2] == [1, 2] else gaps

    def _drop_remarks(self) -> None:
        rows = self.rows

        def start_of_remarks(end: int, is_apart: bool) -> int:
            while end > 1 and self._is_remark(rows[end - 1], is_apart):
                end -= 1
            return end

        earliest = start_of_remarks(len(rows), is_apart=True)
        end = start_of_remarks(next((gap for gap in self._gaps() if gap >= earliest), len(rows)), is_apart=False)
        if end < len(rows):
            self._leave_out(rows[end:], "text below the table")
            del rows[end:]

    def _is_remark(self, row: Row, is_apart: bool) -> bool:
        """Rather than a last scenario whose numbers are missing or mistyped."""
        filled = [(place, cell) for place, cell in enumerate(row.cells[: self._width]) if cell.strip()]
        if not filled:
            return is_apart
        place, first = filled[0]
        if _SOURCE.match(first) and not _SOURCE.match(self.rows[0].cell(place)):
            return True  # even with a year after a comma
        if isinstance(first, Unreadable) or any(is_number(row.cell(used)) for used in self._used):
            return False
        if _MARKED.match(first):
            return True
        if not re.search(r"[^\W\d]{2}", first) or _MISSING.fullmatch(first):
            return False
        return is_apart or bool(len(filled) == 1 and _PROSE.match(first) and not _PROSE.match(self.rows[0].cell(place)))

    def _check_widths(self) -> None:
        """In text, a cell too many shifts the others. A remark beside the table stands under an empty heading."""
        headings = self._header.row.cells
        width = len(trimmed(headings))
        for row in self.rows if self._source.delimiter else ():
            if len(row.cells) <= width or len(cells := trimmed(row.cells)) <= width:
                continue
            if len(cells) > len(headings) or is_number(cells[width]):
                raise InputError(
                    f"Row {row.number} of the scenarios has {len(cells)} cells, but the header has {width}.",
                    "Give every column a heading. With decimal commas, separate the cells by semicolons.",
                )

    def _drop_summaries(self) -> None:
        rows, end = self.rows, len(self.rows)
        if end > 2 and self._is_total(rows[-1], rows[:-1]):
            end -= 1
        elif self._weight_places and not self._has_weights(rows):
            while end > max(1, len(rows) - _MOST_SUMMARIES) and self._is_summary(rows[end - 1], rows[: end - 1]):
                end -= 1
            if end < len(rows) and not self._has_weights(rows[:end]) and not self._label(rows[end], _TOTAL):
                return
        if end < len(rows):
            self._leave_out(rows[end:], "a summary")
            del rows[end:]

    def _has_weights(self, rows: Sequence[Row]) -> bool:
        return any(adds_up(Column(self._source, place, "", rows)) for place in self._weight_places)

    def _is_total(self, row: Row, above: Sequence[Row]) -> bool:
        """By its label and its numbers. Its formulas may have no values."""
        given = [place for place in self._used if not _has_no_value(row.cell(place))]
        return bool(self._label(row, _TOTAL)) and all(_matches(row, above, place, 1) for place in given)

    def _is_summary(self, row: Row, above: Sequence[Row]) -> bool:
        """Of a table with weights, in which a summary has none of its own."""
        weights = [row.cell(place) for place in self._weight_places]
        if not all(_has_no_value(cell) or is_whole_or_empty(cell) for cell in weights):
            return False
        is_unlabelled = all(is_number(cell) for cell in row.cells[: self._width] if cell.strip())
        return bool(self._label(row, _STATISTIC)) or (is_unlabelled and self._is_sum(row, above))

    def _is_sum(self, row: Row, above: Sequence[Row]) -> bool:
        """Whether each of its cells is empty or the sum of those above, and one is not empty."""
        filled = [place for place in self._used if row.cell(place).strip()]
        return bool(filled) and all(_matches(row, above, place, 1) for place in filled)

    def _is_mean(self, index: int) -> bool:
        row, above = self.rows[index], self.rows[:index]
        return index > 1 and all(_matches(row, above, place, index) for place in self._places)


def _has_no_value(cell: str) -> bool:
    return isinstance(cell, Unreadable) or not cell.strip()


def _is_unit(cell: str) -> bool:
    """A lone l is more likely a mistyped 1 than litres."""
    parts = [part for part in _UNIT_PARTS.split(cell) if part]
    is_known = all(map(_UNIT.fullmatch, parts)) and not all(map(is_number, parts))
    return (is_known and parts != ["l"]) or bool(_BRACKETED.fullmatch(cell))


def _matches(row: Row, above: Sequence[Row], place: int, divisor: int) -> bool:
    """Whether the row's cell is the sum of those above it over `divisor`, with either decimal mark."""
    for mark in MARKS:
        if (stated := read(row.cell(place), mark)) is not None:
            total = sum(read(other.cell(place), mark) or 0.0 for other in above)
            if math.isclose(stated, total / divisor, rel_tol=_CLOSE, abs_tol=1e-9):
                return True
    return False
