"""Reads the statements one by one into a draft: every part of a problem, with its place and not yet its values."""

from dataclasses import dataclass, field
from typing import Literal

from lark import Token

from sse_core.language import mistakes
from sse_core.language.expressions import Builder, Places
from sse_core.language.grammar import Node, first_token, is_rule, syntax_tree
from sse_core.language.names import SETTING_KEYS, Names
from sse_core.language.randoms import distribution
from sse_core.language.source import Place, Source, did_you_mean, quote, shorten
from sse_core.language.statements import TEXT_KEYS, Statement, statements
from sse_core.language.tokens import RELATIONS, plain, spelled_out
from sse_core.model import limits
from sse_core.model.errors import InputError, LimitError
from sse_core.model.expression import Expr, Name
from sse_core.model.labels import Label
from sse_core.model.problem import Constraint, RandomVariable, Variable
from sse_core.model.settings import CHOICES


@dataclass
class LevelDraft:
    name: str
    start: int
    variables: list[Variable] = field(default_factory=list)
    sense: Literal["min", "max"] = "min"
    objective: Expr | None = None
    line: int = 0
    constraints: list[Constraint] = field(default_factory=list)


@dataclass
class ReferenceDraft:
    values: dict[str, Expr] = field(default_factory=dict)
    infeasible: bool = False


class Draft:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.places = Places()
        self.texts: dict[str, list[str]] = {key: [] for key in TEXT_KEYS}
        self.definitions: dict[str, Expr] = {}  # lets and params
        self.params: dict[str, tuple[Expr, Expr] | None] = {}  # their ranges
        self.randoms: list[RandomVariable] = []
        self.presets: dict[str, tuple[Token, Expr | str]] = {}
        self.references: dict[str, ReferenceDraft] = {}
        self.levels: list[LevelDraft] = []
        self._counts = {"variables": 0, "constraints": 0, "random variables": 0, "levels": 0}

        everything = list(statements(source))
        if not everything:
            fix = "Start with three lines, such as: 'level', 'var x in [0, 5]' and 'min (x - 2)^2'."
            raise source.error(0, "The problem is empty.", fix)
        self.names = Names(source, everything)
        for statement in everything:
            if statement.kind in TEXT_KEYS:
                self.texts[statement.kind].append(statement.text)
            elif statement.kind == "level":
                self._level(statement)
            else:
                self._read_or_explain(statement)

    def _read_or_explain(self, statement: Statement) -> None:
        self.names.mark(statement)
        if statement.kind == "constraint":  # counted by their signs, so that too many are refused unparsed
            signs = sum((token.type in RELATIONS) - (token.type == "CHANCE") for token in statement.tokens)
            self._count("constraints", signs, limits.MAX_CONSTRAINTS, statement.start)
        try:
            self._read(statement)
        except LimitError:
            raise
        except InputError:
            # A decimal comma breaks a statement in many ways. It is the cause if the statement reads well without it.
            for index, repaired in mistakes.without_decimal_commas(statement):
                if self._reads(repaired):
                    raise mistakes.decimal_comma_error(self.source, statement.tokens, index) from None
            raise
        mistakes.refuse_mixed_commas(self.source, statement.tokens)

    def _reads(self, statement: Statement) -> bool:
        try:
            self._read(statement)
        except InputError:
            return False
        return True

    def _read(self, statement: Statement) -> None:
        tree = syntax_tree(self.source, statement)
        build = Builder(self.source, self.names, self.places, statement.tokens)
        match statement.kind:
            case "let":
                self.definitions[tree.children[0].value] = build.expression(tree.children[2])
            case "param":
                for name, _, value, *rest in (param.children for param in tree.children):
                    self.definitions[name.value] = build.expression(value)
                    self.params[name.value] = self._range(build, rest[1]) if rest else None
            case "random":
                self._random(build, tree)
            case "set":
                for pair in tree.children:
                    self._preset(build, *pair.children)
            case "known" | "published":
                for pair in tree.children:
                    self._reference(build, statement.kind, *pair.children)
            case "var" | "recourse":
                for group in tree.children:
                    self._variables(build, statement, *group.children)
            case "min" | "max":
                self._objective(statement, build.expression(tree))
            case _:
                constraints = build.constraints(tree)
                self._current_level(statement, "A constraint").constraints += constraints

    def _count(self, things: str, more: int, limit: int, place: Place) -> None:
        self._counts[things] += more
        if self._counts[things] > limit:
            raise self.source.past_limit(place, f"The problem is past the limit of {limit:,} {things}.", "Use fewer.")

    def _level(self, statement: Statement) -> None:
        self._count("levels", 1, limits.MAX_LEVELS, statement.start)
        name = statement.text or str(len(self.levels) + 1)
        self.levels.append(LevelDraft(f"Level {name}" if name.isdecimal() else name, statement.start))

    def _current_level(self, statement: Statement, what: str) -> LevelDraft:
        if not self.levels:
            cause = f"{what} belongs to a level, and no level has started."
            raise self.source.error(statement.start, cause, "Add a line that says 'level' above it.")
        return self.levels[-1]

    def _objective(self, statement: Statement, objective: Expr) -> None:
        level = self._current_level(statement, "An objective")
        if level.objective is not None:
            cause = f"{shorten(level.name)} has two objectives: the first is on line {level.line}."
            raise self.source.error(statement.start, cause, "Keep one, or start the next level with a 'level' line.")
        level.sense = "min" if statement.kind == "min" else "max"
        level.objective, level.line = objective, self.source.line(statement.start)

    def _range(self, build: Builder, node: Node) -> tuple[Expr, Expr]:
        bracket, lower, upper, _ = node.children
        if bracket != "[":
            fix = "Write [0, 5], with both ends included. For 0 or 1 alone, write: var b binary"
            raise self.source.error(bracket, "A range takes square brackets.", fix)
        return build.expression(lower), build.expression(upper)

    def _variables(self, build: Builder, statement: Statement, names: Node, *rest: Node) -> None:
        level, first = self._current_level(statement, "A variable"), names.children[0]
        domains = {part.lower() for part in rest if isinstance(part, Token) and part.type == "DOMAIN"}
        ranges = [part for part in rest if is_rule(part, "range")]
        bounds = self._range(build, ranges[0]) if ranges else (build.number(0.0, first), build.number(1.0, first))
        if "binary" in domains and bounds != (build.number(0.0, first), build.number(1.0, first)):
            fix = "Remove the bounds, or write 'integer' in place of 'binary'."
            raise self.source.error(first_token(ranges[0]), "A binary variable is 0 or 1, with no other bounds.", fix)
        if not ranges and "binary" not in domains:
            fix = f"Write it like: {statement.kind} {shorten(first)} in [0, 10] integer"
            raise self.source.error(first, f"{shorten(first)} needs finite bounds.", fix)
        for name in names.children:
            self._count("variables", 1, limits.MAX_VARIABLES, name)
            recourse, line = statement.kind == "recourse", self.source.line(name)
            level.variables.append(Variable(Label(name.value), *bounds, bool(domains), recourse, line))

    def _random(self, build: Builder, tree: Node) -> None:
        names, _, word, _, arguments, _ = tree.children
        kind, args = distribution(build, word, arguments.children)
        for name in names.children:
            self._count("random variables", 1, limits.MAX_RANDOM_VARIABLES, name)
            self.randoms.append(RandomVariable(name.value, kind, args, self.source.line(name)))

    def _preset(self, build: Builder, name: Token, sign: Token | None = None, value: Node = None) -> None:
        key = spelled_out(name.value).lower()
        if key not in SETTING_KEYS:
            fix = f"The settings are: {', '.join(SETTING_KEYS)}. For a constant of your own, use 'param'."
            cause = f"There is no setting called {quote(name)}."
            raise self.source.error(name, cause, did_you_mean(key, SETTING_KEYS, fix))
        if sign is None:
            example = CHOICES[key][1] if key in CHOICES else 1
            raise self.source.error(name, f"{key} has no value.", f"Write it like: set {key} = {example}")
        if key in self.presets:
            self.source.note(name, f"{key} is set more than once; the last value counts.")
        setting = plain(build.written(value, value)).replace("_", "-").replace(" ", "-")
        self.presets[key] = first_token(value), setting if key in CHOICES else build.expression(value)

    def _reference(self, build: Builder, kind: str, name: Token, sign: Token | None = None, value: Node = None) -> None:
        reference = self.references.setdefault(kind, ReferenceDraft())
        if sign is not None:
            found = self.names.find(name.value)
            reference.values[found.name if isinstance(found, Name) else name.value] = build.expression(value)
        elif name.lower() == "infeasible":
            reference.infeasible = True
        else:
            fix = f"Write '{kind} F1 = -0.5, x = 0.5' or '{kind} infeasible'."
            raise self.source.error(name, f"{quote(name)} has no value.", fix)
