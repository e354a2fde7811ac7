"""Says what a statement that does not fit the grammar was probably meant to be."""

import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import pairwise

from lark import Token

from sse_core.language.source import Source, quote, shorten
from sse_core.language.statements import Statement
from sse_core.language.tokens import RELATIONS, partners, touch, type_at, with_depth
from sse_core.model.errors import InputError
from sse_core.model.expression import TAILS

_EXAMPLES = {
    "param": "param cost = 2 in [0, 5]",
    "let": "let profit = (price - cost) * sold",
    "random": "random d ~ normal(mean=10, sd=2)",
    "var": "var x, y in [0, 5]",
    "recourse": "recourse y in [0, 6]",
    "set": "set beta = 0.5, n = 200",
    "known": "known F1 = -0.5, x = 0.5",
    "published": "published F1 = -0.5, x = 0.5",
    "min": "min (x - 1)^2 + 2 y",
    "max": "max 3 x - y^2",
    "constraint": "x + 2 y <= 4",
    "index": "index i in 1..n, or index plant in {Coal, Gas}",
    "player": "player Firm[i]",
    "weights": "weights: 0.3, 0.4, 0.3",
}
ONE_OBJECTIVE_EACH = "For players who choose at once, start a block for each with a line such as 'player Firm A'."
_STRAYS = {
    ";": "Put each statement on its own line, and separate constraints and arguments with commas.",
    "%": "Write 95% as 0.95. A comment starts with '#'.",
    "\\": "LaTeX commands are not read: write <= for \\le, (a)/(b) for \\frac{a}{b}, and alpha for \\alpha.",
    ".": "Remove it. A decimal point needs a digit next to it, as in 0.5, and a range has two dots: 1..n",
    "?": "If it stands for a sign such as ≤ that was lost in saving, type <= or save the file as UTF-8.",
    "\ufffd": "A character was lost in saving. Type it again, and save the file as UTF-8.",
    **dict.fromkeys("&∧", "Separate constraints with a comma, and join the conditions of an 'if' with 'and'."),
    **dict.fromkeys("'’′\"“”", "Names hold letters, digits and '_', with no quotes or primes."),
    **dict.fromkeys("$€£", "Write amounts as plain numbers."),
}


def stray_error(source: Source, token: Token) -> InputError:
    shown = quote(token) if token.isprintable() else f"The character {unicodedata.name(token, ascii(token.value))}"
    fix = _STRAYS.get(token.value, "Remove it. The operators are + - * / ^, and a comment starts with '#'.")
    return source.error(token, f"{shown} has no meaning here.", fix)


def list_of_objectives(sense: str) -> tuple[str, str]:
    fix = f"{ONE_OBJECTIVE_EACH} For the larger of two values, write: {sense} max(x, y)"
    return "A player has one objective, and this is a list.", fix


def syntax_error(source: Source, statement: Statement, token: Token, expected: Collection[str]) -> InputError:
    """`token` is where the grammar gave up, and `expected` the token types that it would have taken."""
    tokens = statement.tokens
    if token.type == "$END":
        index, place = len(tokens), tokens[-1].end_pos or 0
    else:
        index, place = [other.start_pos for other in tokens].index(token.start_pos), token.start_pos or 0
    if type_at(tokens, index - 1) in RELATIONS and token.type in RELATIONS:
        cause, fix = "Two comparison signs stand side by side.", "Write <=, >= or = with no space inside."
    elif diagnosis := _by_word(statement, index) or _by_statement(source, statement, index, expected):
        cause, fix = diagnosis
    else:
        cause, fix = _by_token(source, statement, index, expected)
    return source.error(place, cause, fix)


def _by_word(statement: Statement, index: int) -> tuple[str, str] | None:
    """For the words of loops, conditions and duals, and for what stands in their brackets."""
    tokens, found = statement.tokens, type_at(statement.tokens, index)
    around = [start for start, stop in partners(tokens).items() if start < index <= stop]
    owner = type_at(tokens, max(around) - 1) if around else ""
    if owner == "CASES" and found != "FOR":
        return "if(...) takes a comparison and two values.", "Write it like: if(q > 0, profit - fixed, 0)"
    if owner == "FUNCTION" and (name := tokens[max(around) - 1].value) in TAILS and found in (*RELATIONS, "COLON"):
        return f"{name} takes a quantity and a level, with no names or comparisons.", f"Write {name}[loss, 0.9]."
    if owner == "DUAL":
        return "dual(...) takes the name of a constraint.", "Name it, as in 'balance: a + b = d', then: dual(balance)"
    if type_at(tokens, index - 1) == "FOR":
        return "An index is missing after 'for'.", "Write it like: for i, or for k in i, or for (u, v) in road"
    if found == "EQ" and type_at(tokens, index - 2) == "FOR":
        return "A 'for' takes 'in', not '='.", "Write it like: for k in 1..n"
    if found == "FOR" and statement.kind in ("min", "max") and not around:
        fix = "For a total, write sum(... for i). For one player for each member, start a block with 'player Firm[i]'."
        return "An objective takes no 'for'.", fix
    if found == "FOR" and around:
        return "This 'for' follows a list.", "Put one term before it, as in max(x[i] for i)."
    if found in ("IF", "CASES"):
        fix = "A filter follows a 'for': x[t] <= 1 for t if t > 1. A case is a function: if(q > 0, a, b)"
        return "'if' was not expected here.", fix
    if any(token.type == "IF" for token in tokens[:index]) and found in ("", "CLOSE", "AND", "OR", "FOR"):
        return "This 'if' needs a comparison.", "Write it like: for k in i if k != i and cost[k] > 0"
    if found == "NE":
        return "'Not equal' cannot be a constraint.", "Use |x - y| >= 1, or another gap."
    if found == "AND":
        return "'and' only joins the conditions of an 'if'.", "Separate constraints with a comma; all must hold."
    if found == "OR":
        return "'or' only joins the conditions of an 'if'.", "For x <= 1 or y <= 2, write: min(x - 1, y - 2) <= 0"
    if found == "IN" and statement.kind == "constraint" and not around:
        return "A constraint takes no 'in'.", "Write 0 <= x <= 10, or give the bounds on its 'var' line."
    return None


def _by_statement(
    source: Source, statement: Statement, index: int, expected: Collection[str]
) -> tuple[str, str] | None:
    kind, tokens = statement.kind, statement.tokens
    found, before = type_at(tokens, index), type_at(tokens, index - 1)
    if kind in ("var", "recourse") and len(tokens) > 1:
        name = shorten(tokens[index - 1] if before == "NAME" else "x")
        if before == "NAME" and "IN" in expected and found == "NAME":
            cause = f"{source.quoted(tokens[index])} was not expected after the name {name}."
            return cause, f"Separate names with commas, and put their bounds last: {_EXAMPLES[kind]}"
        if "NAME" in expected and "NUMBER" not in expected and found:
            return f"{source.quoted(tokens[index])} is not a name.", "A name starts with a letter, like x2."
        if "IN" in expected or before == "IN":
            cause = f"The bounds of {name if before == 'NAME' else 'this variable'} cannot be read."
            return cause, f"Write '{kind} {name} in [0, 10]', '{kind} {name} >= 0', or for none just '{kind} {name}'."
    if kind == "random" and found == "OPEN" and index == 1:
        return "The names take no brackets.", "Write it like: random a, b ~ normal(mean=[1, 2], sd=[1, 3], corr=0.5)"
    is_arithmetic = found in ("NUMBER", "PLUS", "MINUS", "TIMES", "DIVIDE")
    if kind == "random" and is_arithmetic and (before == "TILDE" or "$END" in expected):
        return "A distribution stands alone after '~'.", "Scale or shift it on another line: let d = 50 + 100 w"
    if kind == "param" and not found and tokens[-1].type in ("NAME", "CLOSE") and "EQ" in expected:
        return "This param has no value.", "Write 'param cost = 2', or for a table: param cost[i] = [4, 7]"
    if kind == "param" and found in ("NUMBER", "MINUS") and before == "COMMA":
        return "A list stands in square brackets.", "Write 'index i in 1..2', and then: param cost[i] = [4, 7]"
    if kind in ("min", "max"):
        if len(tokens) == 1:
            return "The objective is empty.", f"Write it on the same line, like: {_EXAMPLES[kind]}"
        if found in RELATIONS:
            fix = f"Write only the expression after '{kind}', and each constraint on its own line."
            return f"An objective cannot hold {source.quoted(tokens[index])}.", fix
        if found == "COLON" and index == 2:
            name = shorten(tokens[1])
            return "An objective takes no name.", f"Remove '{name}:', or write 'let {name} = …' and then: {kind} {name}"
        if found == "COMMA" and "$END" in expected:
            return list_of_objectives(kind)
    if kind == "let" and index == 2 and found == "OPEN":
        return "A let takes no arguments.", f"Name the expression itself, like: {_EXAMPLES[kind]}"
    if kind == "constraint":
        depth = next((depth for at, _, depth in with_depth(tokens) if at == index), 0)
        if found in ("", "COMMA") and not depth and "LE" in expected:
            if tokens[0].type in ("PLUS", "MINUS"):
                fix = "To continue the line above, move the leading sign to the end of that line."
            else:
                fix = "Compare it with something, as in x <= 4, y <= 4. An objective starts with 'min' or 'max'."
            return "This constraint has no <=, >= or =.", fix
        if found == "CLOSE" and "LE" in expected and any(token.type == "CHANCE" for token in tokens[:index]):
            return "P[...] needs a comparison inside.", "Write it like: P[w x <= 4] >= 0.95"
        if found in RELATIONS and depth and "CLOSE" in expected:
            fix = "Close the bracket first. A chance constraint is written P[w x <= 4] >= 0.95."
            return "A comparison cannot stand inside these brackets.", fix
    return None


def _by_token(source: Source, statement: Statement, index: int, expected: Collection[str]) -> tuple[str, str]:
    tokens, example = statement.tokens, f"Write it like: {_EXAMPLES[statement.kind]}"
    found, before = type_at(tokens, index), type_at(tokens, index - 1)
    if not found:
        return f"The line stops short after {source.quoted(tokens[-1])}.", example
    shown = source.quoted(tokens[index])
    if before == found == "DIVIDE" or (found == "DIVIDE" and not index):
        return f"{shown} has no value before it.", "Divide with one '/'. A comment starts with '#'."
    if "NUMBER" in expected and "TIMES" not in expected:
        where = f"between {source.quoted(tokens[index - 1])} and {shown}" if index else f"before {shown}"
        return f"A number or a name is missing {where}.", "Add it, or remove the extra sign."
    if found == "COMMA" and "CLOSE" in expected:
        return "There is one comma too many in these brackets.", example
    return f"{shown} was not expected here.", example


def tight_commas(tokens: list[Token]) -> list[int]:
    """The indices of commas with digits hard against both sides, which may be decimal commas. A subscript has none."""
    commas = [
        index
        for index, (left, comma, right) in enumerate(zip(tokens, tokens[1:], tokens[2:], strict=False), start=1)
        if (left.type, comma.type, right.type) == ("NUMBER", "COMMA", "NUMBER")
        and left.isdigit()
        and touch(left, comma)
        and touch(comma, right)
    ]
    if not commas:
        return []
    subscripts = (ends for ends in partners(tokens).items() if type_at(tokens, ends[0] - 1) in ("INDEXED", "LABEL"))
    inside = {index for start, stop in subscripts for index in range(start, stop)}
    return [index for index in commas if index not in inside]


def without_decimal_commas(statement: Statement) -> Iterator[tuple[int, Statement]]:
    """Other readings of a statement, each after the index of the first comma that it takes as part of a number."""
    commas = tight_commas(statement.tokens)
    for chosen in [*([index] for index in reversed(commas[:4])), *([commas] if len(commas) > 1 else [])]:
        dropped = {at for index in chosen for at in (index, index + 1)}
        tokens = [token for at, token in enumerate(statement.tokens) if at not in dropped]
        yield chosen[0], replace(statement, tokens=tokens)


def decimal_comma_error(source: Source, tokens: list[Token], index: int) -> InputError:
    whole, comma, rest = tokens[index - 1 : index + 2]
    fix = f"Write a decimal with a point: {shorten(f'{whole}.{rest}')}."
    if len(rest.partition(".")[0]) == 3 and whole != "0":
        fix += f" Write thousands with no separator: {shorten(whole + rest)}."
    cause = f"The comma in {source.quoted(whole, comma, rest)} is ambiguous: it looks like a decimal comma."
    return source.error(comma, cause, fix + " Between two numbers, put a space after the comma.")


def refuse_mixed_commas(source: Source, tokens: list[Token]) -> None:
    """`max(x, 0,5)` and `1 <= 1,5 x <= 3` fit the grammar, but hardly mean what it would make of them.

    The spacing tells: `samples(1,2,3)` and `x<=1,2y<=3` have no spaces anywhere, and are read as lists.
    """
    tight = set(tight_commas(tokens))
    if not tight:
        return
    spaced = {
        index
        for index, (token, following) in enumerate(pairwise(tokens))
        if not touch(token, following) and source.line(token) == source.line(following)
    }
    signs_are_spaced = any(tokens[index].type in RELATIONS for index in spaced)
    for owner, commas in _lists(tokens):
        suspects = [at for at in commas if at in tight and "." not in tokens[at + 1] and not tight & {at - 2, at + 2}]
        lists_constraints = owner in (None, "P")
        if suspects and (lists_constraints or owner in ("min", "max", "samples", "=")):
            if spaced.intersection(commas) or (lists_constraints and signs_are_spaced):
                raise decimal_comma_error(source, tokens, suspects[0])
            if lists_constraints:
                shown = source.quoted(*tokens[suspects[0] - 1 : suspects[0] + 2])
                source.note(tokens[suspects[0]], f"The comma in {shown} is read as the end of a constraint.")


def _lists(tokens: list[Token]) -> Iterator[tuple[str | None, list[int]]]:
    """The indices of the commas in each pair of brackets, after the word before it; last, those in no brackets."""
    unclosed: list[tuple[str | None, list[int]]] = [(None, [])]
    for index, token in enumerate(tokens):
        if token.type == "OPEN":
            owner = tokens[index - 1]
            unclosed.append(("P" if owner.type == "CHANCE" else owner.lower(), []))
        elif token.type == "COMMA":
            unclosed[-1][1].append(index)
        elif token.type == "CLOSE":
            yield unclosed.pop()
    yield unclosed[0]
