"""What the declarations come to: sets, the members of indexed names, and the constants that decide those.

A name may be used above its line, so each is worked out when it is first asked for.
"""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from lark import Token

from sse_core.language.expressions import Builder
from sse_core.language.grammar import first_token, part, slots_of
from sse_core.language.heads import Head, heads
from sse_core.language.members import Binding, Members, shown
from sse_core.language.places import Places
from sse_core.language.scope import NotConstant
from sse_core.language.script import Block, Declaration, Script
from sse_core.language.source import did_you_mean, quote, shorten
from sse_core.language.tables import value_node
from sse_core.model import limits
from sse_core.model.checkpoints import checkpoint
from sse_core.model.evaluation import FUNCTIONS, Evaluator
from sse_core.model.expression import MOMENTS, Builtin, Expr, Name, Number
from sse_core.model.labels import Label, Member

_MOST = {
    **dict.fromkeys(("var", "recourse"), (limits.MAX_VARIABLES, "variables")),
    **dict.fromkeys(("param", "let"), (limits.MAX_TABLE_ENTRIES, "entries in tables and lets")),
    "random": (limits.MAX_RANDOM_VARIABLES, "random variables"),
    "index": (limits.MAX_SET_MEMBERS, "members of indices"),
    "player": (limits.MAX_PLAYERS, "players"),
    "constraint": (limits.MAX_CONSTRAINTS, "constraints"),
}


class Entry(NamedTuple):
    """One member of a declaration; a name with no index has one."""

    declaration: Declaration
    label: Label
    head: Head
    bound: Mapping[str, Binding]
    seat: int  # among the players of its block


class Seat(NamedTuple):
    """One player of a block."""

    member: Member
    bound: Mapping[str, Binding]


class Catalogue:
    def __init__(self, script: Script, moved: Mapping[str, float]) -> None:
        self.source, self.names, self.places = script.source, script.names, Places(script.source)
        self.param_uses = 0
        self.counts: set[str] = set()
        self.shape: dict[str, float] = {}  # the params that were asked for
        self._moved = moved
        self._declarations: dict[str, list[Declaration]] = {}
        for declaration in script.declarations:
            self._declarations.setdefault(declaration.name.value, []).append(declaration)
        self._sets: dict[str, Members] = {}
        self._seats: dict[Block, list[Seat]] = {}
        self._written_out: dict[Declaration, list[Entry]] = {}
        self._names: dict[str, dict[Member, str]] = {}
        self._words: dict[str, set[str]] = {}
        self._by_name: dict[str, Entry] = {}
        self._definitions: dict[str, Expr] = {}
        self._values: dict[tuple[str, bool], tuple[float, bool]] = {}
        self._unfinished: list[tuple[str, str]] = []
        self._counts: dict[str, int] = {}
        self._steps = 0

    def builder(self, declaration: Declaration, bound: Mapping[str, Binding]) -> Builder:
        return Builder(self, declaration.statement, bound)

    def count(self, kind: str, place: Token | int, more: int = 1) -> None:
        limit, things = _MOST[kind]
        self._counts[things] = self._counts.get(things, 0) + more
        if self._counts[things] > limit:
            raise self.source.past_limit(place, f"The problem is past the limit of {limit:,} {things}.", "Use fewer.")

    def step(self, token: Token, count: int = 1) -> None:
        checkpoint()
        self._steps += count
        if self._steps > limits.MAX_LOOP_STEPS:
            cause = f"Writing out the problem is past the limit of {limits.MAX_LOOP_STEPS:,} steps of its loops."
            raise self.source.past_limit(token, cause, "Use smaller sets, or list the pairs that count in an index.")

    def index(self, token: Token) -> Members:
        name = self.names.resolved(token.value) or token.value
        if name not in self._sets:
            if self.names.kind(name) != "index":
                indices = [other for other, kind in self.names.kinds.items() if kind == "index"]
                fix = f"Declare it, as in 'index {shorten(name)} in 1..3', or say what it runs over: for k in "
                fix += shorten(indices[0]) if indices else "1..3"
                if self.names.kind(name) == "param":
                    fix = f"For the whole numbers up to it, write 1..{shorten(name)}."
                fix = did_you_mean(name, indices, fix) if len(name) > 1 else fix
                raise self.source.error(token, f"{quote(token)} is not an index.", fix)
            (declaration,) = self._declarations[name]
            with self._working_on("members", name):
                members = self.builder(declaration, {}).members(declaration.tree.children[-1], name)
            self.count("index", declaration.name, len(members.set.members))
            self._sets[name] = Members(name, members.set.members, members.is_movable)
        self.param_uses += self._sets[name].is_movable
        return self._sets[name]

    def seats(self, block: Block) -> list[Seat]:
        if block not in self._seats:
            seats = []
            if block.head:
                build, tree = Builder(self, block.head.statement, {}), block.head.tree
                for head in heads(build, slots_of(tree), part(tree, "loops")):
                    self.count("player", block.start)
                    build.label(first_token(tree), head.member, block.name)
                    seats.append(Seat(head.member, build.bound.copy()))
            else:
                self.count("player", block.start)
                seats.append(Seat((), {}))
            self._seats[block] = seats
        return self._seats[block]

    def written_out(self, declaration: Declaration) -> list[Entry]:
        self.entries(declaration.name)
        return self._written_out[declaration]

    def entries(self, token: Token) -> Mapping[Member, str]:
        """The members of a declared name, each with its own name."""
        stem = self.names.resolved(token.value) or token.value
        if stem not in self._names:
            names: dict[Member, str] = {}
            with self._working_on("members", stem):
                for declaration in self._declarations[stem]:
                    self._written_out[declaration] = list(self._write_out(declaration, names))
            self._names[stem] = names
            self._words[stem] = {part for member in names for part in member if isinstance(part, str)}
        return self._names[stem]

    def words(self, token: Token) -> Collection[str]:
        self.entries(token)
        return self._words[self.names.resolved(token.value) or token.value]

    def _write_out(self, declaration: Declaration, names: dict[Member, str]) -> Iterator[Entry]:
        token, slots, kind = declaration.name, declaration.slots, declaration.statement.kind
        for number, seat in enumerate(self.seats(declaration.block) if declaration.block else [Seat((), {})]):
            build = self.builder(declaration, seat.bound)
            for head in heads(build, slots, part(declaration.tree, "loops")):
                self.count(kind, token, bool(slots) or kind not in ("param", "let"))
                entry = Entry(declaration, build.label(token, head.member), head, build.bound.copy(), number)
                self._refuse_clash(entry, names)
                names[head.member] = entry.label.variable
                self._by_name[entry.label.variable] = entry
                yield entry

    def _refuse_clash(self, entry: Entry, names: dict[Member, str]) -> None:
        token, member = entry.declaration.name, entry.label.index
        if names and len(other := next(iter(names))) != len(member):
            cause = f"{shorten(token)} has both {shown(other)} and {shown(member)} as members."
            raise self.source.error(token, cause, "Give it the same number of indices everywhere.")
        if member not in names:
            return
        name, earlier = shorten(names[member]), self._by_name[names[member]]
        if earlier.declaration is not entry.declaration:
            cause = f"{name} is declared twice: first on line {self.source.line(earlier.declaration.name)}."
            raise self.source.error(token, cause, "Leave it out of one of them, with a filter such as: for t if t > 1")
        index = next((index for index, it in entry.bound.items() if it.value != earlier.bound[index].value), "i")
        cause = f"{name} is declared again for each {'player' if entry.seat != earlier.seat else shorten(index)}."
        if entry.seat != earlier.seat and part(entry.declaration.tree, "loops"):
            raise self.source.error(token, cause, "Leave out the 'for': the player's line has bound its index.")
        index = index if index.isidentifier() else "i"
        fix = f"Give each its own, with the index: {shorten(token.removesuffix('_' + index))}[{shorten(index)}]"
        raise self.source.error(token, cause, fix)

    def definition(self, entry: Entry) -> Expr:
        """Of a let or a param."""
        if (name := entry.label.variable) not in self._definitions:
            build = self.builder(entry.declaration, entry.bound)
            self._definitions[name] = build.expression(value_node(build, entry.declaration, entry.head))
        return self._definitions[name]

    def value(self, expr: Expr, as_moved: bool = True) -> float:
        if isinstance(expr, Number):
            return expr.value
        if isinstance(expr, Name):
            return self.named_value(expr.name, as_moved)
        if isinstance(expr, Builtin):
            if expr.name not in ("pi", "e"):
                raise NotConstant(expr.name)
            return Evaluator({})(expr)
        if expr.op in MOMENTS:
            raise NotConstant(f"{expr.op}[...]")
        values = [self.value(arg, as_moved) for arg in expr.args]
        with np.errstate(all="ignore"):
            return float(FUNCTIONS[expr.op](*values))

    def named_value(self, name: str, as_moved: bool = True) -> float:
        """At the params of this run, which thereby shape the problem; or else at their starting values."""
        if (name, as_moved) not in self._values:
            if self.names.kinds.get(name) in ("param", "let"):
                self.entries(self.names.declared[name])
            entry = self._by_name.get(name)
            if not entry or entry.declaration.statement.kind not in ("param", "let"):
                raise NotConstant(name)
            with self._working_on("value", name):
                self._values[name, as_moved] = self._worked_out(entry, as_moved)
        value, uses_params = self._values[name, as_moved]
        self.param_uses += uses_params
        return value

    def _worked_out(self, entry: Entry, as_moved: bool) -> tuple[float, bool]:
        name, is_slider = entry.label.variable, part(entry.declaration.tree, "range") is not None
        expr, uses = self.definition(entry), self.param_uses
        value = self.value(expr, as_moved and not (is_slider and not entry.label.index))
        follows_params = self.param_uses > uses
        if entry.declaration.statement.kind == "let" or (follows_params and not is_slider):
            return value, follows_params
        if as_moved:
            value = self.shape[name] = self._moved.get(name, value)
        return value, True

    @contextmanager
    def _working_on(self, what: str, name: str) -> Iterator[None]:
        token = self._by_name[name].declaration.name if name in self._by_name else self.names.declared[name]
        if (what, name) in self._unfinished:
            circle = [shorten(other) for _, other in self._unfinished[self._unfinished.index((what, name)) :]]
            cause = f"The definition of {circle[0]} is circular: {' → '.join([*circle[:6], circle[0]])}."
            raise self.source.error(token, cause, "Define it without itself.")
        self._unfinished.append((what, name))
        try:
            yield
        except RecursionError:
            cause = f"The definition of {shorten(name)} is nested past the limit of {limits.MAX_EXPANDED_NESTING} deep."
            raise self.source.past_limit(token, cause, "Write long chains as one flat sum or product.") from None
        self._unfinished.pop()
