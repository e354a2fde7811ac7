"""An instance as a text in our language."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from itertools import count, groupby

from sse_core.language import canonical_name
from sse_core.language.statements import KEYWORDS, TEXT_KEYS
from sse_core.mibs.files import some, too_large
from sse_core.mibs.instance import Instance, Share
from sse_core.mibs.linear import Column, Row, Terms
from sse_core.model import limits
from sse_core.model.errors import InputError, LimitError

WIDTH = 100
_LONGEST_NAME = 40
# None is reserved, but each would be hard to read as a name, for people and in places for the parser.
_AVOIDED = {*KEYWORDS, *TEXT_KEYS, "in", "integer", "binary", "inf", "infinity", "subject"}
_AVOIDED |= {"index", "player", "sum", "for", "if", "and", "dual"}


def write(instance: Instance, title: str) -> str:
    """With the file's own names or, if those make it too long, with short ones."""
    model = instance.model
    if len(model.columns) > limits.MAX_VARIABLES:
        raise too_large(f"{limits.MAX_VARIABLES:,} variables")
    if sum(len(_sides(row)) for row in model.rows) > limits.MAX_CONSTRAINTS:
        raise too_large(f"{limits.MAX_CONSTRAINTS:,} constraints")
    for is_short in (False, True):
        text = "\n".join(_Writer(instance, is_short=is_short).lines(title)) + "\n"
        if len(text.encode()) <= limits.MAX_TEXT_BYTES:
            return text
    raise too_large(f"{limits.MAX_TEXT_BYTES:,} bytes as a problem's text")


class _Writer:
    def __init__(self, instance: Instance, *, is_short: bool) -> None:
        self._instance, self._model, self._remarks = instance, instance.model, list(instance.remarks)
        self._labels: dict[tuple[int, str], str] = {}  # by row and relation
        if is_short:
            shares = (("x", instance.leader), ("y", instance.follower))
            self._names = {at: f"{x}{place}" for x, share in shares for place, at in enumerate(share.columns, 1)}
            self._remarks.append(
                "To keep the text short, the leader's columns are x1, x2, … and the follower's y1, y2, …, "
                "in the order of the MPS file."
            )
        else:
            self._keep_names()

    def _keep_names(self) -> None:
        written, labels = [column.name for column in self._model.columns], {}
        for at, row in enumerate(self._model.rows):
            sides = _sides(row)
            for relation in sides:
                labels[at, relation] = row.name + ({">=": "_min", "<=": "_max"}[relation] if len(sides) > 1 else "")
        names = _distinct_names([*written, *labels.values()], ["x"] * len(written) + ["row"] * len(labels))
        self._names = dict(enumerate(names[: len(written)]))
        self._labels = dict(zip(labels, names[len(written) :], strict=True))
        if changed := [f"{old:.18} is {new}" for old, new in zip(written, names, strict=False) if old != new]:
            self._remarks.append(f"Some names are changed to fit the language: {some(changed)}.")

    def lines(self, title: str) -> Iterator[str]:
        yield f"title: {_one_line(title)[:WIDTH] or 'An instance'}"
        yield "source: An instance in the MibS format"
        yield from (f"about: {_one_line(remark)}" for remark in self._remarks)
        for name, share in (("Leader", self._instance.leader), ("Follower", self._instance.follower)):
            yield from ("", f"level {name}")
            yield from self._level(share)

    def _level(self, share: Share) -> Iterator[str]:
        for domain, run in groupby(share.columns, lambda at: _domain(self._model.columns[at])):
            *names, last = (self._names[at] for at in run)
            yield from _wrapped("  var", [*(f"{name}," for name in names), f"{last} {domain}".strip()])
        objective = share.objective
        yield from _wrapped("  max" if objective.maximise else "  min", self._sum(objective.terms, objective.constant))
        for at in share.rows:
            row = self._model.rows[at]
            for relation, side in _sides(row).items():
                *terms, last = self._sum(row.terms)
                head = f"  {self._labels[at, relation]}:" if self._labels else " "
                yield from _wrapped(head, [*terms, f"{last} {relation} {_number(side)}"])

    def _sum(self, terms: Terms, constant: float = 0.0) -> list[str]:
        """In pieces that end in the next one's sign, so that a line may end after any."""
        parts = [(value, self._names[at]) for at, value in sorted(terms.items()) if value]
        if constant or not parts:
            parts.append((constant, ""))
        pieces = [
            name if name and abs(value) == 1 else f"{_number(abs(value))} {name}".strip() for value, name in parts
        ]
        pieces[0] = "-" * (parts[0][0] < 0) + pieces[0]
        signs = [" -" if value < 0 else " +" for value, _ in parts[1:]]
        return [piece + sign for piece, sign in zip(pieces, [*signs, ""], strict=True)]


def _sides(row: Row) -> dict[str, float]:
    """Its comparisons: none if it limits nothing, and two if it has a range."""
    if not any(row.terms.values()) and row.lower <= 0 <= row.upper:
        return {}
    if row.lower == row.upper:
        return {"=": row.lower}
    return {relation: side for relation, side in ((">=", row.lower), ("<=", row.upper)) if math.isfinite(side)}


def _domain(column: Column) -> str:
    lower, upper, name = column.lower, column.upper, f"{column.name!r:.40}"
    if any(limits.MAX_BOUND < abs(end) < math.inf for end in (lower, upper)):
        cause = f"In the MPS file, a bound of {name} is past the limit of ±{limits.MAX_BOUND:g}."
        raise LimitError(cause, "For no bound, write 1e+30.")
    if lower > upper or (column.integer and math.isfinite(lower) and math.ceil(lower - 1e-9) > upper + 1e-9):
        cause = f"In the MPS file, no value of {name} lies between its bounds, {lower:g} and {upper:g}."
        raise InputError(cause, "Correct them under BOUNDS.")
    if column.integer and (lower, upper) == (0, 1):
        return "binary"
    if math.isfinite(lower):
        bounds = f"in [{_number(lower)}, {_number(upper)}]" if math.isfinite(upper) else f">= {_number(lower)}"
    else:
        bounds = f"<= {_number(upper)}" if math.isfinite(upper) else ""
    return f"{bounds} integer".strip() if column.integer else bounds


def _distinct_names(written: list[str], prefixes: list[str]) -> list[str]:
    """A name that is fine as it is stays so; the others make way for it."""
    wanted = [_valid(name, prefix) for name, prefix in zip(written, prefixes, strict=True)]
    names, taken, numbers = list(wanted), set(wanted), count(2)
    given: set[str] = set()
    for at in sorted(range(len(written)), key=lambda at: wanted[at] != written[at]):
        if wanted[at] in given:
            names[at] = next(name for number in numbers if (name := f"{wanted[at]}_v{number}") not in taken)
        given.add(wanted[at])
    return names


def _valid(name: str, prefix: str) -> str:
    if not (name.isascii() and name.isidentifier()):
        name = "_".join(re.findall("[A-Za-z0-9]+", name))
        name = name if name[:1].isalpha() else prefix + name
    name = canonical_name(name[:_LONGEST_NAME])
    return f"{name}_" if name.lower() in _AVOIDED else name


def _number(value: float) -> str:
    """The shortest spelling that reads back as the same number."""
    return repr(float(value) + 0.0).removesuffix(".0")


def _one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text).strip()


def _wrapped(head: str, pieces: Iterable[str]) -> Iterator[str]:
    line = head
    for at, piece in enumerate(pieces):
        if at and len(line) + 1 + len(piece) > WIDTH:
            yield line
            line = " " * 5
        line += f" {piece}"
    yield line
