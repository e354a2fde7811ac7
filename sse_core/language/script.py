"""The text as syntax trees, sorted into levels, blocks and declarations. Nothing is written out yet."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from lark import Token

from sse_core.language.grammar import Node, is_rule, part, slots_of, syntax_tree
from sse_core.language.habits import foreign_habit
from sse_core.language.marking import mark
from sse_core.language.mistakes import ONE_OBJECTIVE_EACH, list_of_objectives, refuse_mixed_commas, tight_commas
from sse_core.language.names import Names
from sse_core.language.source import Source, quote, shorten
from sse_core.language.statements import DECLARATIONS, TEXT_KEYS, Statement, statements
from sse_core.language.tokens import value_at, with_depth
from sse_core.model import limits
from sse_core.model.errors import InputError

_OWNED = {
    **dict.fromkeys(("var", "recourse"), "A variable"),
    **dict.fromkeys(("min", "max"), "An objective"),
    "constraint": "A constraint",
}


@dataclass(eq=False)
class Parsed:
    statement: Statement
    tree: Node


@dataclass(eq=False)
class Declaration:
    """One name of a `var`, `recourse`, `param`, `let`, `random` or `index` line."""

    statement: Statement
    head: Node
    tree: Node  # of the part of the line that is about it
    block: "Block | None" = None  # of a variable

    @property
    def name(self) -> Token:
        return self.head.children[0]

    @property
    def slots(self) -> list[Node]:
        return slots_of(self.head)


@dataclass(eq=False)
class Block:
    """One player, or with a `head` one for each member."""

    name: str
    start: int
    head: Parsed | None = None
    is_implied: bool = False  # by a level that has no `player` line
    variables: list[Declaration] = field(default_factory=list)
    objective: Parsed | None = None
    constraints: list[Parsed] = field(default_factory=list)


@dataclass(eq=False)
class Stage:
    name: str
    start: int
    blocks: list[Block] = field(default_factory=list)


class Script:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.texts: dict[str, list[str]] = {key: [] for key in TEXT_KEYS}
        self.stages: list[Stage] = []
        self.declarations: list[Declaration] = []
        self.pairs: list[Parsed] = []  # of the `set`, `known` and `published` lines
        self.weights: Parsed | None = None

        everything = list(statements(source))
        if not everything:
            fix = "Start with three lines, such as: 'level', 'var x in [0, 5]' and 'min (x - 2)^2'."
            raise source.error(0, "The problem is empty.", fix)
        self.names = Names(source, everything)
        self.statements = self._with_loops_joined(everything)
        for statement in self.statements:
            if statement.kind in TEXT_KEYS:
                self.texts[statement.kind].append(statement.text)
            elif statement.kind == "level":
                self._level(statement)
            elif statement.kind == "player":
                self._player(statement)
            else:
                self._sort(self._parsed(statement))

    def _with_loops_joined(self, everything: Iterable[Statement]) -> list[Statement]:
        """A line that starts with `for`, or with the `if` of one, ends the line above it."""
        joined: list[Statement] = []
        for statement in everything:
            first, second = value_at(statement.tokens, 0), value_at(statement.tokens, 1)
            goes_on = first.lower() == "for" or (first.lower() == "if" and second != "(")
            goes_on &= statement.kind == "constraint" and self.names.is_free(first) and ":" not in statement.tokens
            if goes_on and joined and joined[-1].kind in ("constraint", *DECLARATIONS):
                joined[-1].tokens += statement.tokens
            else:
                joined.append(statement)
        return joined

    def _parsed(self, statement: Statement) -> Parsed:
        try:
            mark(self.names, statement)
            tree = syntax_tree(self.source, statement)
        except InputError as error:
            raise foreign_habit(self.names, statement) or error from None
        if statement.kind != "weights":  # there the count tells
            refuse_mixed_commas(self.source, statement.tokens)
        return Parsed(statement, tree)

    def _sort(self, parsed: Parsed) -> None:
        statement, tree = parsed.statement, parsed.tree
        match statement.kind:
            case "set" | "known" | "published":
                self.pairs += [Parsed(statement, pair) for pair in tree.children]
            case "min" | "max":
                self._objective(parsed)
            case "constraint":
                self._block(statement).constraints.append(parsed)
            case "weights":
                self._weights(parsed)
            case "let" | "random":
                self._declare(statement, [tree])
            case "param" | "index":
                self._declare(statement, tree.children)
            case _:
                self._declare(statement, tree.children, self._block(statement))

    def _declare(self, statement: Statement, groups: list[Node], block: Block | None = None) -> None:
        for group in groups:
            for head in heads.children if (heads := part(group, "heads")) else group.children[:1]:
                self.declarations.append(Declaration(statement, head, group, block))
                if block:
                    block.variables.append(self.declarations[-1])

    def _weights(self, parsed: Parsed) -> None:
        if self.weights:
            cause = f"The weights are given twice: first on line {self.source.line(self.weights.statement.start)}."
            fix = "All samples lines are one table. For independent variables, write discrete(1: 0.25, 3: 0.75)."
            raise self.source.error(parsed.statement.start, cause, fix)
        self.weights = parsed

    def _level(self, statement: Statement) -> None:
        if len(self.stages) == limits.MAX_LEVELS:
            cause = f"The problem is past the limit of {limits.MAX_LEVELS} levels."
            raise self.source.past_limit(statement.start, cause, "Use fewer.")
        name = _numbered("Level", statement.text or str(len(self.stages) + 1))
        if any(stage.name == name for stage in self.stages):
            message = f"Two levels are called {quote(name)}, and move one after the other. If they move at once, "
            self.source.note(statement.start, message + "write one level with a 'player' block for each.")
        self.stages.append(Stage(name, statement.start, [Block(name, statement.start, is_implied=True)]))

    def _player(self, statement: Statement) -> None:
        blocks = self._stage(statement, "A player").blocks
        if blocks[0].is_implied:
            implied = blocks.pop()
            lines: list[Declaration | Parsed] = [
                *implied.variables,
                *implied.constraints,
                *filter(None, [implied.objective]),
            ]
            if strays := sorted((line.statement for line in lines), key=lambda stray: stray.start):
                cause = f"{_OWNED[strays[0].kind]} above the first 'player' line of its level belongs to no player."
                fix = "Move it into the block of its player. Write a shared constraint in each block that it binds."
                raise self.source.error(strays[0].start, cause, fix)
        if statement.tokens:
            blocks.append(Block(statement.text or "Player", statement.start, self._parsed(statement)))
        else:
            number = 1 + sum(len(stage.blocks) for stage in self.stages)
            blocks.append(Block(_numbered("Player", statement.text or str(number)), statement.start))

    def _stage(self, statement: Statement, what: str) -> Stage:
        if not self.stages:
            cause = f"{what} belongs to a level, and no level has started."
            raise self.source.error(statement.start, cause, "Add a line that says 'level' above it.")
        return self.stages[-1]

    def _block(self, statement: Statement) -> Block:
        return self._stage(statement, _OWNED[statement.kind]).blocks[-1]

    def _objective(self, parsed: Parsed) -> None:
        block = self._block(parsed.statement)
        if block.objective:
            first = self.source.line(block.objective.statement.start)
            cause = f"{shorten(block.name)} has two objectives: the first is on line {first}."
            fix = f"{ONE_OBJECTIVE_EACH} Start a new 'level' only for one who sees the other's move before choosing."
            raise self.source.error(parsed.statement.start, cause, fix)
        if (
            is_rule(parsed.tree, "brackets")
            and len(parsed.tree.children) > 3
            and not tight_commas(parsed.statement.tokens)
        ):
            comma = next(
                token for _, token, depth in with_depth(parsed.statement.tokens) if token == "," and depth == 1
            )
            raise self.source.error(comma, *list_of_objectives(parsed.statement.kind))
        block.objective = parsed


def _numbered(what: str, name: str) -> str:
    return f"{what} {name}" if name.isdecimal() else name
