"""The auxiliary file, in any of its forms: a stream of words that says what is the follower's."""

from __future__ import annotations

import re
from collections import deque
from dataclasses import dataclass, field

from sse_core.mibs.files import File, Line, some
from sse_core.mibs.screening import SENSES
from sse_core.model.errors import InputError

_ROWS = ("CONSTRS", "CONSTR", "CONSTS", "CONST")  # the manual and the examples spell it in several ways
_SPELLINGS = {
    "@NUMVARS": "N",
    "@OBJSENSE": "OS",
    **{f"@NUM{rows}": "M" for rows in _ROWS},
    **{f"@{rows}{end}": f"@CONSTRS{end}" for rows in _ROWS for end in ("BEGIN", "END")},
}
_SENSES = {**SENSES, "1": False, "-1": True}


@dataclass(frozen=True)
class Word:
    text: str
    line: Line

    @property
    def keyword(self) -> str:
        return _SPELLINGS.get(self.text.upper(), self.text.upper())

    @property
    def value(self) -> float:
        return self.line.value(self.text)

    @property
    def whole(self) -> int | None:
        return int(self.text) if self.text.isascii() and self.text.isdigit() and len(self.text) < 10 else None


@dataclass
class Auxiliary:
    columns: list[Word] = field(default_factory=list)
    rows: list[Word] = field(default_factory=list)
    coefficients: list[float] = field(default_factory=list)
    maximise: bool = False
    has_sections: bool = False  # they hold names; LC and LR hold names or positions
    costs: list[float] = field(default_factory=list)  # of the interdiction form,
    budget: float | None = None  # as is this
    remarks: list[str] = field(default_factory=list)


def read_auxiliary(file: File) -> Auxiliary:
    return _Reader(deque(Word(text, line) for line in file.lines() for text in line.text.split())).read()


class _Reader:
    def __init__(self, words: deque[Word]) -> None:
        self._words, self._found = words, Auxiliary()
        self._keywords = {word.keyword for word in words}
        self._single: dict[str, Word] = {}  # what follows each keyword that stands once
        self._skipped: list[str] = []

    def read(self) -> Auxiliary:
        found = self._found
        while self._words:
            self._statement(self._words.popleft())
        if not (found.columns or "N" in self._single):
            fix = "It needs N, M, LC, LR and LO lines, or sections from @VARSBEGIN on. Check that it is the right file."
            raise InputError("The auxiliary file gives the follower no variable.", fix)
        self._check_count("N", len(found.columns), "variables")
        self._check_count("M", len(found.rows), "rows")
        if len(found.coefficients) != len(found.columns):
            cause = f"The auxiliary file has {len(found.columns):,} LC and {len(found.coefficients):,} LO."
            raise InputError(cause, "Give one LO, a coefficient of the follower's objective, for each LC.")
        if sense := self._single.get("OS"):
            if (word := re.sub(r"^\+|\.0*$", "", sense.keyword)) not in _SENSES:
                fix = "Write OS 1 or @OBJSENSE MIN if it minimises, and OS -1 or @OBJSENSE MAX if it maximises."
                raise sense.line.error(f"the follower's sense cannot be {sense.text!r:.40}.", fix)
            found.maximise = _SENSES[word]
        if budget := self._single.get("IB"):
            found.budget = budget.value
        if self._skipped:
            found.remarks.append(self._on_skipped_words())
        return found

    def _statement(self, word: Word) -> None:
        found = self._found
        match word.keyword:
            case "N" | "M" | "OS" | "IB":
                if word.keyword in self._single:
                    raise word.line.error(f"{word.text} is given twice.", "Keep one of them.")
                self._single[word.keyword] = self._after(word)
            case "LC" | "LR":
                (found.columns if word.keyword == "LC" else found.rows).append(self._after(word))
            case "LO" | "IC":
                (found.coefficients if word.keyword == "LO" else found.costs).append(self._after(word).value)
            case "@VARSBEGIN":
                words = self._section("@VARSEND", "N", 2)
                found.coefficients += [number.value for number in words[1::2]]
                found.columns += words[::2]
                if len(words) % 2:
                    raise words[-1].line.error(f"{words[-1].text!r:.40} has no coefficient.", "Write one after it.")
            case "@CONSTRSBEGIN":
                found.rows += self._section("@CONSTRSEND", "M", 1)
            case "@NAME" | "@MPS" | "@LP":
                if self._words and not self._words[0].text.startswith("@"):
                    self._words.popleft()
            case "@VARSEND" | "@CONSTRSEND":
                pass
            case _:
                self._skipped.append(word.text)

    def _after(self, keyword: Word) -> Word:
        if not self._words:
            raise keyword.line.error(f"nothing follows {keyword.text}.", "The file may have been cut short.")
        return self._words.popleft()

    def _section(self, end: str, counter: str, width: int) -> list[Word]:
        """Up to the next @ word. The early form has no closing words, so there the count ends it too."""
        self._found.has_sections = True
        count = None if end in self._keywords else self._count(counter)
        words: list[Word] = []
        while self._words and not self._words[0].text.startswith("@"):
            is_full = count is not None and len(words) >= width * count
            if is_full and self._words[0].keyword in ("N", "M", "OS", "IC", "IB", "LC", "LR", "LO"):
                break
            words.append(self._words.popleft())
        return words

    def _count(self, counter: str) -> int | None:
        word = self._single.get(counter)
        if word and word.whole is None:
            raise word.line.error(f"{word.text!r:.40} stands where a count belongs.", "Write a whole number.")
        return word.whole if word else None

    def _check_count(self, counter: str, listed: int, things: str) -> None:
        if (count := self._count(counter)) not in (None, listed):
            cause = f"the count of the follower's {things} is {count:,}, but the file lists {listed:,}."
            skipped = f" These words mean nothing here: {some(self._skipped)}." if self._skipped else ""
            raise self._single[counter].line.error(cause, f"Correct the count or the list.{skipped}")

    def _on_skipped_words(self) -> str:
        remark = f"Unknown words of the auxiliary file are skipped, as MibS does: {some(self._skipped, 6)}."
        if not self._found.maximise and any(_SENSES.get(word.upper()) for word in self._skipped):
            remark += " So the follower minimises; to have it maximise, write @OBJSENSE MAX."
        return remark
