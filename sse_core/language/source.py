"""The user's text, and how to point at a place in it."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches

from lark import Token

from sse_core.model.errors import InputError, LimitError
from sse_core.model.problem import Note

Place = Token | int  # a token, or an offset into the text

# Word processors write the last three for a line break within a paragraph.
_LINE_END = re.compile("[\n\x0b\u2028\u2029]")
_QUOTED_CHARACTERS = 40
MAX_NOTES = 20  # nobody reads more


class Source:
    def __init__(self, text: str) -> None:
        self.text = text
        self._lines = _LINE_END.split(text)
        self._starts = [0, *(match.end() for match in _LINE_END.finditer(text))]
        self._notes: dict[str, Note] = {}

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line, after the offset at which it starts."""
        return zip(self._starts, self._lines, strict=True)

    def line(self, place: Place) -> int:
        return bisect_right(self._starts, _offset(place))

    def error(self, place: Place, cause: str, fix: str, kind: type[InputError] = InputError) -> InputError:
        line = self.line(place)
        return kind(cause, fix, line, _offset(place) - self._starts[line - 1] + 1, self._lines[line - 1])

    def past_limit(self, place: Place, cause: str, fix: str) -> InputError:
        return self.error(place, cause, fix, LimitError)

    def located(self, error: InputError, place: Place) -> InputError:
        """An error from a check that knows nothing of the text, now pointing into it."""
        return self.error(place, error.cause, error.fix, type(error))

    def note(self, place: Place, message: str) -> None:
        """Remarks on something, at the first line where it occurs."""
        if len(self._notes) < MAX_NOTES:
            self._notes.setdefault(message, Note(message, self.line(place)))

    @property
    def notes(self) -> tuple[Note, ...]:
        return tuple(sorted(self._notes.values(), key=lambda note: note.line))

    def written(self, tokens: Sequence[Token]) -> str:
        """Consecutive tokens as the user spelled them, on one line and without comments."""
        parts, end = [], tokens[0].start_pos
        for token in tokens:
            parts.append(("" if token.start_pos == end else " ") + self.text[token.start_pos : token.end_pos])
            end = token.end_pos
        return "".join(parts)

    def quoted(self, *tokens: Token) -> str:
        return quote(self.written(tokens))


def quote(text: str) -> str:
    return f'"{shorten(text)}"' if "'" in text else f"'{shorten(text)}'"


def shorten(text: str, length: int = _QUOTED_CHARACTERS) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def closest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` is probably a misspelling of."""
    if len(word) > _QUOTED_CHARACTERS:
        return None
    by_lower_case = {choice.lower(): choice for choice in choices}
    matches = get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.66)
    return by_lower_case[matches[0]] if matches else None


def did_you_mean(word: str, choices: Iterable[str], otherwise: str) -> str:
    match = closest(word, choices)
    return f"Did you mean {quote(match)}?" if match else otherwise


def _offset(place: Place) -> int:
    return place if isinstance(place, int) else place.start_pos or 0
