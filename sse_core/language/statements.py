"""Text to statements: joins continued lines, matches brackets, and tells keywords from names."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from lark import Token

from sse_core.language.source import Source, quote
from sse_core.language.tokens import BRACKETS, RELATIONS, partners, plain, tokenize, type_at, value_at, with_depth
from sse_core.model import limits

TEXT_KEYS = ("title", "source", "about")
SENSES = {sense + ending: sense for sense in ("min", "max") for ending in ("", "imize", "imise", "imum")}
DECLARATIONS = ("var", "recourse", "param", "let", "random")
KEYWORDS = (*DECLARATIONS, "set", "known", "published", "level", "st", *SENSES)

_ASSIGNMENTS = ("param", "let", "set", "known", "published")
_OPERATORS = ("PLUS", "MINUS", "TIMES", "DIVIDE", "POWER", "TILDE", "IN", *RELATIONS)
_TEXT_LINE = re.compile(rf"\s*({'|'.join(TEXT_KEYS)})\s*:", re.IGNORECASE)
_LEVEL_LINE = re.compile(r"\s*(level)\b\s*:?", re.IGNORECASE)
_PLAYER_LINE = re.compile(r"\s*(player)\b\s*:?", re.IGNORECASE)
_DECLARATION_LINE = re.compile(rf"\s*(?:{'|'.join(DECLARATIONS)}|index)\s", re.IGNORECASE)
_PLAYER_AS_NAME = re.compile(
    rf"(?:\b(?:{'|'.join(DECLARATIONS)}|index)\s|,)\s*player\b(?![ \t]*(?!in\b|integer|binary)\w)", re.IGNORECASE
)
_KEYWORD_AS_NAME = re.compile(
    rf"""(?: \b(?:{"|".join(DECLARATIONS)})\s
           | ,(?!\s*(?:var|recourse)\s*=)  # those belong to normal(...) and to `set`
         ) \s* ({"|".join(KEYWORDS)})\b \s* (?=[,=~∼∈]|in\b|binary|integer)""",
    re.IGNORECASE | re.VERBOSE,
)


@dataclass
class Statement:
    kind: str  # its keyword in lower case, "min" or "max" however spelled, or "constraint"
    start: int
    tokens: list[Token] = field(default_factory=list)  # with the keyword, if it has one
    text: str = ""  # of a title, source, about or level line, or a player's name without its index


def statements(source: Source) -> Iterator[Statement]:
    # `var level in [0, 9]` is a fair thing to write, and changes how lines above it are read.
    names = set(_KEYWORD_AS_NAME.findall(plain(source.text))) | _declared_keywords(source)
    if _PLAYER_AS_NAME.search(re.sub("#.*", "", plain(source.text))):
        names.add("player")
    pending = Pending(source)
    for offset, line in source.lines():
        free_text = _free_text(line, offset, names, continued=bool(pending.tokens))
        if not free_text and pending.may_end:
            free_text = _player(source, line, offset, names)
        tokens = [] if free_text else tokenize(line, offset)
        if pending.tokens and (free_text or _starts_a_statement(tokens, names)):
            yield from _classified(source, pending.take(), names)
        if free_text:
            yield free_text
        elif tokens:
            pending.extend(tokens)
            if not pending.continues:
                yield from _classified(source, pending.take(), names)
    if pending.tokens:
        yield from _classified(source, pending.take(), names)


class Pending:
    """The tokens of a statement that may go on in the next line."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.tokens: list[Token] = []
        self.open: list[Token] = []
        self.bars = 0
        self.ranges: set[int | None] = set()  # where those start, whose two brackets may differ: [0, inf)

    @property
    def continues(self) -> bool:
        if self.tokens[-1].type == "COLON" and not self.open:  # a constraint's name, on a line of its own
            return (
                len(self.tokens) > 1 and self.tokens[-2].type != "SUBJECT" and self.tokens[-2].lower() not in KEYWORDS
            )
        return bool(self.open or self.bars % 2) or self.tokens[-1].type in (*_OPERATORS, "COMMA")

    @property
    def may_end(self) -> bool:
        """Whether nothing is pending but a formula with a comma for punctuation."""
        if not self.tokens:
            return True
        is_whole = not (self.open or self.bars % 2 or self.tokens[0].lower() in DECLARATIONS)
        return is_whole and self.tokens[-1].type == "COMMA"

    def extend(self, tokens: list[Token]) -> None:
        for token in tokens:
            self.tokens.append(token)
            if token.type == "OPEN":
                self._open(token)
            elif token.type == "CLOSE":
                self._close(token)
            elif token.type == "BAR":
                self.bars += 1

    def take(self) -> list[Token]:
        tokens, last = self.tokens, self.tokens[-1]
        if self.open:
            bracket = self.open[-1]
            cause = f"This {quote(bracket)} is never closed."
            raise self.source.error(bracket, cause, f"Add the matching {quote(BRACKETS[bracket])}.")
        if last.type in _OPERATORS:
            cause = f"The line ends in {self.source.quoted(last)}, and nothing follows it."
            raise self.source.error(last, cause, "Finish the expression, or remove that sign.")
        self.tokens, self.bars = [], 0
        return tokens

    def _open(self, token: Token) -> None:
        self.open.append(token)
        after_in = value_at(self.tokens, len(self.tokens) - 2).lower() == "in"
        if after_in and len(self.open) == 1 and self.tokens[0].lower() in ("var", "recourse"):
            self.ranges.add(token.start_pos)
        if len(self.open) > limits.MAX_NESTING:
            cause = f"Brackets are nested past the limit of {limits.MAX_NESTING} deep."
            raise self.source.past_limit(token, cause, "Remove the brackets that are not needed.")

    def _close(self, token: Token) -> None:
        if not self.open:
            cause = f"This {quote(token)} closes no bracket."
            raise self.source.error(token, cause, "Remove it, or add the opening bracket.")
        bracket = self.open.pop()
        if BRACKETS[bracket] != token and bracket.start_pos not in self.ranges:
            cause = f"This {quote(token)} does not match the {quote(bracket)} before it."
            raise self.source.error(token, cause, f"Close that bracket first, with {quote(BRACKETS[bracket])}.")


def _free_text(line: str, offset: int, names: set[str], continued: bool) -> Statement | None:
    """The line as a statement, if the rest of it is words and not mathematics."""
    if match := _TEXT_LINE.match(plain(line)):
        text = line[match.end() :]
    elif match := _LEVEL_LINE.match(plain(line)):
        text = line[match.end() :].partition("#")[0]
        if match[1] in names and (continued or _is_mathematics(tokenize(text, 0))):
            return None
    else:
        return None
    return Statement(match[1].casefold(), offset + match.start(1), text=text.strip())


def _declared_keywords(source: Source) -> set[str]:
    """Keywords that a declaration lists as names, whatever follows them: `var level[t]`, `var level >= 0`."""
    found = set()
    for _, line in source.lines():
        if (start := _DECLARATION_LINE.match(plain(line))) and any(word in line[start.end() :] for word in KEYWORDS):
            tokens = tokenize(line[start.end() :], 0)
            for index, token, depth in with_depth(tokens):
                is_listed = not depth and type_at(tokens, index - 1) in ("", "COMMA")
                if is_listed and token.value in KEYWORDS and value_at(tokens, index + 1) != "(":
                    found.add(token.value)
    return found


def _player(source: Source, line: str, offset: int, names: set[str]) -> Statement | None:
    """The line as the start of a block, unless it could be a constraint on something called `player`."""
    if not (match := _PLAYER_LINE.match(plain(line))):
        return None
    tokens = tokenize(line[match.end() :], offset + match.end())
    closing = partners(tokens)
    opening = next((index for index, token in enumerate(tokens) if token == "[" and index in closing), None)
    kinds = [token.type for token in tokens]
    is_unfinished = kinds.count("OPEN") != len(closing) or kinds.count("BAR") % 2 or kinds[-1:] == ["COMMA"]
    if "player" in names and (is_unfinished or _is_mathematics(tokens)):
        return None
    start = offset + match.start(1)
    if opening is None:
        return Statement("player", start, text=line[match.end() :].partition("#")[0].strip().removesuffix(":").strip())
    head = Pending(source)
    head.extend(tokens[opening : -1 if kinds[-1] == "COLON" else None])
    return Statement(
        "player", start, head.take(), source.text[offset + match.end() : tokens[opening].start_pos].strip()
    )


def _is_mathematics(tokens: list[Token]) -> bool:
    ends = (type_at(tokens, 0), type_at(tokens, len(tokens) - 1))
    return any(kind in _OPERATORS for kind in ends) or any(token.type in RELATIONS for token in tokens)


def _starts_a_statement(tokens: list[Token], names: set[str]) -> bool:
    """Whether a line cannot be the rest of the one above, so that a forgotten bracket is reported where it is."""
    if type_at(tokens, 0) == "SUBJECT":
        return True
    if len(tokens) < 2 or tokens[0].lower() not in KEYWORDS or tokens[0].value in names:
        return False
    return tokens[1].type in ("NAME", "NUMBER", "MINUS")


def _classified(source: Source, tokens: list[Token], names: set[str]) -> Iterator[Statement]:
    """One statement, or two for `min x s.t. x >= 1`."""
    cuts = [index for index, token, depth in with_depth(tokens) if token.type == "SUBJECT" and index and not depth]
    for start, stop in zip([0, *cuts], [*cuts, len(tokens)], strict=True):
        part = tokens[start:stop]
        if len(part) > 1 and part[-1].type == "COMMA":  # papers punctuate their formulas
            part.pop()
        kind, offset = _kind(source, part, names), part[0].start_pos or 0
        if kind in ("st", "min", "max", "weights") and type_at(part, 1) == "COLON":
            del part[1]
        if kind == "st":
            kind, part = "constraint", part[1:]
        elif kind != "constraint":
            part[0].type = "KEYWORD"
        if part:
            yield Statement(kind, offset, _with_percentages(part) if kind == "weights" else part)


def _with_percentages(tokens: list[Token]) -> list[Token]:
    kept: list[Token] = []
    for token in tokens:
        if token == "%" and kept[-1].type == "NUMBER":
            kept[-1] = kept[-1].update(value=repr(min(float(kept[-1]), 1e300) / 100))
        else:
            kept.append(token)
    return kept


def _kind(source: Source, tokens: list[Token], names: set[str]) -> str:
    first, word, following = tokens[0], tokens[0].lower(), type_at(tokens, 1)
    if first.type == "SUBJECT":
        return "st"
    if word not in (*KEYWORDS, "index", "weights") or word == "level":
        return "constraint"
    compares = any(token.type in RELATIONS and not depth for _, token, depth in with_depth(tokens))
    if word == "weights":  # `weights: a + b = 1` is a constraint with that name
        return word if following == "COLON" and not compares else "constraint"
    if word == "index":
        return "constraint" if compares else word
    if first.value in names and compares:
        if word == "st" and following in ("NAME", "NUMBER"):
            cause = f"{quote(first)} could be the name that you declared, or mean 'subject to'."
            raise source.error(first, cause, f"Write '{first} *' for a product, or 's.t.' for 'subject to'.")
        if not (word in _ASSIGNMENTS and following == "NAME" and type_at(tokens, 2) == "EQ"):
            return "constraint"
    if word in ("min", "max", "var") and following == "OPEN" and compares:  # min(x, y) <= 3, Var[x w] <= 3
        return "constraint"
    if word == "recourse" and following == "EQ":
        return "constraint"  # a forgotten `set`, which the message for an unknown name explains
    return SENSES.get(word, word)
