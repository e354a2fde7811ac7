"""What each name stands for: something declared, anywhere in the text, or else something built in."""

from collections.abc import Sequence

from lark import Token

from sse_core.language.bars import pair_bars
from sse_core.language.mistakes import stray_error
from sse_core.language.source import Source, closest, did_you_mean, quote, shorten
from sse_core.language.statements import DECLARATIONS, KEYWORDS, TEXT_KEYS, Statement
from sse_core.language.tokens import spelled_out, type_at, with_depth
from sse_core.model.errors import InputError
from sse_core.model.expression import BUILTINS, ONE_ARGUMENT_FUNCTIONS, Builtin, Name
from sse_core.model.settings import CHOICES, NUMBERS

FUNCTIONS = {
    **{name: name for name in (*ONE_ARGUMENT_FUNCTIONS, "min", "max")},
    **{"ln": "log", "arcsin": "asin", "arccos": "acos", "arctan": "atan", "sgn": "sign"},
}
SETTING_KEYS = (*NUMBERS, *CHOICES)

_OVER_SCENARIOS = {"e": "E", "var": "Var", "p": "P", "pr": "P", "prob": "P"}
_DOMAINS = ("integer", "binary")
_LONGEST_PRODUCT = 40  # characters of an unknown name that are worth splitting into known ones


class Names:
    def __init__(self, source: Source, statements: Sequence[Statement]) -> None:
        self.source = source
        self.declared: dict[str, Token] = {}
        for statement in statements:
            if statement.kind in DECLARATIONS:
                _mark_inner_keywords(statement)
                self._declare(statement.tokens)
        self._by_spelling = {spelled_out(name): name for name in self.declared}

    def find(self, name: str) -> Name | Builtin | None:
        """A Greek letter and its spelling are one name, unless the problem declares both."""
        if name in self.declared:
            return Name(name)
        spelling = spelled_out(name)
        if spelling in self._by_spelling:
            return Name(self._by_spelling[spelling])
        return Builtin(spelling) if spelling in BUILTINS else None

    def mark(self, statement: Statement) -> None:
        """Gives functions and bars their token types, and refuses what can be no part of the statement."""
        tokens = statement.tokens
        for index, token in enumerate(tokens):
            if token.type == "STRAY":
                raise stray_error(self.source, token)
            called = type_at(tokens, index + 1) == "OPEN" and type_at(tokens, index - 1) != "TILDE"
            if token.type == "NAME" and called and (operation := self._operation(token.value, tokens[index + 1])):
                token.type, token.value = "CHANCE" if operation == "P" else "FUNCTION", operation
        pair_bars(self.source, tokens)
        if statement.kind == "constraint":
            self._refuse_misspelled_keyword(statement)

    def unknown(self, tokens: list[Token], token: Token) -> InputError:
        index = [other.start_pos for other in tokens].index(token.start_pos)
        return self.source.error(token, *self._why_unknown(token.value, tokens[index + 1 : index + 2]))

    def _declare(self, tokens: list[Token]) -> None:
        for index, token, depth in with_depth(tokens):
            listed = type_at(tokens, index - 1) in ("KEYWORD", "COMMA") and not depth
            if token.type == "NAME" and listed:
                if earlier := self.declared.get(token.value):
                    cause = f"{quote(token)} is declared twice: first on line {self.source.line(earlier)}."
                    raise self.source.error(token, cause, "Rename one of them, or remove one.")
                self.declared[token.value] = token

    def _operation(self, name: str, bracket: str) -> str | None:
        if self.find(name):
            if bracket != "[":
                return None
            if name in ("E", "Var", "P") or self.find(name) == Builtin("e"):
                return _OVER_SCENARIOS[name.lower()]
            return None
        if name == "p" and bracket == "(":
            return None  # more likely a price that was never declared
        return FUNCTIONS.get(name.lower()) or _OVER_SCENARIOS.get(name.lower())

    def _refuse_misspelled_keyword(self, statement: Statement) -> None:
        """A line with no keyword is a constraint, so that is where a forgotten or misspelled one ends up."""
        tokens = statement.tokens
        first, following = tokens[0], type_at(tokens, 1)
        if first.type != "NAME":
            return
        name, known = shorten(first), self.find(first.value)
        if following == "IN" or (following == "NAME" and tokens[1].lower() == "in" and not self.find(tokens[1])):
            fix = f"Declare a variable with: var {name} in [0, 10]. As a constraint, write: 0 <= {name} <= 10"
            raise self.source.error(first, "Only 'var', 'recourse' and 'param' lines take 'in'.", fix)
        if following == "TILDE":
            fix = f"Write it like: random {name} ~ normal(mean=10, sd=2)"
            raise self.source.error(first, "A random variable's line starts with 'random'.", fix)
        if following == "COLON" and not closest(first, TEXT_KEYS):
            fix = "Remove the label. Only 'title:', 'source:' and 'about:' lines take a colon."
            raise self.source.error(first, f"A line cannot start with the label {quote(first + ':')}.", fix)
        if known or first.start_pos != statement.start:
            return
        if following == "EQ":
            opener = "set" if spelled_out(first.value) in SETTING_KEYS else "param"
            fix = f"Start the line with '{opener}', or with 'let' to name an expression, or declare it with 'var'."
            raise self.source.error(first, f"{quote(first)} is not declared.", fix)
        if following in ("", "NAME", "NUMBER", "COLON", "FUNCTION", "MINUS", "OPEN") and self._is_no_value(first):
            keyword = closest(first, (*KEYWORDS, *(key + ":" for key in TEXT_KEYS), "subject to"))
            if keyword := keyword or next((word for word in DECLARATIONS if first.lower().startswith(word)), None):
                raise self.source.error(first, f"{quote(first)} is not a keyword.", f"Did you mean '{keyword}'?")

    def _is_no_value(self, name: str) -> bool:
        return len(name) > 2 and not (name.lower() in FUNCTIONS or self._factors(name) or closest(name, self.declared))

    def _why_unknown(self, name: str, following: list[Token]) -> tuple[str, str]:
        shown, word = quote(name), name.lower()
        argument = shorten(following[0]) if type_at(following, 0) in ("NAME", "NUMBER") else "x"
        if word in ("inf", "infinity", "infty", "nan"):
            return f"{shown} is not allowed: bounds and numbers are finite.", "Use a number that is large enough."
        if word in ("sum", "prod", "for") or name == "Σ":
            return "There are no sums over an index.", "Write out the terms, as in x1 + x2 + x3."
        if word in ("and", "or", "if"):
            return f"{shown} is not part of the language.", "Separate constraints with a comma; all of them must hold."
        if same_but_case := next((other for other in self.declared if other.lower() == word), None):
            return f"{shown} is not declared.", f"Did you mean {quote(same_but_case)}? Names keep their letter case."
        if word in FUNCTIONS:
            example = f"{name}(x, y)" if word in ("min", "max") else f"{name}({argument})"
            example += "^2" if type_at(following, 0) in ("POWER", "RAISED") else ""
            return f"{shown} needs brackets around its argument.", f"Write {example}."
        if name in ("E", "Var", "P"):
            return f"{shown} is not declared, and no bracket follows it.", f"Write {name}[...], or declare the name."
        if factors := self._factors(name):
            cause = f"{shown} is not declared; it could be a product, or a name of its own."
            return cause, f"For the product write {'*'.join(factors)} or {' '.join(factors)}."
        stem = name.rstrip("0123456789")
        if stem != name and stem in self.declared:
            digits = shorten(name[len(stem) :])
            return f"{shown} is not declared.", f"Did you mean {shorten(stem)}^{digits} or {digits} {shorten(stem)}?"
        for function in sorted(FUNCTIONS, key=len, reverse=True):
            if name.startswith(function) and name[len(function) :] in self.declared:
                return f"{shown} is not declared.", f"Did you mean {function}({shorten(name[len(function) :])})?"
        if type_at(following, 0) == "OPEN" and not closest(name, self.declared):
            listed = f"The functions are: {', '.join(ONE_ARGUMENT_FUNCTIONS)}, ln, min, max, E and Var."
            return f"{shown} is not a function or a declared name.", did_you_mean(name, FUNCTIONS, listed)
        declare = f"Declare it, for example with 'var {shorten(name)} in [0, 10]' or 'param {shorten(name)} = 1'."
        return f"{shown} is not declared.", did_you_mean(name, (*self.declared, *BUILTINS[2:]), declare)

    def _factors(self, name: str) -> list[str]:
        """The known names that make up `name` when written together."""
        if len(name) > _LONGEST_PRODUCT:
            return []
        splits: dict[int, list[str]] = {0: []}
        for stop in range(1, len(name) + 1):
            for start in list(splits):
                if self.find(name[start:stop]) not in (None, Builtin("e")):
                    splits.setdefault(stop, [*splits[start], name[start:stop]])
        return splits.get(len(name), [])


def _mark_inner_keywords(statement: Statement) -> None:
    """`in`, `integer` and `binary` are keywords only where a declaration has room for them."""
    tokens, spare_commas = statement.tokens, set()
    declares_variables = statement.kind in ("var", "recourse")
    for index, token, depth in with_depth(tokens):
        if token.type != "NAME" or depth or index < 2:
            continue
        listed = tokens[index - 1].type == "COMMA"
        if token.lower() == "in" and not listed and statement.kind in ("var", "recourse", "param"):
            token.type = "IN"
        elif token.lower() in _DOMAINS and declares_variables and (not listed or index == len(tokens) - 1):
            token.type = "DOMAIN"
            spare_commas |= {index - 1} if listed else set()
    statement.tokens = [token for index, token in enumerate(tokens) if index not in spare_commas]
