"""`if(condition, a, b)` to an expression."""

from contextlib import suppress

from lark import Token

from sse_core.language.grammar import Node, links_of
from sse_core.language.scope import NotConstant, Scope
from sse_core.model.expression import Expr


def case(scope: Scope, node: Node, depth: int) -> Expr:
    _, _, condition, then, otherwise, _ = node.children
    holds = _condition(scope, condition, depth)
    if isinstance(holds, bool):  # the other branch may name a member that does not exist
        return scope.expression(then if holds else otherwise, depth)
    return scope.call("if", node, holds, scope.expression(then, depth), scope.expression(otherwise, depth))


def _condition(scope: Scope, node: Node, depth: int) -> Expr | bool:
    """What the members alone decide is decided now."""
    parts = node.children
    if node.data == "grouped":
        return _condition(scope, parts[1], depth)
    if node.data == "among":
        return scope.holds(node)
    if node.data == "test":
        tests = (_test(scope, left, sign, right, depth) for left, sign, right in links_of(node))
    else:
        tests = (_condition(scope, part, depth + 1) for part in parts[::2])
    deciding, undecided = node.data == "either", []
    for test in tests:
        if test is deciding:
            return deciding
        if not isinstance(test, bool):
            undecided.append(test)
    if len(undecided) < 2:
        return undecided[0] if undecided else not deciding
    if not deciding:
        return scope.call("and", node, *undecided)
    zero, one = scope.number(0.0, node), scope.number(1.0, node)
    count = scope.call("add", node, *(scope.call("if", node, test, one, zero) for test in undecided))
    return scope.call("lt", node, zero, count)


def _test(scope: Scope, left: Node, sign: Token, right: Node, depth: int) -> Expr | bool:
    if any(_is_about_members(scope, side) for side in (left, right)):
        with suppress(NotConstant):
            return scope.compares(left, sign, right)
    first, second = scope.expression(left, depth + 1), scope.expression(right, depth + 1)
    if sign.type == "NE":
        gap = scope.call("abs", left, scope.call("add", left, first, scope.call("neg", left, second)))
        return scope.call("lt", left, scope.number(0.0, left), gap)
    op = "eq" if sign.type == "EQ" else "lt" if sign.value in ("<", ">") else "le"
    return scope.call(op, left, *((second, first) if sign.type == "GE" else (first, second)))


def _is_about_members(scope: Scope, node: Node) -> bool:
    """Whether an index stands in it as a value, and not only as a subscript."""
    if isinstance(node, Token):
        return node.type == "NAME" and node.value in scope.bound
    return node.data not in ("entry", "dual") and any(_is_about_members(scope, it) for it in node.children)
