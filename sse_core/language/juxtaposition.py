"""Two values side by side are a product, unless they look more like a slip."""

from lark import Token

from sse_core.language.grammar import Node, first_token, is_rule, last_token, tokens_of
from sse_core.language.scope import Scope
from sse_core.language.source import shorten
from sse_core.language.tokens import touch


def check_juxtaposition(scope: Scope, left: Node, right: Node) -> None:
    end, start = last_token(left), first_token(right)
    if start.type == "NUMBER":
        both = scope.source.quoted(end, start)
        is_exponent = is_rule(left, "power") and not touch(end, start)
        if (end.type == "NUMBER" and not is_exponent) or (end.type == "NAME" and touch(end, start)):
            fix = "Put + or * between two values. Write a number with one point and no spaces, like 1000.5."
            raise scope.source.error(start, f"An operator is missing in {both}.", fix)
        if end.type == "NAME":
            scope.source.note(start, f"{both} is read as a product. For a power, write ^ between them.")
    if start.type == "OPEN" and touch(end, start) and (end.type == "NAME" or is_rule(left, "entry")):
        _refuse_false_subscript(scope, left, right)


def _refuse_false_subscript(scope: Scope, left: Node, right: Node) -> None:
    """`x[1]`, `x(i)` and `x[i][j]` would be products, and are hardly meant as those."""
    while not isinstance(right.children[0], Token):
        right = right.children[0]
    bracket, *inside, _ = right.children
    is_short = len(inside) > 1 or isinstance(inside[0], Token)
    uses_an_index = any(token.value in scope.bound for token in tokens_of(inside[0])) if scope.bound else False
    if is_rule(left, "entry"):
        if bracket == "[" and is_short:
            fix = f"Write {shorten(first_token(left))}[i, j]. For a product, put * before the second bracket."
            raise scope.source.error(bracket, "Indices share one pair of brackets.", fix)
    elif (name := shorten(last_token(left))) not in scope.bound:
        if is_short and (bracket == "[" or uses_an_index):
            fix = f"Declare it with one, as in {name}[i]. For a product, put * before the bracket."
            raise scope.source.error(bracket, f"{name} has no index.", fix)
        if bracket == "[" and uses_an_index:
            scope.source.note(bracket, f"{name} has no index, so {name}[...] is read as a product.")
