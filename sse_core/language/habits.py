"""Spellings of AMPL, GAMS, JuMP, Python and the blackboard, each with ours. Asked only about a line that has failed."""

from collections.abc import Iterator

from lark import Token

from sse_core.language.names import SETTING_KEYS, Names
from sse_core.language.source import quote, shorten
from sse_core.language.statements import DECLARATIONS, Statement
from sse_core.language.tokens import partners, spelled_out, touch, type_at, value_at
from sse_core.model.errors import InputError

SUM = "Put the 'for' last, inside round brackets: sum(x[i] for i), or sum(x[k] for k in i if k != i)"
FOR = "End the constraint with it: x[i] <= 1 for i"
INDEX = "Write it like: index i in 1..n, or index plant in {Coal, Gas}"
RANGE = "Write 1..n, which includes both ends. Python's range(n) is 0..n-1."
VALUE_AT_RISK = "For the value at risk, write Quantile[loss, 0.95]."
_DOMAINS = {
    **dict.fromkeys(("int", "integers", "whole"), "End the line with 'integer'."),
    **dict.fromkeys(("bin", "bool", "boolean"), "End the line with 'binary'."),
    **dict.fromkeys(("nonnegative", "nonneg", "positive", "nonnegativereals"), "Write: var x >= 0"),
    **dict.fromkeys(("free", "real", "reals", "r", "continuous", "unbounded"), "With no bound, write only: var x"),
}

Habit = tuple[Token, str, str]  # the place, the cause and the fix


def foreign_habit(names: Names, statement: Statement) -> InputError | None:
    found = next(_of_the_line(names, statement), None) or next(_of_its_words(names, statement), None)
    return found and names.source.error(*found)


def is_big_sum(word: str) -> bool:
    """`Σ`, `∑`, `sum_i` and the like."""
    return word.partition("_")[0].lower() in ("sum", "prod", "quicksum", "lpsum") or word[0] in "Σ∑∏"


def _of_the_line(names: Names, statement: Statement) -> Iterator[Habit]:
    kind, tokens = statement.kind, statement.tokens
    first, second = tokens[0], value_at(tokens, 1)
    if kind == "set" and type_at(tokens, 1) == "NAME" and spelled_out(second).lower() not in SETTING_KEYS:
        if any(token.type in ("COLON", "DOTS", "IN") or token in ("{", ";", "/") for token in tokens):
            yield first, "'set' is for the solver's settings. A set of members is an index.", INDEX
    elif kind == "constraint" and not names.find(first.value):
        if first.lower() in ("index", "indices", "sets", "range") and type_at(tokens, 1) == "NAME":
            yield first, "An index is declared with 'index' and 'in'.", INDEX
        elif first.type == "FOR":
            yield first, "A 'for' stands after its constraint, not before it.", FOR
    elif kind == "index" and (mark := next((token for token in tokens if token in "'\"“”‘’"), None)):
        yield mark, "Members are plain words, with no quotes.", "Write it like: index town in {Bern, New_York}"


def _of_its_words(names: Names, statement: Statement) -> Iterator[Habit]:
    kind, tokens, closing = statement.kind, statement.tokens, partners(statement.tokens)
    for index, token in enumerate(tokens):
        word, before, following = token.lower(), type_at(tokens, index - 1), value_at(tokens, index + 1)
        is_head = before in ("KEYWORD", "COMMA") and kind in DECLARATIONS and token.type == "NAME"
        if token.type == "COLON":
            if following == "=":
                yield token, "':=' is not our sign.", "Write '=', as in: param cost[i] = [4, 7]"
            elif "IN" in (type_at(tokens, index - 2), type_at(tokens, index - 3)) or kind in ("index", "var"):
                yield token, "A range has two dots, not a colon.", RANGE
        elif is_head and following in ("(", "{") and touch(token, tokens[index + 1]):
            inside = tokens[index + 2]
            if token.value in names.declared and (kind != "let" or names.kind(inside.value) == "index"):
                name = f"{shorten(token)}[{shorten(inside) if inside.type == 'NAME' else 'i'}]"
                fix = f"Write {kind} {name}, with a line such as 'index i in 1..3' for each index."
                yield tokens[index + 1], "An index stands in square brackets.", fix
        elif names.find(token.value) and token.type != "FUNCTION":
            continue
        elif is_big_sum(word if token.isascii() else token.value) and not _has_loop(tokens, index + 1, closing):
            yield token, f"{quote(token)} is written otherwise here.", SUM
        elif word == "forall":
            yield token, "'forall' is written 'for'.", FOR
        elif word == "range" and following == "(":
            yield token, "A range has two dots.", RANGE
        elif word in ("then", "else"):
            yield token, "A case is written as a function.", "Write it like: if(q > 0, profit - fixed, 0)"
        elif kind in ("var", "recourse") and word in _DOMAINS and before not in ("KEYWORD", "COMMA", "OPEN"):
            yield token, f"{quote(token)} is not a kind of variable.", _DOMAINS[word]
        elif kind == "constraint" and following == "{" and type_at(tokens, closing[index + 1] + 1) == "COLON":
            fix = f"Write it like: {shorten(token)}[i]: x[i] <= 1 for i"
            yield tokens[index + 1], "An index stands in square brackets.", fix


def _has_loop(tokens: list[Token], opening: int, closing: dict[int, int]) -> bool:
    return opening in closing and any(token.lower() == "for" for token in tokens[opening : closing[opening]])
