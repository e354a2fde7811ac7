"""Writes a script out into a draft: every part of a problem, with its place and not yet its values."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from lark import Token

from sse_core.language.catalogue import Catalogue, Entry, Seat
from sse_core.language.constraints import Written, constraints
from sse_core.language.expressions import Builder
from sse_core.language.grammar import Node, first_token, part, slots_of, targets_of
from sse_core.language.groups import Group
from sse_core.language.habits import INDEX
from sse_core.language.heads import heads
from sse_core.language.members import Binding
from sse_core.language.names import SETTING_KEYS
from sse_core.language.randoms import listed_values, random_variable
from sse_core.language.script import Block, Parsed, Script, Stage
from sse_core.language.source import did_you_mean, quote, shorten
from sse_core.language.tokens import plain, spelled_out
from sse_core.language.variables import slider_range, variable
from sse_core.model.expression import Expr
from sse_core.model.labels import Label
from sse_core.model.problem import Comparison, Constraint, Level, Player, RandomVariable, Variable, Weights
from sse_core.model.settings import CHOICES


@dataclass
class ReferenceDraft:
    values: dict[str, Expr] = field(default_factory=dict)
    infeasible: bool = False


class Draft:
    def __init__(self, script: Script, moved: Mapping[str, float]) -> None:
        self.script, self.source, self.moved = script, script.source, moved
        self.catalogue = Catalogue(script, moved)
        self.places = self.catalogue.places
        self.declared: dict[str, Token] = {}  # by the names of the members
        self.definitions: dict[str, Expr] = {}  # lets and params
        self.params: dict[str, tuple[Expr, Expr] | None] = {}  # their ranges
        self.whole_params: set[str] = set()
        self.randoms: list[RandomVariable] = []
        self.presets: dict[str, tuple[Token, Expr | str]] = {}
        self.references: dict[str, ReferenceDraft] = {}
        self.named: dict[Label, Written] = {}  # constraints
        self.sides: dict[int | None, tuple[Expr, ...]] = {}  # of a constraint's first member, by where it starts
        self.players: dict[Block, list[Player]] = {}
        self._variables: dict[tuple[Block | None, int], list[Variable]] = {}

        for declaration in script.declarations:
            if declaration.statement.kind == "index":
                self.catalogue.index(declaration.name)
            else:
                for entry in self.catalogue.written_out(declaration):
                    self._declare(entry)
        if script.weights:
            self._weigh(script.weights)
        for pair in script.pairs:
            self._pair(pair)
        self.levels = [level for stage in script.stages if (level := self._level(stage)).players]
        if not script.stages:
            fix = "Add a line that says 'level', then its variables and its objective."
            raise self.source.error(len(self.source.text.rstrip()), "The problem has no level.", fix)
        if not self._variables:
            fix = "Add a line such as: var x in [0, 10]"
            raise self.source.error(script.stages[0].start, "The problem has no variable.", fix)

    def _builder(self, parsed: Parsed, bound: Mapping[str, Binding]) -> Builder:
        return Builder(self.catalogue, parsed.statement, bound)

    def _declare(self, entry: Entry) -> None:
        declaration, name = entry.declaration, entry.label.variable
        build, tree = self.catalogue.builder(declaration, entry.bound), declaration.tree
        self.declared[name] = declaration.name
        match declaration.statement.kind:
            case "let":
                self.definitions[name] = self.catalogue.definition(entry)
            case "param":
                self.definitions[name] = self.catalogue.definition(entry)
                self.params[name] = slider_range(build, ends) if (ends := part(tree, "range")) else None
                if any(isinstance(child, Token) and child.type == "DOMAIN" for child in tree.children):
                    self.whole_params.add(name)
            case "random":
                self.randoms.append(
                    random_variable(self._group(build, entry), tree, self.source.line(declaration.name))
                )
            case _:
                owned = self._variables.setdefault((declaration.block, entry.seat), [])
                owned.append(variable(build, declaration, entry.label))

    def _group(self, build: Builder, entry: Entry) -> Group:
        """All of its line; but `random a[t], b[t]` and `random d[i, t] ... for t` make one for each t."""
        tree = entry.declaration.tree
        families = [self.catalogue.written_out(it) for it in self.script.declarations if it.tree is tree]
        entries = [it for family in families for it in family]
        looped = targets_of(loops) & entry.bound.keys() if (loops := part(tree, "loops")) else set()
        if len(families) > 1 and len({tuple(it.label.index for it in family) for family in families}) == 1:
            entries, free = [it for it in entries if it.label.index == entry.label.index], set[str]()
        elif free := entry.bound.keys() - looped:
            entries = [it for it in entries if all(it.bound[name].value == entry.bound[name].value for name in looped)]
        else:
            free = looped
        labels, is_movable = [it.label for it in entries], any(entry.bound[name].over.is_movable for name in free)
        return Group(build, labels, labels.index(entry.label), is_movable)

    def _weigh(self, line: Parsed) -> None:
        rows = [len(random.args) for random in self.randoms if random.distribution == "samples"]
        if not rows:
            fix = (
                "Add a line such as 'random d ~ samples(50, 150, 250)'. A constraint called weights needs <=, >= or =."
            )
            raise self.source.error(line.statement.start, "There is no samples line for these weights.", fix)
        build = self._builder(line, {})
        weights = Weights(listed_values(build, line.tree), self.source.line(line.statement.start))
        if len(weights.values) > rows[0] and "." not in "".join(build.tokens):
            build.refuse_decimal_comma(line.tree)
        self.randoms = [replace(it, weights=weights) if it.distribution == "samples" else it for it in self.randoms]

    def _level(self, stage: Stage) -> Level:
        players: dict[str, Player] = {}
        for block in stage.blocks:
            seats = self.catalogue.seats(block)
            self.players[block] = [self._player(block, number, seat) for number, seat in enumerate(seats)]
            for player in self.players[block]:
                if players.setdefault(player.name, player) is not player:
                    cause = f"Two players of {shorten(stage.name)} are called {quote(player.name)}."
                    raise self.source.error(block.start, cause, "Give each its own name.")
        return Level(stage.name, tuple(players.values()))

    def _player(self, block: Block, number: int, seat: Seat) -> Player:
        variables, name = tuple(self._variables.get((block, number), ())), Label(block.name, seat.member).variable
        if not block.objective:
            example = shorten(variables[0].name) if variables else "x"
            fix = f"Add a line that starts with 'min' or 'max', such as: min {example}^2"
            raise self.source.error(block.start, f"{shorten(block.name)} has no objective.", fix)
        statement = block.objective.statement
        objective = self._builder(block.objective, seat.bound).expression(block.objective.tree)
        found = tuple(each for parsed in block.constraints for each in self._constraints(parsed, seat))
        line = self.source.line(statement.start)
        return Player(name, variables, "min" if statement.kind == "min" else "max", objective, found, line)

    def _constraints(self, parsed: Parsed, seat: Seat) -> list[Constraint]:
        found = []
        for written in constraints(self._builder(parsed, seat.bound), parsed.tree):
            self.catalogue.count("constraint", written.start, sum(len(each.events) for each in written.constraints))
            found += written.constraints
            if written.start.start_pos not in self.sides:
                plain_ones = (each for each in written.constraints if isinstance(each, Comparison))
                self.sides[written.start.start_pos] = tuple(each.excess for each in plain_ones)
            if written.head:
                label = Label(written.start.value, written.head.member)
                if (earlier := self.named.setdefault(label, written)) is not written:
                    cause = f"Two constraints are called {quote(label.variable)}: the first is on line "
                    fix = "Give each its own name. A family's name lists all its indices, as in cap[i, t]."
                    raise self.source.error(written.start, f"{cause}{self.source.line(earlier.start)}.", fix)
        return found

    def _pair(self, pair: Parsed) -> None:
        build, (head, *rest) = self._builder(pair, {}), pair.tree.children
        if pair.statement.kind != "set":
            self._reference(build, pair.statement.kind, head, *rest)
        elif loops := part(pair.tree, "loops"):
            raise self.source.error(first_token(loops), "A setting takes no 'for'.", "Remove it.")
        else:
            self._preset(build, head.children[0], *rest)

    def _preset(self, build: Builder, name: Token, sign: Token | None = None, value: Node = None) -> None:
        key = spelled_out(name.value).lower()
        if key not in SETTING_KEYS:
            fix = f"The settings are: {', '.join(SETTING_KEYS)}. For a constant use 'param', and for a set 'index'."
            cause = f"There is no setting called {quote(name)}."
            raise self.source.error(name, cause, INDEX if "{" in build.tokens else did_you_mean(key, SETTING_KEYS, fix))
        if sign is None:
            example = CHOICES[key][1] if key in CHOICES else 1
            raise self.source.error(name, f"{key} has no value.", f"Write it like: set {key} = {example}")
        if key in self.presets:
            self.source.note(name, f"{key} is set more than once; the last value counts.")
        setting = plain(build.written(value, value)).replace("_", "-").replace(" ", "-")
        self.presets[key] = first_token(value), setting if key in CHOICES else build.expression(value)

    def _reference(
        self, build: Builder, kind: str, head: Node, sign: Token | None = None, value: Node = None, loops: Node = None
    ) -> None:
        reference, name = self.references.setdefault(kind, ReferenceDraft()), head.children[0]
        if sign is not None:
            stem = self.script.names.resolved(name.value) or name.value
            for each in heads(build, slots_of(head), loops):
                reference.values[build.label(name, each.member, stem).variable] = build.expression(value)
        elif name.lower() == "infeasible":
            reference.infeasible = True
        else:
            fix = f"Write '{kind} F1 = -0.5, x = 0.5' or '{kind} infeasible'."
            raise self.source.error(name, f"{quote(name)} has no value.", fix)
