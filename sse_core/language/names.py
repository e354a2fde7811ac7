"""What each name stands for: something declared, anywhere in the text, or else something built in."""

from collections.abc import Iterator, Sequence

from lark import Token

from sse_core.language.source import Source, quote, shorten
from sse_core.language.statements import DECLARATIONS, Statement
from sse_core.language.tokens import partners, spelled_out, type_at, value_at, with_depth
from sse_core.model.expression import BUILTINS, ONE_ARGUMENT_FUNCTIONS, Builtin, Name
from sse_core.model.settings import CHOICES, NUMBERS

FUNCTIONS = {
    **{name: name for name in (*ONE_ARGUMENT_FUNCTIONS, "min", "max")},
    **{"ln": "log", "arcsin": "asin", "arccos": "acos", "arctan": "atan", "sgn": "sign"},
}
INFINITY = ("inf", "infinity", "infty")
SETTING_KEYS = (*NUMBERS, *CHOICES)

_DOMAINS = ("integer", "binary")


class Names:
    def __init__(self, source: Source, statements: Sequence[Statement]) -> None:
        self.source = source
        self.declared: dict[str, Token] = {}
        self.kinds: dict[str, str] = {}  # the keyword that declares each
        self.indexed: dict[str, str] = {}  # with its square brackets as first written
        for statement in statements:
            if statement.kind in (*DECLARATIONS, "index"):
                self._declare(statement)
        for statement in statements:
            if self._is_hidden_declaration(statement):
                statement.kind, statement.tokens[0].type = statement.tokens[0].lower(), "KEYWORD"
                self._declare(statement)
        self._by_spelling = {spelled_out(name): name for name in self.declared}
        sets = (statement.tokens for statement in statements if statement.kind == "index")
        self.members = {word for tokens in sets for word in self._listed_words(tokens)}

    def resolved(self, name: str) -> str | None:
        """The name as declared. A Greek letter and its spelling are one name, unless the problem declares both."""
        return name if name in self.declared else self._by_spelling.get(spelled_out(name))

    def find(self, name: str) -> Name | Builtin | None:
        if declared := self.resolved(name):
            return Name(declared)
        return Builtin(spelling) if (spelling := spelled_out(name)) in BUILTINS else None

    def kind(self, name: str) -> str | None:
        return self.kinds.get(self.resolved(name) or "")

    def is_free(self, word: str) -> bool:
        """Whether the problem leaves a word such as `for` to the language."""
        return word not in self.declared and word not in self.members

    def _is_hidden_declaration(self, statement: Statement) -> bool:
        """`var x >= 0` was taken for a constraint, since `var` seemed to be a name. It has turned out to be none."""
        first = value_at(statement.tokens, 0)
        is_keyword = first.lower() in ("var", "recourse") and first not in self.declared
        return statement.kind == "constraint" and is_keyword and type_at(statement.tokens, 1) == "NAME"

    def _declare(self, statement: Statement) -> None:
        _mark_inner_keywords(statement)
        if statement.kind in ("var", "recourse"):
            statement.tokens = _with_names_first(statement.tokens)
        tokens, closing, in_loop = statement.tokens, partners(statement.tokens), False
        for index, token, depth in with_depth(tokens):
            if depth:
                continue
            if type_at(tokens, index - 1) not in ("KEYWORD", "COMMA"):
                in_loop |= token.lower() == "for"
            elif token.type == "NAME" and not (in_loop and is_target(tokens, index)):
                is_indexed = value_at(tokens, index + 1) == "[" and statement.kind != "index"
                brackets = self.source.written(tokens[index + 1 : closing[index + 1] + 1]) if is_indexed else ""
                self._add(token, statement.kind, brackets)
                in_loop = False

    def _listed_words(self, tokens: list[Token]) -> Iterator[str]:
        """Those between an index's braces. Among numbers, as in `{1, T}`, a param is its value."""
        for start, stop in partners(tokens).items():
            inside = tokens[start : stop + 1] if tokens[start] == "{" else []
            if any(token.lower() == "for" for token in inside):
                continue
            has_numbers = any(token.type == "NUMBER" and depth == 1 for _, token, depth in with_depth(inside))
            for before, token, after in zip(inside, inside[1:], inside[2:], strict=False):
                is_item = token.type == "NAME" and before.type in ("OPEN", "COMMA") and after.type in ("COMMA", "CLOSE")
                if is_item and not (has_numbers and self.kind(token.value) in ("param", "let")):
                    yield token.value

    def _add(self, token: Token, kind: str, brackets: str) -> None:
        """An indexed name may be declared in several parts, each with members of its own."""
        name = token.value
        if name not in self.declared:
            self.declared[name], self.kinds[name] = token, kind
            if brackets:
                self.indexed[name] = shorten(brackets)
        elif not (brackets and name in self.indexed and kind == self.kinds[name]):
            cause = f"{quote(token)} is declared twice: first on line {self.source.line(self.declared[name])}."
            raise self.source.error(token, cause, "Rename one of them, or remove one.")


def is_target(tokens: Sequence[Token], index: int) -> bool:
    """Whether what follows a comma after `for` is one more thing to run over, as `j` is in `for i, j`."""
    stop = index + 1
    if value_at(tokens, index) == "(":
        while type_at(tokens, stop) in ("NAME", "COMMA"):
            stop += 1
        return type_at(tokens, stop) == "CLOSE" and value_at(tokens, stop + 1).lower() == "in"
    ends = type_at(tokens, stop) in ("", "COMMA", "CLOSE") or value_at(tokens, stop).lower() in ("in", "if", "for")
    return type_at(tokens, index) == "NAME" and ends


def _with_names_first(tokens: list[Token]) -> list[Token]:
    """`0 <= x <= 5` as `x >= 0 <= 5`."""
    end = next((index for index, token in enumerate(tokens) if token.lower() == "for"), len(tokens))
    tokens, loops = tokens[:end], tokens[end:]
    commas = [index for index, token, depth in with_depth(tokens) if token.type == "COMMA" and not depth]
    ordered = []
    for start, stop in zip([0, *commas], [*commas, len(tokens)], strict=True):
        first, *group = tokens[start:stop]
        signs = [index for index, token, depth in with_depth(group) if token.type in ("LE", "GE") and not depth]
        if len(signs) > 1 and group[signs[0]].type == group[signs[1]].type and group[signs[0] + 1].type == "NAME":
            sign = group[signs[0]]
            turned = sign.update(type="GE" if sign.type == "LE" else "LE")
            group = [*group[signs[0] + 1 : signs[1]], turned, *group[: signs[0]], *group[signs[1] :]]
        ordered += [first, *group]
    return ordered + loops


def _mark_inner_keywords(statement: Statement) -> None:
    """`in`, `integer` and `binary` are keywords only where a declaration has room for them."""
    tokens, spare_commas = statement.tokens, set()
    declares_variables = statement.kind in ("var", "recourse")
    for index, token, depth in with_depth(tokens):
        if declares_variables and token.type in ("LE", "GE") and tokens[index - 1].type == "COMMA":
            spare_commas.add(index - 1)  # var x >= 0, <= 5
        if token.type != "NAME" or depth or index < 2:
            continue
        listed = tokens[index - 1].type == "COMMA"
        if token.lower() == "in" and not listed and statement.kind in ("var", "recourse", "param", "index"):
            token.type = "IN"
        elif token.lower() in _DOMAINS and declares_variables and (not listed or index == len(tokens) - 1):
            token.type = "DOMAIN"
            spare_commas |= {index - 1} if listed else set()
    statement.tokens = [token for index, token in enumerate(tokens) if index not in spare_commas]
