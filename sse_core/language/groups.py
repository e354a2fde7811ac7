"""The random variables that one line declares together, and each one's share of a list or a matrix."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from lark import Token

from sse_core.language.expressions import Builder
from sse_core.language.grammar import Node, first_token, is_rule, slots_of, targets_of, tokens_of
from sse_core.language.members import listed
from sse_core.language.source import shorten
from sse_core.language.tables import is_list
from sse_core.model.expression import Call, Expr, Name, Number
from sse_core.model.labels import Label, Member

Item = TypeVar("Item")


class Group(NamedTuple):
    """As one of its variables sees it."""

    build: Builder
    labels: Sequence[Label]
    own: int
    is_movable: bool  # a param decides how many there are, so a list may be longer

    def value(self, node: Node) -> Expr:
        """Its own entry of a list or a table. A formula serves them all."""
        if is_list(node, is_indexed=False):
            if len(self.labels) == 1 and not self.is_movable:
                self.build.refuse_decimal_comma(node)
            return self.build.expression(self._fitted(node.children[1:-1], node, "This list", "value")[self.own])
        if (table := self._table(node)) and self._is_shared_out(node):
            entries = self.build.catalogue.entries(table)
            key = self._keys(list(entries), table, "value")[self.own]
            return self.build.places.add(Name(entries[key]), table)
        return self.build.expression(node)

    def _is_shared_out(self, table: Node) -> bool:
        """Whether `mu`, or `mu[i]` for `a, b`, can only mean one entry for each. For `a[t], b[t]` it cannot."""
        if not (width := len(self.labels[0].index)):
            return isinstance(table, Token) or not self.build.bound
        is_bare = isinstance(table, Token) and self._is_one_name
        return is_bare and {len(member) for member in self.build.catalogue.entries(table)} == {width}

    @property
    def _is_one_name(self) -> bool:
        return len({label.stem for label in self.labels}) == 1

    def is_matrix(self, node: Node) -> bool:
        """Whether it could not be one number for each variable."""
        if isinstance(node, Token):
            members = self.build.catalogue.entries(node) if self._table(node) else ()
            is_square = any(len(member) % 2 == 0 for member in members)
            if is_square and self.labels[self.own].index in members:
                cause = f"{shorten(node)} could hold each variable's own spread, or their covariances."
                raise self.build.source.error(node, cause, "Write cov= before it, or else give it its subscripts.")
            return is_square
        return is_list(node, is_indexed=False) and is_list(node.children[1], is_indexed=False)

    def row(self, node: Node) -> tuple[Expr, ...] | None:
        """Its own row of a matrix; None for a single number."""
        if is_list(node, is_indexed=False) or (is_list(node, True) and first_token(node.children[1]) == "["):
            return self._listed_row(node)
        if (table := self._table(node)) and (isinstance(node, Token) or len(slots_of(node)) == 2):
            return self._table_row(table)
        return self._worked_out_row(node) or self._scaled_row(node)

    def _scaled_row(self, node: Node) -> tuple[Expr, ...] | None:
        """Of `k sigma`, `k * sigma` or `sigma / k`."""
        if not is_rule(node, "product"):
            return None
        first, *between, last = node.children
        if between not in ([], ["*"], ["/"]):
            return None
        op = "div" if between == ["/"] else "mul"
        for matrix, factor in [(first, last)] + [(last, first)] * (op == "mul"):
            if row := self.row(matrix):
                scale = self.build.expression(factor)
                return tuple(self.build.call(op, node, cell, scale) for cell in row)
        return None

    def _listed_row(self, node: Node) -> tuple[Expr, ...]:
        if not all(is_list(row, is_indexed=True) for row in node.children[1:-1]):
            fix = "Give each row its own brackets, with commas between the rows: [[1, 0.5], [0.5, 2]]"
            raise self.build.source.error(first_token(node), "This is not a list of rows.", fix)
        row = self._fitted(node.children[1:-1], node, "This matrix", "row")[self.own]
        cells = self._fitted(row.children[1:-1], row, f"Row {self.own + 1} of the matrix", "value")
        return tuple(datum(self.build, cell) for cell in cells)

    def _table_row(self, table: Token) -> tuple[Expr, ...]:
        entries, name = self.build.catalogue.entries(table), shorten(table)
        half, is_odd = divmod(len(next(iter(entries), ())), 2)
        if is_odd:
            fix = f"Declare it with two, as in: param {name}[i, i] = [[1, 0.5], [0.5, 2]]"
            raise self.build.source.error(table, f"{name} is no matrix: that needs two indices.", fix)
        rows = self._keys(list(dict.fromkeys(member[:half] for member in entries)), table, "row")
        columns = self._keys(list(dict.fromkeys(member[half:] for member in entries)), table, "column")
        wanted = [rows[self.own] + column for column in columns]
        if missing := next((member for member in wanted if member not in entries), None):
            cause = f"There is no {shorten(Label(table.value, missing).variable)}."
            raise self.build.source.error(table, cause, "Give the whole matrix, on both sides of its diagonal.")
        return tuple(self.build.places.add(Name(entries[member]), table) for member in wanted)

    def _worked_out_row(self, node: Node) -> tuple[Expr, ...] | None:
        """In `rho^|i - j|`, the index that nothing binds runs along the row."""
        build = self.build
        inner = () if isinstance(node, Token) else node.find_data("loops")
        looped = {name for loops in inner for name in targets_of(loops)}
        free = (it for it in tokens_of(node) if self._is_index(it) and it not in build.bound and it not in looped)
        if (index := next(free, None)) is None:
            return None
        members = build.catalogue.index(index)
        keys, cells = self._keys(members.set.members, index, "member"), {}
        for _ in build.running(index.value, members, index):
            if (key := build.bound[index.value].value) in keys:
                cells[key] = build.expression(node)
        return tuple(cells[key] for key in keys)

    def _is_index(self, node: Node) -> bool:
        return isinstance(node, Token) and node.type == "NAME" and self.build.names.kind(node.value) == "index"

    def _table(self, node: Node) -> Token | None:
        """The name in `mu`, `mu[i]` or `sigma[i, j]`, if it is of an indexed param or let."""
        if is_rule(node, "entry") and all(map(self._is_index, slots_of(node))):
            node = node.children[0]
        return node if is_table(self.build, node) else None

    def _keys(self, members: Sequence[Member], table: Token, things: str) -> Sequence[Member]:
        """Which of them is whose: by index or by name. Only variables with names of their own go by order."""
        indices = [label.index for label in self.labels]
        choices: list[list[Member]] = [indices, [(label.stem,) for label in self.labels]]
        for keys in choices + [[(part,) for part in parts] for parts in zip(*indices, strict=False)]:
            if len(set(members).intersection(keys)) == len(keys):
                return keys
        fitted = self._fitted(members, table, shorten(table), things)
        if indices[0] and self._is_one_name:
            cause = f"{shorten(table)} has other members than {shorten(self.labels[0].stem)}: {listed(members)}."
            raise self.build.source.error(table, cause, "Declare both over the same index.")
        return fitted

    def _fitted(self, items: Sequence[Item], at: Node, what: str, things: str) -> Sequence[Item]:
        count, size, source = len(items), len(self.labels), self.build.source
        if count > size and self.is_movable:
            source.note(
                first_token(at), f"Of the lists on line {source.line(first_token(at))}, the first {size} count."
            )
        elif count != size:
            names = [shorten(label.variable) for label in self.labels]
            cause = f"{what} has {count:,} {things}{'s' * (count != 1)}, "
            cause += f"for {size} random variable{'s' * (size != 1)}."
            fix = f"List one for each of: {', '.join(names if size < 8 else [*names[:4], '…', names[-1]])}."
            if size == 1:
                fix = "For several, name them all before the '~', as in: random a, b ~ ..., or random r[i] ~ ..."
            elif len(self.labels[0].index) > 1:
                fix += " For one independent group for each t of d[i, t], end the line with 'for t'."
            raise source.error(first_token(at), cause, fix)
        return items[:size]


def is_table(build: Builder, node: Node) -> bool:
    """Whether it is the bare name of an indexed param or let."""
    if not isinstance(node, Token) or node in build.bound:
        return False
    return build.names.resolved(node.value) in build.names.indexed and build.names.kind(node.value) in ("param", "let")


def datum(build: Builder, node: Node) -> Expr:
    """A table's negative entries are plain numbers, like the rest."""
    expr = build.expression(node)
    if isinstance(expr, Call) and expr.op == "neg" and isinstance(expr.args[0], Number):
        return build.number(-expr.args[0].value, node)
    return expr
