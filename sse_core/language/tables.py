"""Finds a member's entry in a list, in nested lists or in `{Coal: 10, Gas: 15}`."""

from sse_core.language.expressions import Builder
from sse_core.language.grammar import Node, first_token, is_rule
from sse_core.language.heads import Head
from sse_core.language.members import Binding, listed, shown
from sse_core.language.script import Declaration
from sse_core.language.source import shorten
from sse_core.model.labels import Member


def value_node(build: Builder, declaration: Declaration, head: Head) -> Node:
    """What a let or a param is set to, for one member. A formula serves them all."""
    node, name = declaration.tree.children[2], shorten(declaration.name)
    if not is_list(node, is_indexed=bool(declaration.slots)):
        return node
    axes = [axis for axis in head.axes if axis]
    if not axes:
        if not is_list(node.children[1], is_indexed=False):
            build.refuse_decimal_comma(node)
        example = f"'index i in 1..{len(node.children) - 2}', and then '{declaration.statement.kind} {name}[i] = [...]'"
        fix = f"Write {example}. For a slider, write: param {name} = 2 in [0, 5]"
        raise build.source.error(first_token(node), f"{name} is given a list, but has no index.", fix)
    while axes:
        if not is_list(node, is_indexed=True):
            cause = f"{name} needs a list here, with a value for each member of {_called(axes[0])}."
            fix = "Write a row for each member of the first index, as in [[1, 2, 3], [4, 5, 6]]."
            raise build.source.error(first_token(node), cause, fix)
        if is_rule(node.children[1], "keyed"):
            node, axes = _by_key(build, name, node, axes)
        else:
            node, axes = _by_position(build, name, node, axes), axes[1:]
    if is_list(node, is_indexed=False):
        cause = f"This list is nested deeper than {name} has indices."
        raise build.source.error(first_token(node), cause, f"Give it one for each depth, as in {name}[i, j].")
    return node


def is_list(node: Node, is_indexed: bool) -> bool:
    if not is_rule(node, "brackets"):
        return False
    return len(node.children) > 3 or is_rule(node.children[1], "keyed") or (is_indexed and node.children[0] == "[")


def _by_position(build: Builder, name: str, node: Node, axes: list[Binding]) -> Node:
    over, count = axes[0].over, len(node.children) - 2
    index, size = _called(axes[0]), len(over.set.members)
    if count > size and over.is_movable:
        build.source.note(
            first_token(node),
            f"{name} lists {count:,} for the {size:,} members of {index}: the first {size:,} are used.",
        )
    elif count != size and (len(axes) == 1 or is_rule(node.children[1], "brackets")):
        things = "value" if len(axes) == 1 else "row"
        cause = f"{name} has {count:,} {things}{'s' * (count != 1)} here, but {index} has {size:,} member"
        cause += "s" * (size != 1) + (f": there is none for {shown(over.set.members[count])}." if count < size else ".")
        fix = f"List one for each, with commas between: {listed(over.set.members)}."
        raise build.source.error(first_token(node), cause, fix)
    return node.children[1 + min(over.positions[axes[0].value], count - 1)]


def _called(axis: Binding) -> str:
    return shorten(axis.over.set.name) or "its range"


def _by_key(build: Builder, name: str, node: Node, axes: list[Binding]) -> tuple[Node, list[Binding]]:
    """A key names one index or several, and the indices that are left come back with the value."""
    if not hasattr(node, "by_key"):
        node.by_key = _keyed(build, name, node, axes)
    key: Member = ()
    for count, axis in enumerate(axes, start=1):
        if (key := key + axis.value) in node.by_key:
            return node.by_key[key], axes[count:]
    fix = f"Add it, as in {{{shown(key)}: 0}}."
    raise build.source.error(first_token(node), f"{name} has no value for {shown(key)}.", fix)


def _keyed(build: Builder, name: str, node: Node, axes: list[Binding]) -> dict[Member, Node]:
    values: dict[Member, Node] = {}
    for item in node.children[1:-1]:
        if not is_rule(item, "keyed"):
            raise build.source.error(first_token(item), "This value has no member.", "Write it like: {A: 1, B: 2}")
        key = rest = build.member(item.children[0], build.names.members)
        for axis in axes:
            if rest and (axis.over.is_movable or rest[: axis.over.width] in axis.over.positions):
                rest = rest[axis.over.width :]
            else:
                break
        if rest or key in values:
            cause = f"{shown(key)} is given twice." if key in values else f"{name} has no member {shown(key)}."
            raise build.source.error(first_token(item), cause, f"List each of: {listed(axes[0].over.set.members)}.")
        values[key] = item.children[2]
    return values
