"""Gives a statement's words their parts. No word is reserved: one that the problem declares stays a name."""

from lark import Token

from sse_core.language.bars import pair_bars
from sse_core.language.mistakes import stray_error
from sse_core.language.names import FUNCTIONS, Names, is_target
from sse_core.language.statements import Statement
from sse_core.language.tokens import RELATIONS, partners, type_at, value_at, with_depth
from sse_core.language.unknowns import refuse_misspelled_keyword
from sse_core.model.expression import TAILS, Builtin

_OVER_SCENARIOS = {"e": "E", "var": "Var", "p": "P", "pr": "P", "prob": "P"}
_TAILS = {name.lower(): name for name in TAILS}
_OVER_MEMBERS = ("sum", "prod", "min", "max")
_JOINING_WORDS = ("for", "if", "and", "or", "in")
_ENDS_A_VALUE = ("NAME", "NUMBER", "RAISED", "CLOSE", "BAR")


def mark(names: Names, statement: Statement) -> None:
    """Sets the tokens' types, and refuses what can be no part of the statement."""
    for token in statement.tokens:
        if token.type == "STRAY":
            raise stray_error(names.source, token)
    _mark_heads(statement)
    _mark_loops(names, statement)
    statement.tokens = _without_padding(names, statement)
    _mark_calls(names, statement.tokens)
    pair_bars(names.source, statement.tokens)
    if statement.kind == "constraint":
        refuse_misspelled_keyword(names, statement)


def _mark_heads(statement: Statement) -> None:
    """The names that a line declares, and those that it gives to constraints."""
    tokens, closing = statement.tokens, partners(statement.tokens)
    for index, token, depth in with_depth(tokens):
        if token.type != "NAME" or depth or type_at(tokens, index - 1) not in ("", "KEYWORD", "COMMA"):
            continue
        has_index = value_at(tokens, index + 1) == "["
        if statement.kind == "constraint":
            if type_at(tokens, (closing[index + 1] if has_index else index) + 1) == "COLON":
                token.type = "LABEL"
        elif has_index and statement.kind not in ("min", "max", "set", "index", "weights"):
            token.type = "INDEXED"


def _mark_loops(names: Names, statement: Statement) -> None:
    tokens, in_loop = statement.tokens, [False]  # for each open bracket
    for index, token in enumerate(tokens):
        before, word = type_at(tokens, index - 1), token.lower()
        if token.type == "OPEN":
            in_loop.append(False)
        elif token.type == "CLOSE":
            in_loop.pop()
        elif token.type == "COMMA" and in_loop[-1]:
            in_loop[-1] = is_target(tokens, index + 1)
            token.type = "FOR" if in_loop[-1] else "COMMA"
        elif token.type == "NAME":
            is_key = statement.kind in ("set", "known", "published") and before in ("KEYWORD", "COMMA")
            if word == "in" and in_loop[-1] and before in ("NAME", "CLOSE"):
                token.type = "IN"
            elif word in _JOINING_WORDS and names.is_free(token.value) and not is_key:
                filters = in_loop[-1] and before in _ENDS_A_VALUE
                is_call = word == "if" and type_at(tokens, index + 1) == "OPEN" and not filters
                token.type = "CASES" if is_call else word.upper()
            elif word == "forall" and statement.kind == "constraint" and names.is_free(token.value):
                token.type = "STRAY"  # so that the line fails, and is explained as a habit
            elif word == "integer" and statement.kind == "param" and len(in_loop) == 1:
                after_range = before == "CLOSE" and any(other.type == "IN" for other in tokens[:index])
                token.type = "DOMAIN" if after_range or names.is_free(token.value) else "NAME"
        in_loop[-1] |= token.type == "FOR"


def _without_padding(names: Names, statement: Statement) -> list[Token]:
    """Drops what people add for the eye: `x[i] <= 1, for all i`, `{1, ..., n}` and a list's last comma."""
    tokens, kept = statement.tokens, []
    for index, token in enumerate(tokens):
        before, after = type_at(tokens, index - 1), type_at(tokens, index + 1)
        if token.type == "COMMA":
            ends_a_list = after == "CLOSE" and statement.kind in ("param", "index", "random")
            is_padding = after in ("FOR", "DOTS", "DOMAIN") or before == "DOTS" or ends_a_list
        else:
            is_padding = before == "FOR" and token.lower() in ("all", "each", "every") and names.is_free(token.value)
            is_padding &= after in ("NAME", "OPEN")
        if not is_padding:
            kept.append(token)
    return kept


def _mark_calls(names: Names, tokens: list[Token]) -> None:
    closing = partners(tokens)
    for opening in sorted(closing):
        token = tokens[opening - 1]
        if not opening or token.type != "NAME" or type_at(tokens, opening - 2) in ("TILDE", "FOR"):
            continue
        word, bracket = token.lower(), tokens[opening]
        inside = tokens[opening + 1 : closing[opening]] if word in (*_OVER_MEMBERS, *_TAILS, "p") else []
        kinds = {inner.type for _, inner, depth in with_depth(inside) if not depth}
        if word in _OVER_MEMBERS and ("FOR" in kinds or not names.find(token.value)):
            token.type, token.value = "FUNCTION", word
        elif bracket == "[" and names.resolved(token.value) in names.indexed and kinds.isdisjoint(RELATIONS):
            token.type = "INDEXED"
        elif word in _TAILS and "COMMA" in kinds:  # a list is no factor, so this can be no product with such a name
            token.type, token.value = "FUNCTION", _TAILS[word]
        elif word == "dual" and not names.find(token.value):
            token.type = "DUAL"
            if tokens[opening + 1].type == "NAME":
                tokens[opening + 1].type = "LABEL"
        elif operation := _operation(names, token.value, bracket):
            token.type, token.value = "CHANCE" if operation == "P" else "FUNCTION", operation


def _operation(names: Names, name: str, bracket: str) -> str | None:
    if found := names.find(name):
        is_measure = name in ("E", "Var", "P") or found == Builtin("e")
        return _OVER_SCENARIOS[name.lower()] if is_measure and bracket == "[" else None
    if name == "p" and bracket == "(":
        return None  # more likely a price that was never declared
    return FUNCTIONS.get(name.lower()) or _OVER_SCENARIOS.get(name.lower())
