"""Syntax trees to constraints: one for each link of a chain and each member of a `for`."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

from lark import Token

from sse_core.language.expressions import CHANCE_EXAMPLE, Builder
from sse_core.language.grammar import Node, first_token, is_rule, links_of, part, slots_of, targets_of
from sse_core.language.heads import Head, heads
from sse_core.language.source import shorten
from sse_core.model.labels import Label
from sse_core.model.problem import Chance, Comparison, Constraint

_RELATIONS: dict[str, Literal["<=", ">=", "="]] = {"LE": "<=", "GE": ">=", "EQ": "="}
_LONGEST_REPEATED = 2_000  # characters of a constraint's text that each of its members carries


class Written(NamedTuple):
    """What one comparison or chain comes to for one member."""

    constraints: list[Constraint]
    start: Token
    head: Head | None  # if it has a name, which `start` then is


def constraints(build: Builder, relations: Node) -> Iterator[Written]:
    for relation, loops in with_loops(relations, build.bound):
        label, chain, start = part(relation, "label"), part(relation, "chain"), first_token(relation)
        if loops and (own := sorted(targets_of(loops) & build.bound.keys())):
            message = f"'for {shorten(own[0])}' gives each player this constraint for all the members. "
            build.source.note(start, message + "For the player's own alone, leave it out.")
        for head in heads(build, slots_of(label) if label else [], loops):
            found = links(build, chain)
            if not label:
                if where := build.where:
                    found = [replace(it, text=f"{shorten(it.text, _LONGEST_REPEATED)} for {where}") for it in found]
                yield Written(found, start, None)
                continue
            if not slots_of(label):  # `cap: x[i] <= 1 for i` can only mean `cap[i]`
                bindings = tuple(build.bound.values())
                head = Head(tuple(part for binding in bindings for part in binding.value), bindings)
            yield Written(_named(found, build.label(start, head.member)), start, head)


def with_loops(relations: Node, bound: Collection[str]) -> list[tuple[Node, Node]]:
    """Each constraint of a line with its loops. In `x[i] >= 0, y[i] >= 0 for i` both need the last one's."""
    paired: list[tuple[Node, Node]] = []
    later = None
    for relation in reversed(relations.children):
        own = part(relation, "loops")
        later = own or later
        borrows = later and not own and targets_of(later).difference(bound) & _unbound(relation)
        paired.append((relation, later if own or borrows else None))
    return paired[::-1]


def _unbound(node: Node) -> set[str]:
    names, pending = set(), [(node, set[str]())]
    while pending:
        node, bound = pending.pop()
        if isinstance(node, Token):
            names |= {node.value} - bound
        else:
            bound = bound | targets_of(loops) if (loops := part(node, "loops")) else bound
            pending += [(child, bound) for child in node.children]
    return names


def _named(found: list[Constraint], label: Label) -> list[Constraint]:
    if len(found) > 1:
        return [replace(link, text=f"{label.variable}: {shorten(link.text, _LONGEST_REPEATED)}") for link in found]
    if isinstance(found[0], Chance):
        return [replace(found[0], text=label.variable)]
    return [replace(found[0], text=label.variable, label=label)]


def links(build: Builder, chain: Node) -> list[Constraint]:
    return [
        (_chance if is_rule(left, "chance") or is_rule(right, "chance") else _comparison)(build, left, sign, right)
        for left, sign, right in links_of(chain)
    ]


def note_if_strict(build: Builder, sign: Token) -> None:
    if sign.value in ("<", ">"):
        build.source.note(sign, f"'{sign.value}' is read as '{sign.value}=': the boundary is allowed.")


def _comparison(build: Builder, left: Node, sign: Token, right: Node) -> Comparison:
    note_if_strict(build, sign)
    sides = build.expression(left), build.expression(right)
    line = build.source.line(first_token(left))
    return Comparison(sides[0], _RELATIONS[sign.type], sides[1], build.written(left, right), line)


def _chance(build: Builder, left: Node, sign: Token, right: Node) -> Chance:
    text, line = build.written(left, right), build.source.line(first_token(left))
    node, bound, at_least = (left, right, "GE") if is_rule(left, "chance") else (right, left, "LE")
    if sign.type == "EQ":
        raise build.source.error(sign, "A probability can be bounded, but not fixed with '='.", CHANCE_EXAMPLE)
    probability, relations = build.expression(bound), node.children[2]
    note_if_strict(build, sign)
    if sign.type != at_least:
        rest = build.call("add", bound, build.number(1.0, bound), build.call("neg", bound, probability))
        return Chance((_opposite(build, relations, sign),), rest, text, line)
    events = [
        _comparison(build, *link)
        for relation, loops in with_loops(relations, build.bound)
        for _ in build.each(loops)
        for link in links_of(part(relation, "chain"))
    ]
    if not events:
        raise build.error(first_token(node), "This P[...] is over no members.", "Check its set and its 'if'.")
    return Chance(tuple(events), probability, text, line)


def _opposite(build: Builder, relations: Node, outer: Token) -> Comparison:
    """`P[a > b] <= p` is `P[a <= b] >= 1 - p`."""
    parts = part(relations.children[0], "chain").children
    if len(relations.children) > 1 or part(relations.children[0], "loops") or len(parts) > 3 or parts[1].type == "EQ":
        fix = "State what should hold instead, as in P[a <= x, b <= x] >= 0.95."
        raise build.source.error(outer, "An upper bound on P[...] needs a single inequality inside.", fix)
    left, sign, right = parts
    relation = _RELATIONS["GE" if sign.type == "LE" else "LE"]
    if sign.value in ("<=", ">="):
        message = f"P[a {sign.value} b] <= p is read as P[a {relation} b] >= 1 - p: a = b does not count against p."
        build.source.note(sign, message)
    text = f"{build.written(left, left)} {relation} {build.written(right, right)}"
    return Comparison(build.expression(left), relation, build.expression(right), text, build.source.line(sign))
