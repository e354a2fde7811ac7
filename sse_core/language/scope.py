"""Indices at work: which member each stands for, the loops that move them, and the filters on those."""

import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, Protocol

from lark import Token

from sse_core.language.grammar import Node, first_token, is_rule, links_of, tokens_of
from sse_core.language.habits import RANGE
from sse_core.language.members import Binding, Members, Parts, shown
from sse_core.language.names import Names
from sse_core.language.places import Places
from sse_core.language.source import Place, Source, quote, shorten
from sse_core.model import limits
from sse_core.model.errors import InputError
from sse_core.model.expression import Call, Expr, Number
from sse_core.model.labels import Label, Member

_STEPS_OF_A_SET = 5  # working one out takes about as long as trying so many members
_COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class NotConstant(Exception):
    """A value that is needed for writing the problem out depends on this name."""

    def __init__(self, name: str) -> None:
        self.name = name


class Catalogue(Protocol):
    """What the declarations come to. Each is worked out when it is first asked for."""

    source: Source
    names: Names
    places: Places
    counts: set[str]  # names that end a range, and so can only be whole numbers
    param_uses: int  # rises whenever a value is given out that depends on a param

    def index(self, token: Token) -> Members: ...
    def entries(self, token: Token) -> Mapping[Member, str]: ...
    def words(self, token: Token) -> Collection[str]: ...
    def value(self, expr: Expr) -> float: ...
    def named_value(self, name: str) -> float: ...
    def step(self, token: Token, count: int = 1) -> None: ...


class Scope(ABC):
    def __init__(self, catalogue: Catalogue, bound: Mapping[str, Binding]) -> None:
        self.catalogue, self.source, self.names = catalogue, catalogue.source, catalogue.names
        self.places, self.bound = catalogue.places, dict(bound)

    @abstractmethod
    def expression(self, node: Node, depth: int = 1) -> Expr: ...

    @abstractmethod
    def entry(self, node: Node) -> str:
        """The name of the member that `x[i + 1]` stands for."""

    def call(self, op: str, at: Node, *args: Expr) -> Expr:
        return self.places.add(Call(op, args), first_token(at))

    def number(self, value: float, at: Node) -> Expr:
        return self.places.add(Number(value), first_token(at))

    def label(self, token: Token, member: Member, stem: str = "") -> Label:
        """Each member repeats the name and its words, so long ones would multiply."""
        label = Label(stem or token.value, member)
        if member and len(label.variable) > limits.MAX_NAME_CHARACTERS:
            raise self._too_long(token)
        return label

    def _too_long(self, token: Token) -> InputError:
        cause = f"Written out, a member here is past the limit of {limits.MAX_NAME_CHARACTERS} characters."
        return self.source.past_limit(token, cause, "Use shorter names, or fewer indices.")

    @property
    def where(self) -> str:
        """Such as `town = A, t = 2`."""
        return ", ".join(
            f"{shorten(name)} = {shown(it.value)}" for name, it in self.bound.items() if name.isidentifier()
        )

    def error(self, place: Place, cause: str, fix: str) -> InputError:
        """One that names the members at which it happens."""
        return self.source.error(place, f"For {self.where}: {cause}" if self.where else cause, fix)

    def each(self, loops: Node) -> Iterator[None]:
        """Binds the loops' names to each member in turn. Without loops, there is one turn."""
        return self._turns(loops.children if loops else [])

    def running(self, name: str, members: Members, token: Token) -> Iterator[None]:
        outer = self.bound.copy()
        self.catalogue.step(token, len(members.set.members))
        for member in members.set.members:
            self.bound[name] = Binding(member, members, member)
            yield
        self.bound = outer

    def _turns(self, loops: list[Node]) -> Iterator[None]:
        if not loops:
            yield
            return
        targets, members, last = self._targets(loops)
        filters = filters_of(last)
        rest, outer = loops[next(at for at, loop in enumerate(loops) if loop is last) + 1 :], self.bound.copy()
        candidates = self._candidates(targets, members, filters)
        self.catalogue.step(targets[0], len(candidates))
        names = [target.value for target in targets]
        for member in candidates:
            for name, value in zip(names, [member] if len(names) == 1 else zip(member), strict=True):
                self.bound[name] = Binding(value, members, member)
            if all(map(self._passes, filters)):
                yield from self._turns(rest)
        self.bound = outer

    def _targets(self, loops: list[Node]) -> tuple[list[Token], Members, Node]:
        """The names that the first loop binds and their set, with the last loop that this uses up."""
        targets = [token for token in loops[0].children[1].children if token.type == "NAME"]
        if given := set_of(loops[0]):
            members = self.members(given, targets[0].value)
            if len(targets) not in (1, members.width) and members.set.members:
                cause = f"The members of {shorten(members.set.name)} look like {shown(members.set.members[0])}, "
                fix = "Give one name to each part, or write 'for i, j' to run over two indices."
                raise self.source.error(targets[0], cause + f"but there are {len(targets)} names here.", fix)
            return targets, members, loops[0]
        if len(targets) > 1:
            cause = "These names have no set to run over."
            raise self.source.error(targets[0], cause, "Write 'for (u, v) in road' for pairs, or else 'for i, j'.")
        # In `for u, v in road`, the set is also that of the name before the comma.
        following = loops[1] if len(loops) > 1 and len(loops[0].children) == 2 else None
        if following and following.children[0] == "," and (given := set_of(following)):
            second, is_index = following.children[1].children[0], self.names.kind(targets[0].value) == "index"
            is_part = not is_index or (
                self.names.kind(second.value) == "index" and self.catalogue.index(second).width == 1
            )
            if is_part and second.type == "NAME":
                members = self.members(given, targets[0].value)
                if members.width == 2:
                    return [targets[0], second], members, following
                if not is_index:
                    return targets, members, loops[0]
        return targets, self.catalogue.index(targets[0]), loops[0]

    def _candidates(self, targets: list[Token], members: Members, filters: list[Node]) -> Sequence[Member]:
        """The members worth trying: `if u = town` picks its roads without a look at the others."""
        names, everything = [target.value for target in targets], members.set.members
        if len(names) == 1 or not everything:
            return everything
        held = {at: self.bound[name].value[0] for at, name in enumerate(names) if name in self.bound}
        if 0 < len(held) < len(names):  # as books write the roads out of i: (i, j) in road
            name = shorten(names[min(held)])
            self.source.note(targets[0], f"{name} keeps its member here, so only the pairs that have it are counted.")
            found = members.having(*next(iter(held.items())))
            self.catalogue.step(targets[0], len(found) * (len(held) > 1))
            return [member for member in found if all(member[at] == part for at, part in held.items())]
        if not filters:
            return everything
        test = filters[0].children[0] if is_rule(filters[0], "both") else filters[0]
        if is_rule(test, "test") and len(test.children) == 3 and test.children[1].type == "EQ":
            for own, other in (test.children[::2], test.children[::-2]):
                binding = self.bound.get(other.value) if _is(other, "NAME") and other not in names else None
                if binding and len(binding.value) == 1 and _is(own, "NAME") and own in names:
                    return members.having(names.index(own), binding.value[0])
        return everything

    def members(self, node: Node, name: str) -> Members:
        """The set that `1..n`, `{A, B}` or the name of an index stands for. `name` is for one that has none."""
        if _is(node, "NAME"):
            return self.catalogue.index(node)
        uses, start = self.catalogue.param_uses, first_token(node)
        self.catalogue.step(start, _STEPS_OF_A_SET)
        if is_rule(node, "span"):
            members = self._span(node)
        elif is_rule(node, "gathered"):
            members = list(dict.fromkeys(self.member(node.children[1]) for _ in self.each(node.children[2])))
        elif is_rule(node, "brackets") and (start == "{" or is_rule(node.children[1], "span")):
            members = self._listed(node.children[1:-1])
        else:
            fix = "Write a range such as 1..n, members such as {Coal, Gas}, or the name of an index."
            fix = RANGE if start.lower() == "range" else fix
            raise self.source.error(start, "This is not a set.", fix)
        if odd := next((member for member in members if len(member) != len(members[0])), None):
            cause = f"This set mixes {shown(members[0])} with {shown(odd)}."
            raise self.source.error(start, cause, "List single members or pairs, but not both.")
        return Members(name, members, self.catalogue.param_uses > uses)

    def _span(self, node: Node) -> list[Member]:
        first, last = (self._whole(self.constant(end), end) for end in node.children[::2])
        self.catalogue.counts.update(name for end in node.children[::2] if (name := _counting_name(end)))
        if last - first >= limits.MAX_MEMBERS:
            cause = f"The range from {first:,} to {last:,} is past the limit of {limits.MAX_MEMBERS:,} members."
            raise self.source.past_limit(first_token(node), cause, "Use a shorter one.")
        self.catalogue.step(first_token(node), max(last - first, 0) // 10)
        return list(zip(range(first, last + 1)))

    def _listed(self, items: list[Node]) -> list[Member]:
        has_numbers = any(_is(item, "NUMBER") or is_rule(item, "span") for item in items)
        found: dict[Member, None] = {}
        self.catalogue.step(first_token(items[0]), len(items))
        for item in items:
            if is_rule(item, "span"):
                members, last = self._span(item), next(reversed(found), None)
                if item.children[1] == "..." and members and last not in (None, (int(members[0][0]) - 1,)):
                    fix = "List the members, or work them out: {2 k - 1 for k in 1..5}"
                    raise self.source.error(item.children[1], "Dots count in steps of 1.", fix)
            else:
                words = [token.value for token in tokens_of(item) if self._is_word(token, has_numbers)]
                members = [self.member(item, words)]
            for member in members:
                if member in found:
                    raise self.error(first_token(item), f"{shown(member)} is in this set twice.", "Remove one.")
                found[member] = None
            if len(found) > limits.MAX_SET_MEMBERS:
                cause = f"This set is past the limit of {limits.MAX_SET_MEMBERS:,} members."
                raise self.source.past_limit(first_token(item), cause, "Use fewer.")
        return list(found)

    def _is_word(self, token: Token, among_numbers: bool) -> bool:
        """`T` in `{S, A, T}` is a word even where a param has that name; in `{1, T}` it is that param."""
        is_constant = self.names.kind(token.value) in ("param", "let")
        return token.type == "NAME" and not (is_constant and (among_numbers or token not in self.names.members))

    def member(self, node: Node, words: Collection[str] = ()) -> Member:
        parts = self.parts(node, words)
        if 2 * len(parts) > limits.MAX_NAME_CHARACTERS:  # pairs of pairs double with each index
            raise self._too_long(first_token(node))
        return tuple(part if isinstance(part, str | int) else self._whole(part, node) for part in parts)

    def parts(self, node: Node, words: Collection[str] = ()) -> Parts:
        """`words` are members here even where the problem declares the same name."""
        if isinstance(node, Token):
            if binding := self.bound.get(node.value):
                return binding.value
            if node.value in words or (node.value in self.names.members and not self.names.resolved(node.value)):
                return (node.value,)
        elif node.data == "brackets":
            return tuple(part for item in node.children[1:-1] for part in self.parts(item, words))
        return (self.constant(node),)

    def constant(self, node: Node) -> float:
        try:
            return self._constant(node)
        except NotConstant as error:
            raise self._not_constant(node, error) from None

    def _not_constant(self, node: Node, error: NotConstant) -> InputError:
        cause = f"Which members there are cannot depend on {quote(error.name)}, which is not a constant or a param."
        fix = "Use indices, numbers and params here. For a case that depends on a move, write if(x > 0, a, b)."
        return self.error(first_token(node), cause, fix)

    def _constant(self, node: Node) -> float:
        """The first three cases are the usual ones, and only save the building of an expression."""
        if _is(node, "NAME") and (binding := self.bound.get(node.value)):
            if len(binding.value) == 1 and isinstance(binding.value[0], int):
                return binding.value[0]
        elif _is(node, "NUMBER") and len(node) < 16 and node.isdigit():
            return int(node)
        elif is_rule(node, "entry"):
            return self.catalogue.named_value(self.entry(node))
        elif is_rule(node, "sum"):
            signs = [1, *(-1 if sign.type == "MINUS" else 1 for sign in node.children[1::2])]
            self.catalogue.step(node.children[1], len(signs) // 2)
            return sum(sign * self._constant(term) for sign, term in zip(signs, node.children[::2], strict=True))
        return self.catalogue.value(self.expression(node))

    def _whole(self, value: float, node: Node) -> int:
        if not (abs(value) <= limits.MAX_BOUND and math.isclose(value, round(value), rel_tol=0, abs_tol=1e-9)):
            fix = "Members are words or whole numbers. Round it with floor(...), or end a param's line with 'integer'."
            raise self.error(first_token(node), f"This is {value:.12g}, where a whole number is needed.", fix)
        return round(value)

    def _passes(self, condition: Node) -> bool:
        try:
            return self.holds(condition)
        except NotConstant as error:
            raise self._not_constant(condition, error) from None

    def holds(self, condition: Node) -> bool:
        parts = condition.children
        match condition.data:
            case "either":
                return any(map(self.holds, parts[::2]))
            case "both":
                return all(map(self.holds, parts[::2]))
            case "grouped":
                return self.holds(parts[1])
            case "among":
                return self.parts(parts[0], self.names.members) in self.members(parts[2], "").positions
        return all(self.compares(*link) for link in links_of(condition))

    def compares(self, left: Node, sign: Token, right: Node) -> bool:
        """Raises `NotConstant` where a side is not known yet."""
        self.catalogue.step(sign)
        first, second = self._side(left, right), self._side(right, left)
        if len(first) != len(second):
            fix = "Name the parts of a pair with 'for (u, v) in road', and compare those."
            raise self.error(sign, f"{shown(first)} cannot be compared with {shown(second)}.", fix)
        if sign.type in ("EQ", "NE") or not (len(first) > 1 or isinstance(first[0], str) or isinstance(second[0], str)):
            return _COMPARISONS[sign.value](first, second)
        for binding in (self.bound.get(side.value) for side in (left, right) if isinstance(side, Token)):
            if binding and first in binding.over.positions and second in binding.over.positions:
                return _COMPARISONS[sign.value](binding.over.positions[first], binding.over.positions[second])
        cause = f"{shown(first)} and {shown(second)} are not in one set, so neither comes first."
        raise self.error(sign, cause, "Compare them with = or !=.")

    def _side(self, node: Node, other: Node) -> Parts:
        if isinstance(node, Token) and node.type == "NAME":
            if binding := self.bound.get(node.value):
                return binding.value
            if node.value in self.names.members:
                facing = self.bound.get(other.value) if isinstance(other, Token) else None
                if not self.names.resolved(node.value) or (facing and isinstance(facing.value[0], str)):
                    return (node.value,)
        elif is_rule(node, "brackets") and len(node.children) > 3:
            return self.parts(node, self.names.members)
        return (self._constant(node),)


def _counting_name(end: Node) -> str | None:
    """`n` in `n` and `n - 1`."""
    first, *others = end.children[::2] if is_rule(end, "sum") else [end]
    return first.value if _is(first, "NAME") and all(_is(it, "NUMBER") and it.isdigit() for it in others) else None


def set_of(loop: Node) -> Node:
    """What follows a loop's `in`, or None."""
    return loop.children[3] if len(loop.children) > 3 and loop.children[2].type == "IN" else None


def filters_of(loop: Node) -> list[Node]:
    return loop.children[5 if set_of(loop) else 3 :: 2]


def _is(node: Node, kind: str) -> bool:
    return isinstance(node, Token) and node.type == kind
