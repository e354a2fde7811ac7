"""What a run, or one round of reactions, came to. Levels and players are counted from 0, the leader."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from sse_core.model.settings import Resolved
from sse_core.model.shown import Shown, as_frame
from sse_core.model.tolerances import FEASIBILITY_TOLERANCE

if TYPE_CHECKING:
    from pandas import DataFrame

# A recourse variable with one value per scenario maps to a list.
Point = dict[str, float | list[float]]
Status = Literal["verified", "unverified", "infeasible", "unbounded"]
Stopped = Literal["finished", "time-limit", "cancelled"]
Proved = Literal["optimal", "followers", "infeasible"]
Verdict = Literal["kept", "broken", "undecided"]


@dataclass(frozen=True)
class Trial:
    """How often a constraint held on scenarios that the solver had not seen."""

    count: int
    reliability: float
    verdict: Verdict  # undecided while chance alone could explain how far that is from the promise


@dataclass(frozen=True)
class ChanceState:
    """A chance constraint at a point, counted in scenarios."""

    promised: float
    required: float  # of the run's own scenarios: more than is promised, with a confidence
    held: int
    scenarios: int
    is_sample: bool  # or else they are the whole distribution
    fresh: Trial | None = None  # for an answer, if there is a distribution to draw from


@dataclass(frozen=True)
class ConstraintState:
    """A constraint at a point.

    `slack` is the room left, negative by the amount missed, and None where the constraint is undefined. It is that of
    the worst scenario, or for a chance constraint of the last scenario needed to reach its probability.
    """

    level: int
    player: int
    text: str
    line: int
    slack: float | None
    reliability: float | None = None  # the weight of the scenarios in which it holds, where it varies with them
    chance: ChanceState | None = None

    @property
    def holds(self) -> bool:
        return self.slack is not None and self.slack >= -FEASIBILITY_TOLERANCE

    @property
    def binding(self) -> bool:
        return self.slack is not None and abs(self.slack) <= FEASIBILITY_TOLERANCE


@dataclass(frozen=True)
class Outcome:
    """Every player's move and objective (as written: `max` is not negated; NaN where undefined).

    If it is not feasible, the levels that reacted came as close to feasibility as they could.
    """

    x: Point
    objectives: tuple[float, ...]
    feasible: bool
    constraints: tuple[ConstraintState, ...] = ()


@dataclass(frozen=True)
class Regret:
    """What a follower could gain by another reaction, as the follower check found it."""

    level: int
    player: int
    gain: float
    passed: bool
    better_move: Point | None = None  # where it did not pass


@dataclass(frozen=True)
class Runaway:
    """A player who can improve without end, and which variables then rise (1) or fall (-1) without end."""

    player: int
    direction: tuple[tuple[str, int], ...]


@dataclass(frozen=True)
class Equilibrium:
    """Another than the reported one. The moves above `level` are the same in both."""

    level: int
    x: Point
    objectives: tuple[float, ...]


@dataclass(frozen=True, repr=False)
class Result(Shown):
    status: Status
    stopped: Stopped
    x: Point | None
    objectives: tuple[float, ...] | None
    seconds: float
    evaluations: int
    level_names: tuple[str, ...]
    player_names: tuple[str, ...]
    settings: Resolved
    regrets: tuple[
        Regret, ...
    ] = ()  # of each player who is not alone on the first level; none if the check did not run
    constraints: tuple[ConstraintState, ...] = ()  # at `x`; if infeasible, at the point that came closest
    closest: Point | None = None  # if infeasible, that point
    proved: Proved | None = None
    bound: float | None = None  # a value that the leader's objective, as written, cannot beat
    named: dict[str, float] = field(default_factory=dict)  # at `x`, each `let` and dual that does not vary by scenario
    sampled: int = 0  # how many scenarios were drawn, if they are a sample: a proof holds for those
    player_levels: tuple[int, ...] = ()  # left out, each player has a level of its own
    duals: Point = field(default_factory=dict)  # at `x`, also those that vary
    equilibria: tuple[Equilibrium, ...] = ()  # the others that were found
    unsettled: int | None = None  # if infeasible, a level whose players were found no equilibrium
    runaway: Runaway | None = (
        None  # if unbounded; or if infeasible, a follower who was found no reaction for that reason
    )
    weights: tuple[float, ...] = ()  # of the scenarios, if `point` has a value for each

    def __post_init__(self) -> None:
        if not self.player_levels:
            object.__setattr__(self, "player_levels", tuple(range(len(self.player_names))))

    def to_frame(self) -> DataFrame:
        """A row for each objective, variable, `let` and dual, and for each scenario of one that varies."""
        return as_frame(self)

    @property
    def point(self) -> Point | None:
        """All that the problem's expressions need to be evaluated."""
        return None if self.x is None else self.x | self.duals

    @property
    def gap(self) -> float | None:
        """The most that a better move could gain the leader, as a share of max(1, |F1|)."""
        if self.bound is None or self.objectives is None:
            return None
        return abs(self.objectives[0] - self.bound) / max(1.0, abs(self.objectives[0]))

    @property
    def missed(self) -> ConstraintState | None:
        """The constraint that misses by most at the point that came closest to feasibility."""
        broken = [state for state in self.constraints if not state.holds]
        return min(broken, key=lambda state: -float("inf") if state.slack is None else state.slack, default=None)
