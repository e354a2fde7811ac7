"""Decides which `|` opens an absolute value and which closes one."""

from itertools import pairwise

from lark import Token

from sse_core.language.source import Source
from sse_core.language.tokens import touch, type_at

_ENDS_A_VALUE = ("NUMBER", "NAME", "RAISED", "CLOSE", "BAR_CLOSE")
_STARTS_A_VALUE = ("NUMBER", "NAME", "INDEXED", "FUNCTION", "CASES", "DUAL", "OPEN")


def pair_bars(source: Source, tokens: list[Token]) -> None:
    """A bar after a value closes, as in `|x| y`, unless only nesting makes sense, as in `|1 - 2|x||`."""
    bars = [token for token in tokens if token.type == "BAR"]
    if not bars:
        return
    readings = [types for nest in (False, True) if (types := _reading(tokens, nest))]
    if not readings:
        raise source.error(bars[0], "The bars '|' do not pair up.", "Add the missing bar, or write abs(...).")
    for token, kind in zip(tokens, min(readings, key=lambda types: _oddities(tokens, types)), strict=True):
        token.type = kind


def _reading(tokens: list[Token], nest: bool) -> list[str] | None:
    types: list[str] = []
    unclosed: list[str] = []
    for index, token in enumerate(tokens):
        kind = token.type
        if kind == "BAR":
            may_close = unclosed[-1:] == ["BAR_OPEN"] and types[-1] in _ENDS_A_VALUE
            hugs_a_value = type_at(tokens, index + 1) in _STARTS_A_VALUE and touch(token, tokens[index + 1])
            kind = "BAR_CLOSE" if may_close and not (nest and hugs_a_value) else "BAR_OPEN"
        if kind in ("OPEN", "BAR_OPEN"):
            unclosed.append(kind)
        elif kind in ("CLOSE", "BAR_CLOSE") and unclosed.pop() != kind.replace("CLOSE", "OPEN"):
            return None
        types.append(kind)
    return None if unclosed else types


def _oddities(tokens: list[Token], types: list[str]) -> int:
    """What people seldom write: a space just inside a bar, and bars around a bare number."""
    spaces = sum(
        (left == "BAR_OPEN" or right == "BAR_CLOSE") and not touch(*pair)
        for (left, right), pair in zip(pairwise(types), pairwise(tokens), strict=True)
    )
    return spaces + sum(types[i : i + 3] == ["BAR_OPEN", "NUMBER", "BAR_CLOSE"] for i in range(len(types)))
