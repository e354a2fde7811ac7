"""A problem as the parser understood it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from graphlib import TopologicalSorter
from typing import Literal

from sse_core.model.expression import Call, Expr, names_in
from sse_core.model.labels import Label, Member
from sse_core.model.shown import Shown


@dataclass(frozen=True)
class Param:
    name: str
    value: float
    range: tuple[float, float] | None = None  # with a range, it is a slider
    line: int = 0
    integer: bool = False


@dataclass(frozen=True)
class Joint:
    """One normal's row in the matrix of those that are declared together."""

    names: tuple[str, ...]  # of them all, its own too
    kind: Literal["cov", "corr"]
    row: tuple[Expr, ...]


@dataclass(frozen=True)
class Weights:
    """The probabilities of the rows of the `samples` lines. They add up to 1, or as percentages to 100."""

    values: tuple[Expr, ...]
    line: int = 0


@dataclass(frozen=True)
class RandomVariable:
    """`args` may use params. By distribution they are:

    normal (mean, sd), with `var=v` stored as sqrt(v); uniform (a, b); lognormal (mu, sigma); exponential (mean,);
    triangular (a, mode, b); gamma and weibull (shape, scale); beta (a, b); poisson (mean,); binomial (n, p);
    bernoulli (p,); discrete (value, weight, value, weight, ...); samples (value, value, ...).
    """

    name: str
    distribution: str
    args: tuple[Expr, ...]
    line: int = 0
    joint: Joint | None = None  # of a correlated normal, whose `args` are those of itself alone
    weights: Weights | None = None  # of samples; the same for all

    @property
    def expressions(self) -> tuple[Expr, ...]:
        """All that its distribution depends on."""
        return (*self.args, *(self.joint.row if self.joint else ()), *(self.weights.values if self.weights else ()))

    def covariance(self, other: RandomVariable) -> Expr | None:
        """With a normal of its group, or None."""
        if not (self.joint and other.name in self.joint.names):
            return None
        entry = self.joint.row[self.joint.names.index(other.name)]
        return entry if self.joint.kind == "cov" else Call("mul", (entry, self.args[1], other.args[1]))


def correlated_groups(randoms: Iterable[RandomVariable]) -> list[list[RandomVariable]]:
    """Each in the order of its matrix."""
    groups: dict[tuple[str, ...], list[RandomVariable]] = {}
    for random in randoms:
        if random.joint:
            groups.setdefault(random.joint.names, []).append(random)
    return list(groups.values())


@dataclass(frozen=True)
class TailLevel:
    """The level of a `CVaR` or a `Quantile`, where a slider can move it."""

    measure: str
    value: Expr
    line: int = 0


@dataclass(frozen=True)
class Variable:
    """A binary variable is an integer one in [0, 1]. The declared bounds may use params; none is an infinite Number."""

    label: Label
    lower: Expr
    upper: Expr
    integer: bool = False
    recourse: bool = False
    line: int = 0

    @property
    def name(self) -> str:
        return self.label.variable


@dataclass(frozen=True)
class Comparison:
    """One relation; a chain such as `0 <= x <= 4` is two. `text` is how messages and tables name it."""

    left: Expr
    relation: Literal["<=", ">=", "="]
    right: Expr
    text: str = ""
    line: int = 0
    label: Label | None = None  # if it has a name, which is then its text too

    @property
    def excess(self) -> Expr:
        """At most zero where an inequality holds, and zero where an equality does."""
        small, large = (self.right, self.left) if self.relation == ">=" else (self.left, self.right)
        return Call("add", (small, Call("neg", (large,))))

    @property
    def events(self) -> tuple[Comparison, ...]:
        """As of a chance constraint: what must hold."""
        return (self,)


@dataclass(frozen=True)
class Chance:
    """P[every event holds] >= probability, where the probability uses only params and built-ins."""

    events: tuple[Comparison, ...]
    probability: Expr
    text: str = ""
    line: int = 0
    promised: float | None = None  # the probability as written, where a confidence has raised it


Constraint = Comparison | Chance


@dataclass(frozen=True)
class Dual:
    """How fast the last player's best objective rises with the right side of its comparison of this name."""

    label: Label  # the comparison's, with `is_dual`
    recourse: bool = False  # the comparison uses a recourse variable, so each scenario has its own
    line: int = 0  # where it is first used

    @property
    def name(self) -> str:
        return self.label.variable

    def is_of(self, constraint: Constraint) -> bool:
        return isinstance(constraint, Comparison) and constraint.label == replace(self.label, is_dual=False)


@dataclass(frozen=True)
class IndexSet:
    name: str
    members: tuple[Member, ...]

    @property
    def is_of_pairs(self) -> bool:
        return bool(self.members) and len(self.members[0]) == 2


@dataclass(frozen=True)
class Family:
    """An indexed name. The problem holds its members written out; this says which belong together."""

    kind: Literal["var", "let", "param", "random", "dual"]
    stem: str
    over: tuple[IndexSet, ...]
    labels: tuple[Label, ...]

    def might_have(self, name: str) -> bool:
        """Whether a member could be called so if the ranges were longer: its words are known, its numbers any."""
        words = {part for over in self.over for member in over.members for part in member if isinstance(part, str)}
        part = "|".join([r"-?\d+", *map(re.escape, words)])
        more = f"{{{len(self.labels[0].index) - 1}}}" if self.labels else "*"
        return bool(re.fullmatch(rf"{re.escape(self.stem)}\[({part})(,({part})){more}\]", name))


@dataclass(frozen=True)
class Player:
    """One who chooses. Objectives, regrets, colours and seats go by player."""

    name: str
    variables: tuple[Variable, ...]
    sense: Literal["min", "max"]
    objective: Expr
    constraints: tuple[Constraint, ...] = ()
    line: int = 0  # of the objective

    @property
    def sign(self) -> float:
        """Multiplies the objective into one to minimise."""
        return 1.0 if self.sense == "min" else -1.0


@dataclass(frozen=True)
class Level:
    """A place in the order of play. Its players move at once; one who has no block has the level's name."""

    name: str  # "Level 2" where the text gives none
    players: tuple[Player, ...]

    @classmethod
    def of(cls, player: Player) -> Level:
        return cls(player.name, (player,))


@dataclass(frozen=True)
class Reference:
    """A `known` or `published` answer, for comparison only. Keys are variable names and `F1`, `F2`, ..."""

    values: tuple[tuple[str, float], ...] = ()
    infeasible: bool = False

    def objective(self, player: int) -> float | None:
        """The value given for a player, counted from 0."""
        return dict(self.values).get(f"F{player + 1}")


@dataclass(frozen=True)
class Note:
    """A remark on the text that does not stop it from being solved."""

    message: str
    line: int = 0


@dataclass(frozen=True, repr=False)
class Problem(Shown):
    levels: tuple[Level, ...]
    params: tuple[Param, ...] = ()
    randoms: tuple[RandomVariable, ...] = ()
    lets: tuple[tuple[str, Expr], ...] = ()
    presets: tuple[tuple[str, float | int | str], ...] = ()  # the `set` lines, keyed as in Settings
    title: str = ""
    source: str = ""
    about: str = ""
    known: Reference | None = None
    published: Reference | None = None
    notes: tuple[Note, ...] = ()
    text: str = ""
    duals: tuple[Dual, ...] = ()  # those that some expression uses
    families: tuple[Family, ...] = ()
    # The params that decide which members there are, at the values that it is written out for: see `language.shaped`.
    shape: tuple[tuple[str, float], ...] = ()
    tail_levels: tuple[TailLevel, ...] = ()  # each run checks them
    outline: object = field(default=None, compare=False)  # its sums as written, for `language.latex` alone

    def __getstate__(self) -> dict[str, object]:
        """Without what is cached, to which another thread may add while this one pickles."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @property
    def players(self) -> tuple[Player, ...]:
        """In the order of the text. Where a player is a number, it is a place in this."""
        return tuple(player for level in self.levels for player in level.players)

    @property
    def variables(self) -> tuple[Variable, ...]:
        return tuple(variable for player in self.players for variable in player.variables)

    @property
    def chances(self) -> tuple[Chance, ...]:
        return tuple(item for player in self.players for item in player.constraints if isinstance(item, Chance))

    def level_of(self, player: int) -> int:
        return [index for index, level in enumerate(self.levels) for _ in level.players][player]

    def players_on(self, level: int) -> range:
        first = sum(len(above.players) for above in self.levels[:level])
        return range(first, first + len(self.levels[level].players))

    def with_each_player(self, change: Callable[[Player], Player]) -> Problem:
        levels = (replace(level, players=tuple(map(change, level.players))) for level in self.levels)
        return replace(self, levels=tuple(levels))

    def varies(self, expr: Expr) -> bool:
        """Whether a random or recourse variable stands outside `MOMENTS`. Such an objective is scored γ₁E + γ₂Var."""
        return bool(self._uncertain and self._uncertain & names_in(expr, {}, into_moments=False))

    @cached_property
    def definitions(self) -> Mapping[str, Expr]:
        return dict(self.lets)

    @cached_property
    def _uncertain(self) -> set[str]:
        """With the lets that vary, each looked into once: thousands of them may use one long sum."""
        waiting: tuple[Variable | Dual, ...] = (*self.variables, *self.duals)
        found = {random.name for random in self.randoms} | {it.name for it in waiting if it.recourse}
        uses = {name: names_in(expr, {}, into_moments=False) for name, expr in self.lets} if found else {}
        for name in TopologicalSorter(uses).static_order():
            if not found.isdisjoint(uses.get(name, ())):
                found.add(name)
        return found
