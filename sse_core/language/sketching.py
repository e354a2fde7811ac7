"""A script to its `Outline`. The text has been written out by now, so it holds no mistake."""

from collections.abc import Collection, Iterator, Sequence
from itertools import groupby, islice

from lark import Token

from sse_core.language.constraints import with_loops
from sse_core.language.draft import Draft
from sse_core.language.expressions import Builder
from sse_core.language.grammar import Node, first_token, is_rule, links_of, part, slots_of
from sse_core.language.groups import Group, is_table
from sse_core.language.outline import MAX_ROWS, Domain, Draw, Outline, Role, Rule, keyed, plain_draws
from sse_core.language.places import Places
from sse_core.language.randoms import random_variable, without_signs
from sse_core.language.scope import filters_of, set_of
from sse_core.language.script import Block, Declaration
from sse_core.language.statements import Statement
from sse_core.language.tables import is_list
from sse_core.language.variables import variable
from sse_core.model.expression import Call, Expr, Name
from sse_core.model.labels import Label
from sse_core.model.problem import Problem

_MAX_LISTED = 7  # entries of a list, rows of a table or members of a set
_DOTS = Call("dots", ())
_ABBREVIATIONS = {"INDEXED", "FOR", "CASES", "LABEL"}


def outline(draft: Draft, problem: Problem) -> Outline | None:
    """None where the problem says all that its text does."""
    script = draft.script
    blocks = [block for stage in script.stages for block in stage.blocks]
    if not any(it.kind == "player" or _ABBREVIATIONS & {token.type for token in it.tokens} for it in script.statements):
        return None
    data: dict[str, list[Rule]] = {"index": [], "param": [], "let": []}
    draws: list[Draw] = []
    for declaration in script.declarations:
        kind, sketch = declaration.statement.kind, _Sketcher(draft, declaration.statement)
        if kind == "random":
            draws += _draws(draft, declaration, sketch)
        elif kind == "index":
            data[kind].append(
                Rule(Call("in", (Name(declaration.name.value), sketch.set(declaration.tree.children[-1]))))
            )
        elif kind in data and (declaration.slots or declaration.name in problem.definitions):
            data[kind].append(sketch.definition(declaration))
    roles = tuple(_role(draft, problem, block) for block in blocks if draft.players[block])
    sets, tables, lets = map(tuple, data.values())
    return Outline(roles, sets, tables, lets, tuple(draws), (problem.lets, problem.randoms))


def _draws(draft: Draft, declaration: Declaration, sketch: "_Sketcher") -> Iterator[Draw]:
    """As written where one formula serves all the members, and otherwise written out."""
    labels = [entry.label for entry in draft.catalogue.written_out(declaration)]
    names = {label.variable for label in labels}
    own = [random for random in draft.randoms if random.name in names]
    if not own:
        return
    name, loops = sketch.head(declaration.head, part(declaration.tree, "loops"))
    arguments = declaration.tree.children[4].children
    is_alone = len(declaration.tree.children[0].children) == 1
    if own[0].joint and is_alone and not any(is_list(_value(it), is_indexed=True) for it in arguments):
        yield Draw(name, "correlated", tuple(map(sketch.argument, arguments)))
    elif own[0].joint:
        yield from plain_draws([it for it in draft.randoms if it.joint and it.joint.names[0] in names])
    elif is_rule(arguments[-1], "loops"):
        yield Draw(name, own[0].distribution, sketch.for_each(without_signs(arguments[:-1]), arguments[-1]), loops)
    elif any(_is_listing(sketch, _value(it)) for it in arguments):
        yield from plain_draws(own)
    else:
        it = random_variable(_Formulas(sketch, labels, 0, False), declaration.tree, 0)
        yield Draw(name, it.distribution, it.args, loops)


def _value(argument: Node) -> Node:
    return argument.children[2] if is_rule(argument, "argument") else argument


def _is_listing(build: Builder, node: Node) -> bool:
    return is_list(node, is_indexed=False) or is_table(build, node) or is_rule(node, "gathered")


class _Formulas(Group):
    def value(self, node: Node) -> Expr:
        return self.build.expression(node)


def _role(draft: Draft, problem: Problem, block: Block) -> Role:
    assert block.objective
    seats = draft.catalogue.seats(block)
    held = seats[0].bound.keys()
    index: tuple[Expr, ...] = ()
    loops: tuple[Expr, ...] = ()
    if block.head:
        sketch, tree = _Sketcher(draft, block.head.statement), block.head.tree
        index, loops = sketch.subscripts(tree), sketch.head_loops(tree, part(tree, "loops"))
    rules: list[Rule] = []
    for parsed in block.constraints[: MAX_ROWS + 1]:
        sketch = _Sketcher(draft, parsed.statement, held)
        for relation, own_loops in with_loops(parsed.tree, held):
            sides = draft.sides.get(first_token(relation).start_pos, ()) if problem.randoms else ()
            rules.append(sketch.rule(relation, own_loops, problem.varies(Call("add", sides))))
    return Role(
        players=tuple(draft.players[block]),
        name=block.name,
        objective=_Sketcher(draft, block.objective.statement, held).expression(block.objective.tree),
        rules=tuple(rules),
        domains=tuple(_domains(draft, block, held)),
        more_rules=sum(len(parsed.tree.children) for parsed in block.constraints[MAX_ROWS + 1 :]),
        index=index,
        loops=loops,
        seats=tuple({name: binding.value for name, binding in seat.bound.items()} for seat in seats),
    )


def _domains(draft: Draft, block: Block, held: Collection[str]) -> Iterator[Domain]:
    found = []
    for declaration in filter(draft.catalogue.written_out, block.variables):
        sketch = _Sketcher(draft, declaration.statement, held)
        name, loops = sketch.head(declaration.head, part(declaration.tree, "loops"))
        it = variable(sketch, declaration, Label(declaration.name.value))
        found.append((name, (it.lower, it.upper, it.integer, it.recourse, loops)))
    for key, group in groupby(found, lambda pair: pair[1]):
        yield Domain(tuple(name for name, _ in group), *key)


class _Sketcher(Builder):
    def __init__(self, draft: Draft, statement: Statement, held: Collection[str] = ()) -> None:
        """`held` are the indices of the block's players."""
        super().__init__(draft.catalogue, statement, {})
        self.places = Places(draft.source)  # what it builds counts towards no limit of the problem's
        self._script, self._held = draft.script, held

    def expression(self, node: Node, depth: int = 1) -> Expr:
        if isinstance(node, Token):
            if node.type != "NAME":
                return super().expression(node)
            if node in self.names.members and self.names.kind(node.value) is None:
                return Call("word", (Name(node.value),))
            return self.names.find(node.value) or Name(node.value)
        parts = node.children
        match node.data:
            case "entry":
                return self._subscripted_name(node, self.names.resolved(parts[0].value))
            case "dual":
                return Call("dual", (self._subscripted_name(parts[2]),))
            case "over":
                return Call("over", (Name(parts[0].value), self.expression(parts[2]), *self._loops(parts[3])))
            case "call" if is_rule(inner := parts[2], "gathered"):
                body, loops = inner.children[1:3]
                return Call("over", (Name(parts[0].value), self.expression(body), *self._loops(loops)))
            case "gathered":
                return Call("gathered", (self.expression(parts[1]), *self._loops(parts[2])))
            case "cases":
                return Call("if", tuple(map(self.expression, parts[2:5])))
            case "brackets" if len(parts) > 3:
                return self._listing("(", parts[1:-1])
            case "span" | "keyed":
                return Call("span" if node.data == "span" else ":", tuple(map(self.expression, parts[::2])))
            case "either" | "both":
                return Call("or" if node.data == "either" else "and", tuple(map(self.expression, parts[::2])))
            case "grouped":
                return Call("(", (self.expression(parts[1]),))
            case "among":
                return Call("in", (self.expression(parts[0]), self.set(parts[2])))
            case "chance":
                return Call("P", tuple(self._event(*event) for event in with_loops(parts[2], self._held)))
            case "test" | "chain":
                return self._chain(node)
        return super().expression(node, depth)

    def set(self, node: Node) -> Expr:
        """An index of whole numbers is shown as its range: nobody writes k ∈ i."""
        if isinstance(node, Token):
            if self.names.kind(node.value) != "index":  # in a sum that is empty now, and so was never read
                return Name(node.value)
            name = self.names.resolved(node.value)
            given = next(it.tree.children[-1] for it in self._script.declarations if it.name == name)
            members = self.set(given) if not is_rule(given, "gathered") else None
            is_range = isinstance(members, Call) and members.op == "span"
            return members if members and (is_range or isinstance(given, Token)) else Name(node.value)
        if is_rule(node, "brackets") and (len(node.children) > 3 or not is_rule(node.children[1], "span")):
            return self._listing("{", node.children[1:-1])
        return self.expression(node)

    def subscripts(self, node: Node) -> tuple[Expr, ...]:
        return tuple(self.expression(slot.children[0] if is_rule(slot, "slot") else slot) for slot in slots_of(node))

    def head(self, head: Node, loops: Node) -> tuple[Expr, tuple[Expr, ...]]:
        return self._subscripted_name(head), self.head_loops(head, loops)

    def head_loops(self, head: Node, loops: Node) -> tuple[Expr, ...]:
        """Those that are written, after those that its subscripts imply."""
        bound = {*self._held, *(it for loop in (loops.children if loops else ()) for it in loop.children[1].children)}
        implied: list[Expr] = []
        for slot in slots_of(head):
            if is_rule(slot, "slot"):
                implied.append(Call("in", (self.expression(slot.children[0]), self.set(slot.children[2]))))
            elif isinstance(slot, Token) and self.names.kind(slot.value) == "index" and slot not in bound:
                implied.append(Name(slot.value))
        return (*dict.fromkeys(implied), *self._loops(loops))

    def definition(self, declaration: Declaration) -> Rule:
        (name, loops), value = (
            self.head(declaration.head, part(declaration.tree, "loops")),
            declaration.tree.children[2],
        )
        if is_list(value, is_indexed=bool(declaration.slots)):
            return Rule(Call("=", (name, self._table(value, len(declaration.slots)))))
        return Rule(Call("=", (name, self.expression(value))), loops)

    def rule(self, relation: Node, loops: Node, varies: bool = False) -> Rule:
        label, chain = part(relation, "label"), part(relation, "chain")
        name, every = self.head(label, loops) if label else (None, self._loops(loops))
        return Rule(self.expression(chain), every, name, varies)

    def argument(self, node: Node) -> Expr:
        value = self.expression(_value(node))
        return keyed(node.children[0].value, value) if is_rule(node, "argument") else value

    def for_each(self, nodes: Sequence[Node], loops: Node) -> tuple[Expr, ...]:
        *others, last = map(self.expression, nodes)
        return (*others, Call("every", (last, *self._loops(loops))))

    def _event(self, relation: Node, loops: Node) -> Expr:
        chain = self.expression(part(relation, "chain"))
        return Call("every", (chain, *self._loops(loops))) if loops else chain

    def _chain(self, node: Node) -> Expr:
        chain = self.expression(node.children[0])
        for number, (_, sign, right) in enumerate(islice(links_of(node), _MAX_LISTED + 1)):
            is_weakened = node.data == "chain" and sign.value in ("<", ">")
            chain = Call(
                sign.value + "=" * is_weakened, (chain, self.expression(right) if number < _MAX_LISTED else _DOTS)
            )
        return chain

    def _table(self, node: Node, depth: int) -> Expr:
        if not is_list(node, is_indexed=depth > 0) or is_rule(node.children[1], "keyed"):
            return self._listing("{", node.children[1:-1]) if is_list(node, False) else self.expression(node)
        return Call("[", tuple(self._table(item, depth - 1) if item else _DOTS for item in _some(node.children[1:-1])))

    def _listing(self, bracket: str, items: Sequence[Node]) -> Expr:
        return Call(bracket, tuple(self.expression(item) if item else _DOTS for item in _some(items)))

    def _subscripted_name(self, node: Node, stem: str | None = None) -> Expr:
        name = Name(stem or node.children[0].value)
        return Call("entry", (name, *subscripts)) if (subscripts := self.subscripts(node)) else name

    def _loops(self, loops: Node) -> tuple[Expr, ...]:
        found: list[Expr] = []
        waiting = None  # `u` in `for u, v in road`
        for loop in loops.children if loops else ():
            names = tuple(Name(token.value) for token in loop.children[1].children if token.type == "NAME")
            target = names[0] if len(names) == 1 else Call("(", names)
            given = set_of(loop)
            if given and waiting:
                target = Call("(", (found.pop(), target))
            found.append(Call("in", (target, self.set(given))) if given else target)
            waiting = not given and self.names.kind(names[0].name) != "index"
            found += [Call("such", (self.expression(condition),)) for condition in filters_of(loop)]
        return tuple(found)


def _some(items: Sequence[Node]) -> Sequence[Node]:
    """With None for those that are left out."""
    return items if len(items) <= _MAX_LISTED else [*items[: _MAX_LISTED - 3], None, items[-1]]
