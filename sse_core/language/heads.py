"""The members that a head such as `ship[plant, town]` or `stock[0]` stands for, in a declaration or a name."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from lark import Token

from sse_core.language.grammar import Node, first_token, is_rule
from sse_core.language.members import Binding
from sse_core.language.scope import Scope
from sse_core.language.source import did_you_mean, quote, shorten
from sse_core.model.labels import Member


class Head(NamedTuple):
    member: Member
    axes: tuple[Binding | None, ...]  # one for each set that it runs over; None where a member is written


def heads(scope: Scope, slots: Sequence[Node], loops: Node) -> Iterator[Head]:
    """Binds the indices for each head in turn. An index that nothing binds runs over its whole set."""
    looped = {token.value for loop in loops.children for token in loop.children[1].children} if loops else set()
    names: list[str | None] = []
    free: list[tuple[str, Node]] = []
    for position, slot in enumerate(slots):
        if is_rule(slot, "slot"):
            if not (isinstance(target := slot.children[0], Token) and target.type == "NAME"):
                fix = "Write the index alone, as in flow[road], or end the line with: for (u, v) in road"
                raise scope.source.error(first_token(slot), "One name stands before this 'in'.", fix)
            free.append((target.value, slot.children[2]))
        elif is_rule(slot, "span"):
            free.append((str(position), slot))
        elif isinstance(slot, Token) and slot.type == "NAME" and (slot in looped or slot in scope.bound):
            names.append(slot.value)
            continue
        elif isinstance(slot, Token) and scope.names.kind(slot.value) == "index":
            free.append((str(position) if slot in names else slot.value, slot))  # km[town, town] is square
        else:
            _refuse_unknown_index(scope, slot)
            names.append(None)
            continue
        names.append(free[-1][0])
    for _ in _turns(scope, free):
        for _ in scope.each(loops):
            yield _head(scope, slots, names, scope.names.members)


def _turns(scope: Scope, free: list[tuple[str, Node]]) -> Iterator[None]:
    if not free:
        yield
        return
    name, node = free[0]
    for _ in scope.running(name, scope.members(node, "" if name.isdigit() else name), first_token(node)):
        yield from _turns(scope, free[1:])


def _head(scope: Scope, slots: Sequence[Node], names: list[str | None], words: Collection[str]) -> Head:
    member: Member = ()
    axes: list[Binding | None] = []
    pair: Member = ()  # the parts so far of `flow[u, v]`, which runs over one set
    for slot, name in zip(slots, names, strict=True):
        binding = scope.bound[name] if name else None
        parts = binding.value if binding else scope.member(slot, words)
        member += parts
        if binding and parts != binding.whole:
            pair += parts
            axes.append(None)
            if pair == binding.whole:
                axes[-len(pair) :], pair = [binding._replace(value=pair)], ()
        else:
            axes.append(binding)
    return Head(member, tuple(axes))


def _refuse_unknown_index(scope: Scope, slot: Node) -> None:
    names = scope.names
    if isinstance(slot, Token) and slot.type == "NAME" and slot not in names.members and not names.resolved(slot):
        indices = [name for name, kind in names.kinds.items() if kind == "index"]
        declare = (
            f"Declare it on a line of its own: index {shorten(slot)} in 1..3, or index {shorten(slot)} in {{A, B}}"
        )
        fix = did_you_mean(slot, [*indices, *sorted(names.members)], declare) if len(slot) > 1 else declare
        raise scope.source.error(slot, f"{quote(slot)} is not an index, or a member of one.", fix)
