"""One line to tokens. A token's value is its plain spelling; its position is in the text as the user wrote it."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from lark import Token

from sse_core.model.checkpoints import checkpoint

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau upsilon phi "
    "chi psi omega"
)
GREEK = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", _GREEK_NAMES.split(), strict=True))
GREEK |= {letter.upper(): name.title() for letter, name in GREEK.items()}

RELATIONS = ("LE", "GE", "EQ")
BRACKETS = {"(": ")", "[": "]", "{": "}"}

_SIGNS = {
    ("PLUS", "+"): "+",
    ("MINUS", "-"): "-",
    ("TIMES", "*"): "* × · ⋅ ∙ ∗ • ✕",
    ("DIVIDE", "/"): "/ ÷ ∕ ⁄",
    ("POWER", "^"): "^ ** ˆ",
    ("LE", "<="): "<= =< ≤ ≦ ⩽",
    ("GE", ">="): ">= => ≥ ≧ ⩾",
    ("LE", "<"): "<",
    ("GE", ">"): ">",
    ("EQ", "="): "= ==",
    ("NE", "!="): "!= <> ≠",
    ("DOTS", ".."): "..",
    ("DOTS", "..."): "... … ⋯",
    ("FOR", "for"): "∀",
    ("COMMA", ","): ",",
    ("COLON", ":"): ":",
    ("TILDE", "~"): "~ ∼ ˜",
    ("IN", "in"): "∈ ∊",
    ("BAR", "|"): "| ∣ │",
    ("NAME", "sqrt"): "√",
    ("NAME", "inf"): "∞",
    **{("OPEN", bracket): bracket for bracket in BRACKETS},
    **{("CLOSE", bracket): bracket for bracket in BRACKETS.values()},
}
_SPELLINGS = {spelling: token for token, spellings in _SIGNS.items() for spelling in spellings.split()}

# One character for one, so that positions hold: dashes, invisible characters and full-width forms.
_PLAIN = {
    **dict.fromkeys(map(ord, "−–—‐‑‒﹣"), "-"),
    **dict.fromkeys(map(ord, "\ufeff\xad\u200b\u200c\u200d\u200e\u200f\u2060\u2061\u2062\u202a\u202c"), " "),
    **{code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)},
}
_RAISED, _FRACTIONS = "⁰¹²³⁴⁵⁶⁷⁸⁹", "¼-¾⅐-⅞"
_TOKEN = re.compile(
    rf"""
      (?P<NUMBER>(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    | (?P<SUBJECT>(?i:s\.\s?t\b\.?|st\.(?![0-9])|subject\s+to\b))
    | (?P<NAME>(?![\d₀-₉])(?:_\{{[0-9]+\}}|[^\W{_RAISED}{_FRACTIONS}][\u0300-\u036f]{{0,2}})+)
    | (?P<RAISED>[⁺⁻]?[{_RAISED}]+)
    | (?P<FRACTION>[{_FRACTIONS}])
    | (?P<SIGN>\*\*|\.\.\.?|[<>=!]=|=[<>]|<>|\S)
    """,
    re.VERBOSE,
)
_SUBSCRIPT = re.compile(r"(?<=[^\d_])_([0-9]+)$")
_MEMBER = re.compile(r"([^\[\]]+)\[([^\[\]]+)\]\s*")


def plain(text: str) -> str:
    return text if text.isascii() else text.translate(_PLAIN)


def canonical_name(written: str) -> str:
    """The name that a spelling stands for: `x₁`, `x_1`, `x_{1}` and `𝑥1` are all `x1`, and `c[A, 2]` is `c[A,2]`."""
    if member := _MEMBER.fullmatch(written):
        stem, *parts = (_canonical_word(word.strip(" \t()")) for word in (member[1], *member[2].split(",")))
        return f"{stem}[{','.join(parts)}]"
    return _canonical_word(written)


def _canonical_word(written: str) -> str:
    return _SUBSCRIPT.sub(r"\1", unicodedata.normalize("NFKC", written).replace("{", "").replace("}", ""))


def spelled_out(name: str) -> str:
    """`γ1` as `gamma1`; a name that is not one Greek letter, with or without digits, as it is."""
    stem = name.rstrip("0123456789")
    return GREEK.get(stem, stem) + name[len(stem) :]


def tokenize(line: str, offset: int) -> list[Token]:
    """The tokens of a line that starts at `offset`. A character that means nothing has the type `STRAY`."""
    tokens = []
    for match in _TOKEN.finditer(plain(line).partition("#")[0]):
        checkpoint()
        kind, value = str(match.lastgroup), match.group()
        if kind == "SIGN":
            kind, value = _SPELLINGS.get(value, ("STRAY", value))
        elif kind == "NAME":
            value = _canonical_word(value)
        elif kind == "RAISED":
            value = plain(unicodedata.normalize("NFKC", value))
        elif kind == "FRACTION":
            kind, value = "NUMBER", repr(unicodedata.numeric(value))
        tokens.append(Token(kind, value, offset + match.start(), end_pos=offset + match.end()))
    return tokens


def with_depth(tokens: Sequence[Token]) -> Iterator[tuple[int, Token, int]]:
    """Each token between its index and the number of brackets around it. A bracket is outside itself."""
    depth = 0
    for index, token in enumerate(tokens):
        depth -= token.type == "CLOSE"
        yield index, token, depth
        depth += token.type == "OPEN"


def type_at(tokens: Sequence[Token], index: int) -> str:
    return tokens[index].type if 0 <= index < len(tokens) else ""


def value_at(tokens: Sequence[Token], index: int) -> str:
    return tokens[index].value if 0 <= index < len(tokens) else ""


def partners(tokens: Sequence[Token]) -> dict[int, int]:
    """The index of each opening bracket, with that of the one that closes it."""
    found, unclosed = {}, []
    for index, token in enumerate(tokens):
        if token.type == "OPEN":
            unclosed.append(index)
        elif token.type == "CLOSE" and unclosed:
            found[unclosed.pop()] = index
    return found


def touch(left: Token, right: Token) -> bool:
    return left.end_pos == right.start_pos
