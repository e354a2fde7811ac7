"""Syntax trees to expressions and constraints."""

import math
import re
from bisect import bisect_left
from typing import Literal

from lark import Token

from sse_core.language.grammar import Node, first_token, is_rule, last_token
from sse_core.language.names import Names
from sse_core.language.source import Source, shorten
from sse_core.language.tokens import touch
from sse_core.model import limits
from sse_core.model.checkpoints import checkpoint
from sse_core.model.errors import InputError
from sse_core.model.expression import Call, Expr, Number
from sse_core.model.problem import Chance, Comparison, Constraint

_RELATIONS: dict[str, Literal["<=", ">=", "="]] = {"LE": "<=", "GE": ">=", "EQ": "="}
_CHANCE_EXAMPLE = "Write it like: P[w x <= 4] >= 0.95"
_EXPONENT_AS_NAME = re.compile(r"[eE][0-9]+$")


class Places:
    """Where each expression node was written. Nodes are told apart by identity: equal ones abound."""

    def __init__(self) -> None:
        self._tokens: dict[int, Token] = {}

    def add(self, expr: Expr, token: Token) -> Expr:
        self._tokens[id(expr)] = token
        return expr

    def __getitem__(self, expr: Expr) -> Token:
        return self._tokens[id(expr)]


def too_deep(source: Source, token: Token) -> InputError:
    cause = f"With its let names written out, this is nested past the limit of {limits.MAX_EXPANDED_NESTING} deep."
    return source.past_limit(token, cause, "Write long chains as one flat sum or product.")


def overflow(source: Source, token: Token) -> InputError:
    cause = "This constant overflows: it is past the largest number, about 1.8e308."
    return source.error(token, cause, "Use a smaller number, or rescale the problem.")


class Builder:
    """Builds the expressions of one statement."""

    def __init__(self, source: Source, names: Names, places: Places, tokens: list[Token]) -> None:
        self.source, self.names, self.places, self.tokens = source, names, places, tokens
        self._starts = [token.start_pos or 0 for token in tokens]

    def written(self, first: Node, last: Node) -> str:
        """The text from the start of one node to the end of another."""
        return self.source.written(self.tokens[self._index(first_token(first)) : self._index(last_token(last)) + 1])

    def call(self, op: str, at: Node, *args: Expr) -> Expr:
        return self.places.add(Call(op, args), first_token(at))

    def number(self, value: float, at: Node) -> Expr:
        return self.places.add(Number(value), first_token(at))

    def expression(self, node: Node, depth: int = 1) -> Expr:
        if isinstance(node, Token):
            return self._leaf(node)
        checkpoint()
        if depth > limits.MAX_EXPANDED_NESTING:
            raise too_deep(self.source, first_token(node))
        parts, below = node.children, depth + 1
        match node.data:
            case "sum":
                terms = [self.expression(parts[0], below)]
                for sign, term in zip(parts[1::2], parts[2::2], strict=True):
                    terms.append(self._signed(sign, self.expression(term, below)))
                return self.call("add", node, *terms)
            case "product":
                return self._product(node, below)
            case "signed":
                return self._signed(parts[0], self.expression(parts[1], below))
            case "power":
                return self.call("pow", node, self.expression(parts[0], below), self.expression(parts[2], below))
            case "raised":
                return self.call("pow", node, self.expression(parts[0], below), self._leaf(parts[1]))
            case "brackets":
                return self.expression(parts[1], depth)
            case "bars":
                return self.call("abs", node, self.expression(parts[1], below))
            case "call":
                self._check_argument_count(parts[0], len(parts) - 3)
                return self.call(parts[0].value, node, *[self.expression(part, below) for part in parts[2:-1]])
        raise self.source.error(parts[0], "P[...] can only stand alone on one side of a constraint.", _CHANCE_EXAMPLE)

    def constraints(self, relations: Node) -> list[Constraint]:
        found: list[Constraint] = []
        for chain in relations.children:
            parts = chain.children
            for left, sign, right in zip(parts[::2], parts[1::2], parts[2::2], strict=False):
                if is_rule(left, "chance") or is_rule(right, "chance"):
                    found.append(self._chance(left, sign, right))
                else:
                    found.append(self._comparison(left, sign, right))
        return found

    def _index(self, token: Token) -> int:
        return bisect_left(self._starts, token.start_pos or 0)

    def _leaf(self, token: Token) -> Expr:
        if token.type == "NAME":
            if not (found := self.names.find(token.value)):
                raise self.names.unknown(self.tokens, token)
            return self.places.add(found, token)
        if math.isinf(value := float(token)):
            raise overflow(self.source, token)
        if (exponent := _EXPONENT_AS_NAME.search(token)) and exponent[0] in self.names.declared:
            message = f"{shorten(token)} is read as the number {value:g}. For a product, put a space before the name."
            self.source.note(token, message)
        return self.number(abs(value), token) if value >= 0 else self.call("neg", token, self.number(-value, token))

    def _signed(self, sign: Token, expr: Expr) -> Expr:
        return self.call("neg", sign, expr) if sign.type == "MINUS" else expr

    def _product(self, node: Node, depth: int) -> Expr:
        """Left to right, with or without signs, so that `1/2 x` is `(1/2) x`."""
        factors: list[Expr] = []
        sign = previous = None
        for part in node.children:
            if isinstance(part, Token) and part.type in ("TIMES", "DIVIDE"):
                sign = part.type
                continue
            factor = self.expression(part, depth)
            if sign == "DIVIDE":
                factors = [self.call("div", node, self._multiplied(node, factors), factor)]
            else:
                if factors and not sign:
                    self._check_juxtaposition(previous, part)
                factors.append(factor)
            sign, previous = None, part
        return self._multiplied(node, factors)

    def _multiplied(self, node: Node, factors: list[Expr]) -> Expr:
        return factors[0] if len(factors) == 1 else self.call("mul", node, *factors)

    def _check_juxtaposition(self, left: Node, right: Node) -> None:
        end, start = last_token(left), first_token(right)
        if start.type == "NUMBER":
            both = self.source.quoted(end, start)
            is_exponent = is_rule(left, "power") and not touch(end, start)
            if (end.type == "NUMBER" and not is_exponent) or (end.type == "NAME" and touch(end, start)):
                fix = "Put + or * between two values. Write a number with one point and no spaces, like 1000.5."
                raise self.source.error(start, f"An operator is missing in {both}.", fix)
            if end.type == "NAME":
                self.source.note(start, f"{both} is read as a product. For a power, write ^ between them.")
        is_index = start == "[" and touch(end, start) and self.tokens[self._index(start) + 2] == "]"
        if end.type == "NAME" and is_index:
            fix = f"Give each its own name, such as {shorten(end)}1. For a product, put * before the bracket."
            raise self.source.error(start, "Names have no indices.", fix)

    def _check_argument_count(self, function: Token, count: int) -> None:
        name = self.source.written([function])
        if function.value in ("min", "max"):
            if count < 2:
                fix = f"Write {name}(x, y). An objective is a line of its own, with no <=, >= or =."
                raise self.source.error(function, f"{name}(...) needs at least two arguments.", fix)
        elif count > 1:
            fix = "For another base write log(x) / log(2)." if function.value == "log" else f"Write {name}(x)."
            raise self.source.error(function, f"{name} takes one argument, not {count}.", fix)

    def _comparison(self, left: Node, sign: Token, right: Node) -> Comparison:
        if sign.value in ("<", ">"):
            self.source.note(sign, f"'{sign.value}' is read as '{sign.value}=': the boundary is allowed.")
        sides = self.expression(left), self.expression(right)
        line = self.source.line(first_token(left))
        return Comparison(sides[0], _RELATIONS[sign.type], sides[1], self.written(left, right), line)

    def _chance(self, left: Node, sign: Token, right: Node) -> Chance:
        text, line = self.written(left, right), self.source.line(first_token(left))
        node, bound, at_least = (left, right, "GE") if is_rule(left, "chance") else (right, left, "LE")
        if sign.type == "EQ":
            raise self.source.error(sign, "A probability can be bounded, but not fixed with '='.", _CHANCE_EXAMPLE)
        probability, relations = self.expression(bound), node.children[2]
        if sign.value in ("<", ">"):
            self.source.note(sign, f"'{sign.value}' is read as '{sign.value}=': the boundary is allowed.")
        if sign.type != at_least:
            rest = self.call("add", bound, self.number(1.0, bound), self.call("neg", bound, probability))
            return Chance((self._opposite(relations, sign),), rest, text, line)
        events = [
            self._comparison(*chain.children[index : index + 3])
            for chain in relations.children
            for index in range(0, len(chain.children) - 1, 2)
        ]
        return Chance(tuple(events), probability, text, line)

    def _opposite(self, relations: Node, outer: Token) -> Comparison:
        """`P[a > b] <= p` is `P[a <= b] >= 1 - p`."""
        parts = relations.children[0].children
        if len(relations.children) > 1 or len(parts) > 3 or parts[1].type == "EQ":
            fix = "State what should hold instead, as in P[a <= x, b <= x] >= 0.95."
            raise self.source.error(outer, "An upper bound on P[...] needs a single inequality inside.", fix)
        left, sign, right = parts
        relation = _RELATIONS["GE" if sign.type == "LE" else "LE"]
        if sign.value in ("<=", ">="):
            message = f"P[a {sign.value} b] <= p is read as P[a {relation} b] >= 1 - p: a = b does not count against p."
            self.source.note(sign, message)
        text = f"{self.written(left, left)} {relation} {self.written(right, right)}"
        return Comparison(self.expression(left), relation, self.expression(right), text, self.source.line(sign))
