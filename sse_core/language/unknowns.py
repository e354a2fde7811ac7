"""Says what a word that stands for nothing was probably meant to be."""

import re

from lark import Token

from sse_core.language.habits import FOR, RANGE, SUM, VALUE_AT_RISK, is_big_sum
from sse_core.language.names import FUNCTIONS, INFINITY, SETTING_KEYS, Names
from sse_core.language.source import closest, did_you_mean, quote, shorten
from sse_core.language.statements import DECLARATIONS, KEYWORDS, TEXT_KEYS, Statement
from sse_core.language.tokens import RELATIONS, partners, spelled_out, type_at
from sse_core.model.errors import InputError
from sse_core.model.expression import BUILTINS, ONE_ARGUMENT_FUNCTIONS, Builtin

_LONGEST_PRODUCT = 40  # characters of an unknown name that are worth splitting into known ones
_WEIGHTS = ("weights", "probabilities", "probs", "chances")
_CVAR = re.compile(r"[cat]var|c_var|es(?![a-z])|etl$|cte$|superquantile|(expected_?)?shortfall|conditional_?value")
_QUANTILE = re.compile(r"quantile|percentile|fractile|median|value_?at_?risk|var[\d_]")


def unknown_name(names: Names, tokens: list[Token], token: Token) -> InputError:
    index = [other.start_pos for other in tokens].index(token.start_pos)
    if type_at(tokens, index - 1) in ("OPEN", "COMMA") and len(token) == 1 and _is_subscript(tokens, index):
        fix = f"Bind it with 'for {token} in ...', or declare it: index {token} in 1..3"
        return names.source.error(token, f"{quote(token)} is not an index, or a member of one.", fix)
    before, after = type_at(tokens, index - 1), type_at(tokens, index + 1)
    if tokens[0].lower() == "index" and "NAME" in (before, after):
        return names.source.error(token, "A member is one word.", "Join its words, as in New_York, or add a comma.")
    is_compared = before in ("EQ", "NE") and any(other.type in ("IF", "CASES") for other in tokens[:index])
    if names.members and (is_compared or after == "COLON") and not closest(token, names.declared):
        fix = did_you_mean(token, sorted(names.members), "Add it to its index, or declare it with 'param'.")
        return names.source.error(token, f"{quote(token)} is no member of an index, and is not declared.", fix)
    if _is_called(tokens, index) and not closest(token, names.declared) and (measure := _as_a_tail(token.value)):
        return names.source.error(token, *measure)
    return names.source.error(token, *_why_unknown(names, token.value, tokens[index + 1 : index + 2]))


def _is_called(tokens: list[Token], index: int) -> bool:
    """`CVaR_0.9[x]` is a name and a number before the bracket."""
    return type_at(tokens, index + 1 + (type_at(tokens, index + 1) == "NUMBER")) == "OPEN"


def _as_a_tail(name: str) -> tuple[str, str] | None:
    word = name.lower()
    cause = f"{name} needs a level after its quantity." if word in ("cvar", "quantile") else ""
    cause = cause or "This measure is written otherwise here."
    if _CVAR.match(word):
        return cause, "For the mean of the largest 10%, write CVaR[loss, 0.9]."
    if _QUANTILE.match(word) or closest(word, ["quantile"]):
        return cause, VALUE_AT_RISK if word.startswith("v") else "Write it like: Quantile[x, 0.9]. The median has 0.5."
    return None


def _is_subscript(tokens: list[Token], index: int) -> bool:
    opening = max((start for start, stop in partners(tokens).items() if start < index < stop), default=0)
    return type_at(tokens, opening - 1) in ("INDEXED", "LABEL")


def refuse_misspelled_keyword(names: Names, statement: Statement) -> None:
    """A line with no keyword is a constraint, so that is where a forgotten or misspelled one ends up."""
    tokens = statement.tokens
    first, following = tokens[0], type_at(tokens, 1)
    if first.type not in ("NAME", "LABEL"):
        return
    name, known = shorten(first), names.find(first.value)
    if following == "IN" or (following == "NAME" and tokens[1].lower() == "in" and not names.find(tokens[1])):
        fix = f"Declare a variable with: var {name} in [0, 10]. As a constraint, write: 0 <= {name} <= 10"
        if any(token.type == "DOTS" or token == "{" for token in tokens):
            fix = f"Declare an index with: index {name} in 1..n"
        raise names.source.error(first, "A constraint takes no 'in'.", fix)
    if following == "TILDE":
        fix = f"Write it like: random {name} ~ normal(mean=10, sd=2)"
        raise names.source.error(first, "A random variable's line starts with 'random'.", fix)
    is_list = "COMMA" in (token.type for token in tokens) and not any(it.type in RELATIONS for it in tokens[2:])
    if is_list and not known and closest(first.lower(), _WEIGHTS):
        fix = "Write it like: weights: 0.3, 0.4, 0.3"
        raise names.source.error(first, "The probabilities of the samples follow 'weights:'.", fix)
    if (following == "COLON" or first.type == "LABEL") and any(token.type in RELATIONS for token in tokens):
        return
    if following == "COLON" and not closest(first, TEXT_KEYS):
        fix = f"Write it like: {name}: x + y <= 4. For words, start the line with 'title:', 'source:' or 'about:'."
        raise names.source.error(first, f"{quote(first + ':')} names a constraint, and none follows.", fix)
    if known or first.start_pos != statement.start:
        return
    if following == "EQ":
        opener = "set" if spelled_out(first.value) in SETTING_KEYS else "param"
        fix = f"Start the line with '{opener}', or with 'let' to name an expression, or declare it with 'var'."
        raise names.source.error(first, f"{quote(first)} is not declared.", fix)
    if following in ("", "NAME", "NUMBER", "COLON", "FUNCTION", "MINUS", "OPEN") and _is_no_value(names, first):
        keyword = closest(first, (*KEYWORDS, *(key + ":" for key in TEXT_KEYS), "subject to", "player", "index"))
        if keyword := keyword or next((word for word in DECLARATIONS if first.lower().startswith(word)), None):
            raise names.source.error(first, f"{quote(first)} is not a keyword.", f"Did you mean '{keyword}'?")


def _is_no_value(names: Names, name: str) -> bool:
    if _as_a_tail(name):
        return False
    return len(name) > 2 and not (name.lower() in FUNCTIONS or _factors(names, name) or closest(name, names.declared))


def _why_unknown(names: Names, name: str, following: list[Token]) -> tuple[str, str]:
    shown, word = quote(name), name.lower()
    argument = shorten(following[0]) if type_at(following, 0) in ("NAME", "NUMBER") else "x"
    if habit := _as_a_habit(names, name):
        return habit
    if same_but_case := next((other for other in names.declared if other.lower() == word), None):
        return f"{shown} is not declared.", f"Did you mean {quote(same_but_case)}? Names keep their letter case."
    if word in FUNCTIONS:
        example = f"{name}(x, y)" if word in ("min", "max") else f"{name}({argument})"
        example += "^2" if type_at(following, 0) in ("POWER", "RAISED") else ""
        return f"{shown} needs brackets around its argument.", f"Write {example}."
    if name in ("E", "Var", "P"):
        return f"{shown} is not declared, and no bracket follows it.", f"Write {name}[...], or declare the name."
    if factors := _factors(names, name):
        cause = f"{shown} is not declared; it could be a product, or a name of its own."
        return cause, f"For the product write {'*'.join(factors)} or {' '.join(factors)}."
    stem = name.rstrip("0123456789")
    if stem != name and stem in names.declared:
        digits = shorten(name[len(stem) :])
        return f"{shown} is not declared.", f"Did you mean {shorten(stem)}^{digits} or {digits} {shorten(stem)}?"
    for function in sorted(FUNCTIONS, key=len, reverse=True):
        if name.startswith(function) and name[len(function) :] in names.declared:
            return f"{shown} is not declared.", f"Did you mean {function}({shorten(name[len(function) :])})?"
    if type_at(following, 0) == "OPEN" and not closest(name, names.declared):
        listed = f"The functions are: {', '.join(ONE_ARGUMENT_FUNCTIONS)}, ln, min, max, sum, if, dual, "
        listed += "E, Var, CVaR and Quantile."
        return f"{shown} is not a function or a declared name.", did_you_mean(name, FUNCTIONS, listed)
    declare = f"Declare it, for example with 'var {shorten(name)} in [0, 10]' or 'param {shorten(name)} = 1'."
    return f"{shown} is not declared.", did_you_mean(name, (*names.declared, *BUILTINS[2:]), declare)


def _as_a_habit(names: Names, name: str) -> tuple[str, str] | None:
    shown, word = quote(name), name.lower()
    if word in (*INFINITY, "nan"):
        return f"{shown} is not a number.", "Only a variable's bound can be infinite: var x in [0, inf), or var x >= 0"
    if word in ("none", "null", "nothing"):
        return f"{shown} is not declared.", "For no bound write inf, as in [0, inf), or just: var x >= 0"
    if is_big_sum(name):
        return f"{shown} is written otherwise here.", SUM
    if word == "forall":
        return "'forall' is written 'for'.", FOR
    if word == "range":
        return "A range has two dots.", RANGE
    if word == "dual":
        return "'dual' needs brackets around the name of a constraint.", "Write dual(balance)."
    if name in names.members:
        return f"{shown} is a member of an index, not a number.", f"Use it as a subscript, as in cost[{shorten(name)}]."
    for cut in range(min(len(name), _LONGEST_PRODUCT), 0, -1):  # x_i, x_{i}, x1 and xi for x[i]
        stem, rest = name[:cut], name[cut:].strip("_")
        parts = [*rest] if all(names.kind(letter) == "index" for letter in rest) else rest.split("_")
        if stem in names.indexed and all(
            it.isdigit() or it in names.members or names.kind(it) or len(it) == 1 for it in parts
        ):
            subscript = f"[{shorten(', '.join(parts))}]" if parts else names.indexed[stem]
            return f"{shown} is not declared.", f"A subscript stands in square brackets: {shorten(stem)}{subscript}"
    stem, _, index = name.rpartition("_")
    if stem and names.kind(index) == "index":
        return f"{shown} is not declared.", f"Declare it and use it with square brackets: {shorten(stem)}[{index}]"
    return None


def _factors(names: Names, name: str) -> list[str]:
    """The known names that make up `name` when written together."""
    if len(name) > _LONGEST_PRODUCT:
        return []
    splits: dict[int, list[str]] = {0: []}
    for stop in range(1, len(name) + 1):
        for start in list(splits):
            if names.find(name[start:stop]) not in (None, Builtin("e")):
                splits.setdefault(stop, [*splits[start], name[start:stop]])
    return splits.get(len(name), [])
