"""What `stream` yields: one Started, any number of Rounds, one Finished."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from sse_core.model.labels import Label
from sse_core.model.result import Result
from sse_core.model.scenarios import Flags, Floats
from sse_core.model.settings import Resolved


@dataclass(frozen=True)
class Axis:
    """One column of every array of points, in the order of the text. `lower` and `upper` are of the search box.

    A committed recourse variable has an axis per scenario, named `y[1]`, `y[2]`, ... An adaptive one has a single
    `averaged` axis, holding its mean over the scenarios; it cannot be set, and has no samples.
    """

    label: Label
    level: int
    player: int
    lower: float
    upper: float
    edges: tuple[float, ...]  # of its cells; in the paper method the last may lie past `upper`
    integer: bool = False
    averaged: bool = False

    @property
    def name(self) -> str:
        return str(self.label)

    @property
    def is_move(self) -> bool:
        """Whether a player sets it. Only such axes have samples: a dual follows from the moves."""
        return not (self.averaged or self.label.is_dual)

    @property
    def title(self) -> str:
        """What its column holds."""
        return f"mean {self.name}" if self.averaged else self.name


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Points with the levels below reacting, one a row. Objectives are as written. NaN marks what is not known."""

    points: Floats  # rows × axes
    objectives: Floats  # rows × players
    feasible: Flags  # rows: every player's constraints hold
    holds: Flags  # rows × players: that player's own constraints, as written, hold and its objective is defined

    def __len__(self) -> int:
        return len(self.feasible)


@dataclass(frozen=True, eq=False)
class Samples:
    """One player's search in one round; for a follower, in answer to the round's best moves above it."""

    points: Floats  # representatives × that player's axes that are moves
    feasible: Flags
    particles: Floats  # steps × particles × the same axes; no steps if the swarm did not run


@dataclass(frozen=True, eq=False)
class Started:
    settings: Resolved
    axes: tuple[Axis, ...]
    scenarios: int


@dataclass(frozen=True, eq=False)
class Round:
    """One of the ρ sampling rounds or, after them, a step of the refined method's closing in, or of the proof.

    A step of the proof has the phase "refine". Its only outcome is the best point, and its samples are the last ones.
    """

    number: int  # from 1
    phase: Literal["sample", "refine"]
    outcomes: Outcomes  # the leader's moves in this round
    samples: tuple[Samples, ...]  # one per player
    round_best: Outcomes  # one row; none if no move of this round was feasible
    best: Outcomes  # so far, likewise. It can get worse, when a follower turns out to have a better reaction.
    evaluations: int  # so far
    seconds: float  # so far
    progress: float  # from 0 to 1, an estimate
    bound: float | None = None  # so far, as in `Result`
    standing: Result | None = None  # in a step of the proof, and only there: the result, were the run to end now


@dataclass(frozen=True, eq=False)
class Finished:
    result: Result


Event = Started | Round | Finished
