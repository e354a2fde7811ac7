"""A derivation as frozen data. Nothing here imports sympy, so any process can unpickle, draw and evaluate it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from sse_core.model.expression import Expr
from sse_core.model.problem import Problem
from sse_core.model.result import Result

StepKind = Literal[
    "expectation",  # what is random is replaced by its exact form
    "problem",  # what the players of a level face, with the reactions below put in
    "condition",  # their first-order conditions, what binds, and why that is an optimum
    "reaction",  # solved for their moves: in the moves above, or for the first level in the params
    "outcome",  # moves, lets and payoffs in the params, and when they hold
    "values",  # the same at the sliders
    "stop",  # why no formula follows, with a numerical curve if there is one
]


@dataclass(frozen=True)
class Formula:
    """One expression in three forms. It uses params, built-ins and variables, and never a `let`.

    In a condition it is one comparison, and `expr` evaluates to 1 where that holds and 0 elsewhere.
    """

    text: str  # in our language, with explicit `*`
    latex: str  # without colours
    expr: Expr  # for `model.evaluation.Evaluator`

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Curve:
    """A formula in the sketch's `x`, or else points that the solver found, with NaN where there is none."""

    label: str
    player: int | None = None  # whose colour it has
    formula: Formula | None = None
    points: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True)
class Mark:
    label: str
    x: float
    y: float
    player: int | None = None


@dataclass(frozen=True)
class Bar:
    label: str
    value: float
    player: int | None = None


@dataclass(frozen=True)
class Sketch:
    """What a step's chart shows: curves and marks over one name, or else bars. All labels are plain text.

    Every name in a curve but `x` has its value in `Working.point`.
    """

    x: str = ""  # a variable or a param
    span: tuple[float, float] = (0.0, 1.0)
    y: str = ""  # the title of the other axis
    curves: tuple[Curve, ...] = ()
    marks: tuple[Mark, ...] = ()
    bars: tuple[Bar, ...] = ()
    caption: str = ""  # what to look at, with no numbers in it


@dataclass(frozen=True)
class Finding:
    """What a step establishes, and a student can be asked for."""

    name: str  # a variable, a let, a dual, or F1, F2, …
    formula: Formula
    player: int | None = None
    given: tuple[str, ...] = ()  # the moves above that it answers. With none, it is in the params alone.
    # Comparisons in those moves and the params, outside of which the formula is not claimed. Most have none.
    where: tuple[Formula, ...] = ()


@dataclass(frozen=True)
class Step:
    """`title` and `words` are plain text, never markup, and hold users' names as they were typed."""

    kind: StepKind
    title: str
    words: str
    latex: tuple[str, ...] = ()  # lines of display mathematics, for KaTeX and for amsmath
    players: tuple[int, ...] = ()
    findings: tuple[Finding, ...] = ()
    sketch: Sketch | None = None


@dataclass(frozen=True)
class StandIn:
    """A constant of a distribution that has no formula, such as z_alpha. The formulas treat it as one more param."""

    name: str
    text: str  # in our language, such as `Quantile[demand, alpha]`
    params: frozenset[str]  # those that move it


@dataclass(frozen=True)
class Working:
    """A derivation as far as it has come. While more is to follow, it is not solved and has no reason."""

    solved: bool = False
    reason: str = ""  # where it stopped, and why
    steps: tuple[Step, ...] = ()
    reactions: dict[str, Formula] = field(default_factory=dict)  # of each follower's variable, in the moves above
    solution: dict[str, Formula] = field(default_factory=dict)  # of each variable, then F1, F2, …, in the params
    named: dict[str, Formula] = field(default_factory=dict)  # likewise of each let and dual
    conditions: tuple[Formula, ...] = ()  # on the params: where all hold, so do the formulas
    caveat: str = ""  # why another case might overtake this one within the conditions, if that was not ruled out
    values: dict[str, float] = field(default_factory=dict)  # `solution` and `named` at the sliders
    # The params and built-in settings at the sliders, and the moves and duals of the numerical answer.
    point: dict[str, float] = field(default_factory=dict)
    result: Result | None = None  # the numerical answer, which picked the case
    # Where something is random:
    # What `result` answers: the deterministic equivalent, or for a newsvendor the problem itself on a large sample.
    problem: Problem | None = None
    sampled: Result | None = None  # the answer on its scenarios
    stand_ins: tuple[StandIn, ...] = ()
