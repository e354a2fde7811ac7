"""A variable's bounds, however they are written. Where it has none, they are infinite."""

import math

from lark import Token

from sse_core.language.constraints import note_if_strict
from sse_core.language.expressions import Builder
from sse_core.language.grammar import Node, first_token, is_rule
from sse_core.language.names import INFINITY
from sse_core.language.script import Declaration
from sse_core.language.source import shorten
from sse_core.model.expression import Expr, Number
from sse_core.model.labels import Label
from sse_core.model.problem import Variable

_SIDES = {"GE": "lower", "LE": "upper"}


def variable(build: Builder, declaration: Declaration, label: Label) -> Variable:
    name, parts = declaration.name, declaration.tree.children[1:]
    domains = {part.lower() for part in parts if isinstance(part, Token) and part.type == "DOMAIN"}
    given = [part for part in parts if is_rule(part, "range") or is_rule(part, "bound")]
    ends: dict[str, Expr] = {}
    for node in given:
        for side, end in _ends(build, node).items():
            if ends.setdefault(side, end) is not end:
                cause = f"{shorten(name)} has two {side} bounds."
                raise build.source.error(first_token(node), cause, "Keep one, or write the other as a constraint.")
    lower, upper = (0.0, 1.0) if "binary" in domains else (-math.inf, math.inf)
    bounds = ends.get("lower", build.number(lower, name)), ends.get("upper", build.number(upper, name))
    if "binary" in domains and bounds != (Number(0.0), Number(1.0)):
        fix = "Remove the bounds, or write 'integer' in place of 'binary'."
        raise build.source.error(first_token(given[0]), "A binary variable is 0 or 1, with no other bounds.", fix)
    return Variable(label, *bounds, bool(domains), declaration.statement.kind == "recourse", build.source.line(name))


def slider_range(build: Builder, node: Node) -> tuple[Expr, Expr]:
    bracket, lower, upper, _ = node.children
    if bracket != "[":
        raise build.source.error(bracket, "A range takes square brackets.", "Write [0, 5], with both ends included.")
    return build.expression(lower), build.expression(upper)


def _ends(build: Builder, node: Node) -> dict[str, Expr]:
    if is_rule(node, "bound"):
        sign, end = node.children
        note_if_strict(build, sign)
        return {_SIDES[sign.type]: _end(build, end, _SIDES[sign.type])}
    opening, lower, upper, closing = node.children
    ends = {"lower": _end(build, lower, "lower"), "upper": _end(build, upper, "upper")}
    for bracket, end in zip((opening, closing), ends.values(), strict=True):
        if bracket in "{}" or (bracket in "()" and not (isinstance(end, Number) and math.isinf(end.value))):
            fix = "Write [0, 5], with both ends included, or [0, inf). For 0 or 1 alone, write: var b binary"
            raise build.source.error(bracket, "A range takes square brackets.", fix)
    return ends


def _end(build: Builder, node: Node, side: str) -> Expr:
    sign, word = node.children if is_rule(node, "signed") else ("+", node)
    if not (isinstance(word, Token) and word.lower() in INFINITY and not build.names.find(word.value)):
        return build.expression(node)
    if (sign == "-") != (side == "lower"):
        fix = "Write -inf for no lower bound, and inf for no upper bound."
        raise build.source.error(first_token(node), f"No number lies within this {side} bound.", fix)
    return build.number(-math.inf if side == "lower" else math.inf, node)
