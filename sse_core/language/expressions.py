"""Syntax trees to expressions, with their sums written out."""

import math
import re
from bisect import bisect_left
from collections.abc import Collection, Mapping
from dataclasses import replace

from lark import Token

from sse_core.language.cases import case
from sse_core.language.grammar import Node, first_token, is_rule, last_token, slots_of
from sse_core.language.habits import SUM, VALUE_AT_RISK
from sse_core.language.juxtaposition import check_juxtaposition
from sse_core.language.members import Binding, listed, shown
from sse_core.language.mistakes import decimal_comma_error, tight_commas
from sse_core.language.places import overflow, too_deep
from sse_core.language.scope import Catalogue, Scope
from sse_core.language.source import did_you_mean, quote, shorten
from sse_core.language.statements import Statement
from sse_core.language.unknowns import unknown_name
from sse_core.model import limits
from sse_core.model.checkpoints import checkpoint
from sse_core.model.errors import InputError
from sse_core.model.expression import TAILS, Expr, Name
from sse_core.model.labels import Label, Member

CHANCE_EXAMPLE = "Write it like: P[w x <= 4] >= 0.95"
_EXPONENT_AS_NAME = re.compile(r"[eE][0-9]+$")
_OVER_MEMBERS = {"sum": ("add", 0.0), "prod": ("mul", 1.0), "min": ("min", None), "max": ("max", None)}


class Builder(Scope):
    """Builds the expressions of one statement."""

    def __init__(self, catalogue: Catalogue, statement: Statement, bound: Mapping[str, Binding]) -> None:
        super().__init__(catalogue, bound)
        self.statement, self.tokens = statement, statement.tokens
        self._texts: dict[tuple[int, int], str] = {}

    def written(self, first: Node, last: Node) -> str:
        """The text from the start of one node to the end of another."""
        ends = self._index(first_token(first)), self._index(last_token(last)) + 1
        if ends not in self._texts:  # a loop asks again for each member
            self._texts[ends] = self.source.written(self.tokens[slice(*ends)])
        return self._texts[ends]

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
            case "brackets" if len(parts) == 3:
                return self.expression(parts[1], depth)
            case "entry":
                return self._subscripted(node)
            case "over":
                return self._over(parts[0], parts[2], parts[3], below)
            case "call" if len(parts) == 4 and is_rule(parts[2], "gathered"):  # sum([x[i] for i])
                return self._over(parts[0], parts[2].children[1], parts[2].children[2], below)
            case "cases":
                return case(self, node, below)
            case "dual":
                return self._dual(parts[0], parts[2])
            case "bars":
                return self.call("abs", node, self.expression(parts[1], below))
            case "call":
                self._check_arguments(node)
                return self.call(parts[0].value, node, *[self.expression(part, below) for part in parts[2:-1]])
        raise self._no_value(node)

    def entry(self, node: Node) -> str:
        token, entries = node.children[0], self.catalogue.entries(node.children[0])
        member = self._subscript(node, self.catalogue.words(token))
        if name := entries.get(member):
            return name
        stem, members = shorten(token), list(entries)
        if members and len(members[0]) != len(member):
            written = self.names.indexed[self.names.resolved(token.value) or ""]
            cause = f"{stem} takes a subscript like {shown(members[0])}, not {shown(member)}."
            raise self.error(token, cause, f"It is declared as {stem}{written}. Separate its indices with commas.")
        fix = f"Its members are: {listed(members)}."
        if self.bound and any(is_rule(slot, "sum") for slot in slots_of(node)):
            fix += " Leave this case out with a filter, as in 'for t if t > 1', or write if(t > 1, x[t - 1], 0)."
        elif len(members) == 1:
            fix += f" For several, declare 'index i in 1..3' and {stem}[i]."
        raise self.error(token, f"There is no {shorten(Label(token.value, member).variable)}.", fix)

    def refuse_decimal_comma(self, node: Node) -> None:
        """For brackets that hold more values than they should."""
        start, stop = self._index(first_token(node)), self._index(last_token(node))
        if commas := tight_commas(self.tokens[start : stop + 1]):
            raise decimal_comma_error(self.source, self.tokens, start + commas[0])

    def _index(self, token: Token) -> int:
        return bisect_left(self.tokens, token.start_pos or 0, key=lambda other: other.start_pos or 0)

    def _no_value(self, node: Node) -> InputError:
        start = first_token(node)
        if node.data == "chance":
            return self.source.error(start, "P[...] can only stand alone on one side of a constraint.", CHANCE_EXAMPLE)
        if node.data == "gathered":
            return self.source.error(start, "These brackets hold a 'for', but no sum.", "Write sum(x[i] for i).")
        if node.data == "brackets":
            self.refuse_decimal_comma(node)
            fix = "Remove the comma. A list belongs in a table, as in: param cost[i] = [4, 7]"
            return self.source.error(start, "These brackets hold a list, where one value is needed.", fix)
        fix = "A set belongs after 'in', as in: index i in 1..n, or sum(x[k] for k in 1..3)"
        return self.source.error(node.children[1], f"{quote(node.children[1])} was not expected here.", fix)

    def _subscript(self, node: Node, words: Collection[str]) -> Member:
        member: Member = ()
        for slot in slots_of(node):
            is_name = isinstance(slot, Token) and slot.type == "NAME"
            is_strange = is_name and not (slot in self.bound or slot in self.names.members or self.names.find(slot))
            if is_strange and words and len(slot) > 1:
                fix = did_you_mean(slot, sorted(words), f"Its members are: {listed([*zip(sorted(words))])}.")
                raise self.source.error(slot, f"{shorten(node.children[0])} has no member {quote(slot)}.", fix)
            member += self.member(slot, words)
        return member

    def _subscripted(self, node: Node) -> Expr:
        return self.places.add(Name(self.entry(node)), node.children[0])

    def _dual(self, word: Token, head: Node) -> Expr:
        label = replace(self.label(head.children[0], self._subscript(head, self.names.members)), is_dual=True)
        self.places.duals.setdefault(label, head.children[0])
        return self.places.add(Name(label.variable), word)

    def _over(self, function: Token, body: Node, loops: Node, depth: int) -> Expr:
        if function.value not in _OVER_MEMBERS:
            fix = f"Only sum, prod, min and max do. Write {function.value}(sum(x[i] for i)), or the other way round."
            raise self.source.error(function, f"{function.value} takes no 'for'.", fix)
        op, if_empty = _OVER_MEMBERS[function.value]
        if terms := [self.expression(body, depth) for _ in self.each(loops)]:
            return terms[0] if len(terms) == 1 else self.call(op, function, *terms)
        if if_empty is None:
            raise self.error(function, f"This {op} is over no members.", "Check its set and its 'if'.")
        return self.number(if_empty, function)

    def _name(self, token: Token) -> Expr:
        name = shorten(token)
        if binding := self.bound.get(token.value):
            if len(binding.value) > 1 or not isinstance(value := binding.value[0], int):
                fix = f"Give each member a number in a table, as in 'param size[{name}] = [...]', and use that."
                raise self.error(token, f"{name} is {shown(binding.value)} here, which is not a number.", fix)
            return self.number(float(value), token)
        if not (found := self.names.find(token.value)):
            raise unknown_name(self.names, self.tokens, token)
        if isinstance(found, Name) and self.names.kinds[found.name] == "index":
            raise self.source.error(token, f"Nothing says which member {name} is here.", self._how_to_bind(name))
        if isinstance(found, Name) and (brackets := self.names.indexed.get(found.name)):
            fix = f"Write {name}{brackets}, with square brackets; for all together, sum({name}{brackets} for ...)."
            raise self.source.error(token, f"{name} has an index, and no subscript follows it.", fix)
        if self.bound and "_" in token and (parts := token.rpartition("_"))[2] in self.bound:
            self.source.note(
                token, f"{name} is one name. For one for each member, write {shorten(parts[0])}[{parts[2]}]."
            )
        return self.places.add(found, token)

    def _how_to_bind(self, index: str) -> str:
        kind, summed = self.statement.kind, f"for a total, write sum(... for {index})"
        if kind == "constraint":
            return f"For one constraint for each member, end it with 'for {index}'; {summed}."
        if kind == "weights" or (kind == "random" and {"samples", "discrete"} & {it.lower() for it in self.tokens}):
            return f"For one value for each member, end the list with 'for {index}'."
        if kind in ("min", "max"):
            return f"For one player for each member, start the block with 'player Firm[{index}]'; {summed}."
        return f"For one for each member, put [{index}] after the name that this line declares; {summed}."

    def _leaf(self, token: Token) -> Expr:
        if token.type == "NAME":
            return self._name(token)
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
            if factors and not sign:
                check_juxtaposition(self, previous, part)
            factor = self.expression(part, depth)
            if sign == "DIVIDE":
                factors = [self.call("div", node, self._multiplied(node, factors), factor)]
            else:
                factors.append(factor)
            sign, previous = None, part
        return self._multiplied(node, factors)

    def _multiplied(self, node: Node, factors: list[Expr]) -> Expr:
        return factors[0] if len(factors) == 1 else self.call("mul", node, *factors)

    def _check_arguments(self, call: Node) -> None:
        function, count = call.children[0], len(call.children) - 3
        name = self.source.written([function])
        if function.value in ("sum", "prod"):
            raise self.source.error(function, f"This {function.value} has no 'for'.", SUM)
        if function.value in ("min", "max"):
            if count < 2:
                fix = f"Write {name}(x, y) or {name}(x[i] for i). An objective is a line of its own, with no <= or =."
                raise self.source.error(function, f"{name}(...) needs at least two arguments.", fix)
        elif function.value in TAILS:
            if count != 2:
                self.refuse_decimal_comma(call)
                cause = f"{name} takes a quantity and a level, not {count} arguments."
                raise self.source.error(function, cause, f"Write it like: {function.value}[loss, 0.9]")
        elif function.value == "Var" and count == 2:
            raise self.source.error(function, f"{name}[...] is the variance, which takes no level.", VALUE_AT_RISK)
        elif name == "VaR" and count == 1:
            self.source.note(function, f"VaR[...] is read as the variance, Var[...]. {VALUE_AT_RISK}")
        elif count > 1:
            self.refuse_decimal_comma(call)
            fix = "For another base write log(x) / log(2)." if function.value == "log" else f"Write {name}(x)."
            raise self.source.error(function, f"{name} takes one argument, not {count}.", fix)
