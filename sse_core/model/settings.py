"""What the user chose, and what that comes to once the problem's `set` lines and the defaults fill the gaps.

`Settings` is the one list of settings. The `set` line, the flags, the link and the saved run all read it.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from sse_core.model import limits
from sse_core.model.domains import NOT_NEGATIVE, SHARE, SHARE_BELOW_ONE, Domain, OneOf, Positive, Whole, finite
from sse_core.model.errors import InputError, LimitError
from sse_core.model.evaluation import Evaluator
from sse_core.model.expression import Number
from sse_core.model.problem import Param, Problem
from sse_core.model.scenarios import Scenarios, as_scenarios

if TYPE_CHECKING:
    from pandas import DataFrame

DEFAULT_CELLS = 8  # along the widest variable, where nothing sets beta
_LISTED_PARAMS = 20
OPEN_WIDTH = 10.0  # what beta is measured against where no variable has both bounds


@dataclass(frozen=True)
class Setting:
    domain: Domain
    default: float | str | None  # None: there is none, or `resolve` works it out
    help: str  # of its flag,
    placeholder: str  # and what stands for its value there
    symbol: str = ""  # the paper's
    changes_problem: bool = False  # another value has another true optimum
    is_local: bool = False  # it is about the machine, so no `set` line or link holds it


def _number(domain: Domain, default: float | None, placeholder: str, help: str, **traits: Any) -> Any:
    return field(default=None, metadata={"setting": Setting(domain, default, help, placeholder, **traits)})


def _choice(words: tuple[str, ...], help: str, **traits: Any) -> Any:
    """The first word is the default."""
    return field(default=None, metadata={"setting": Setting(OneOf(words), words[0], help, "|".join(words), **traits)})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Choices for one run. Whatever is left as None comes from the problem's `set` lines, or else the defaults."""

    method: str | None = _choice(("refined", "paper"), "The tight search, or the paper's algorithm as printed.")
    beta: float | None = _number(Positive(), None, "B", "Width of a cell.", symbol="β")
    rho: int | None = _number(Whole(1, limits.MAX_ROUNDS), 20, "R", "Rounds of sampling.", symbol="ρ")
    q: int | None = _number(Whole(1, limits.MAX_PARTICLES), 5, "Q", "Particles in the swarm.", symbol="q")
    pi: int | None = _number(Whole(0, limits.MAX_SWARM_STEPS), 10, "K", "Steps of the swarm.", symbol="π")
    n: int | None = _number(Whole(1, limits.MAX_SCENARIOS), 100, "N", "Scenarios to draw.", symbol="n")
    alpha: float | None = _number(
        SHARE, 0.95, "A", "Reliability of chance constraints, from 0 to 1.", symbol="α", changes_problem=True
    )
    confidence: float | None = _number(
        SHARE_BELOW_ONE,
        0.0,
        "C",
        "Tighten chance constraints, so that they truly hold on this share of samples.",
        changes_problem=True,
    )
    gamma1: float | None = _number(
        SHARE, 1.0, "G", "Weight of the mean, from 0 to 1.", symbol="γ₁", changes_problem=True
    )
    gamma2: float | None = _number(
        NOT_NEGATIVE, None, "G", "Weight of the variance; 1 - gamma1 unless given.", symbol="γ₂", changes_problem=True
    )
    seed: int | None = _number(Whole(0, limits.MAX_SEED), 0, "S", "One seed gives one result.", symbol="seed")
    recourse: str | None = _choice(
        ("adaptive", "shared", "committed"), "When the wait-and-see moves are made.", changes_problem=True
    )
    ties: str | None = _choice(
        ("optimistic", "pessimistic"), "Which of its equally good reactions a follower takes.", changes_problem=True
    )
    coupling: str | None = _choice(
        ("own", "common"), "Whether a constraint binds its own level or all.", changes_problem=True
    )
    sampling: str | None = _choice(("monte-carlo", "latin-hypercube", "sobol"), "How scenarios are drawn.")
    prove: str | None = _choice(("auto", "full", "off"), "How hard to try for a proof, after the search.")
    params: Mapping[str, float] | None = None
    scenarios: Scenarios | DataFrame | None = None  # used in place of the declared distributions
    time_limit: float | None = _number(
        Positive(limits.MAX_SECONDS, "seconds"),
        None,
        "SECONDS",
        "Stop then, with the best point so far.",
        is_local=True,
    )
    threads: int | None = _number(Whole(1, 256), None, "T", "Cores to use; all unless given.", is_local=True)


# All but `params` and `scenarios`, which have a form of their own everywhere.
SETTINGS: dict[str, Setting] = {each.name: each.metadata["setting"] for each in fields(Settings) if each.metadata}
DEFAULTS = {key: setting.default for key, setting in SETTINGS.items() if setting.default is not None}
# Those that `set` lines and links hold:
CHOICES = {key: it.domain.words for key, it in SETTINGS.items() if isinstance(it.domain, OneOf) and not it.is_local}
NUMBERS = tuple(key for key, setting in SETTINGS.items() if key not in CHOICES and not setting.is_local)


@dataclass(frozen=True, kw_only=True)
class Resolved(Settings):
    """Settings with every gap filled and every value checked, for one problem. It only narrows the types."""

    method: str
    beta: float
    rho: int
    q: int
    pi: int
    n: int
    alpha: float
    confidence: float
    gamma1: float
    gamma2: float
    seed: int
    recourse: str
    ties: str
    coupling: str
    sampling: str
    prove: str
    params: Mapping[str, float]  # every param, moved or not
    scenarios: Scenarios | None = None

    @property
    def sliders(self) -> dict[str, float]:
        """The settings that expressions may use."""
        return {"alpha": self.alpha, "gamma1": self.gamma1, "gamma2": self.gamma2}


def checked(key: str, value: Any) -> Any:
    """`value` as the setting `key` stores it, or an error that says what the setting accepts."""
    return SETTINGS[key].domain.check(key, value)


def resolve(problem: Problem, settings: Settings | None = None) -> Resolved:
    given = {f.name: getattr(settings, f.name, None) for f in fields(Settings)}
    params, scenarios = _params(problem, given.pop("params") or {}), as_scenarios(given.pop("scenarios"), problem)
    chosen = {key: checked(key, value) for key, value in given.items() if value is not None}
    values: dict[str, Any] = DEFAULTS | {key: checked(key, value) for key, value in problem.presets}
    if chosen.get("gamma1", values["gamma1"]) != values["gamma1"]:
        values.pop("gamma2", None)  # the weights are convex, so moving one moves the other
    values |= chosen
    values.setdefault("gamma2", round(1 - values["gamma1"], 15))
    resolved = Resolved(**{"beta": 1.0, **values}, params=params, scenarios=scenarios)
    widest = widest_range(problem, resolved)
    beta = values.pop("beta", widest / DEFAULT_CELLS)
    if widest / beta > limits.MAX_CELLS_PER_AXIS * (1 + 1e-9):
        raise LimitError(
            f"beta = {beta:g} cuts the widest variable into more than the limit of "
            f"{limits.MAX_CELLS_PER_AXIS:,} cells.",
            f"Use a beta of at least {widest / limits.MAX_CELLS_PER_AXIS:g}.",
        )
    return Resolved(**values, beta=beta, params=params, scenarios=scenarios)


def constants(problem: Problem, settings: Resolved) -> Evaluator:
    """Evaluates the expressions that use only params and built-ins: bounds, probabilities, distributions."""
    return Evaluator(settings.params, dict(problem.lets), settings.sliders)


def bounds(problem: Problem, settings: Resolved) -> dict[str, tuple[float, float]]:
    """Each variable's range at these params; an integer variable's is moved in to whole numbers."""
    evaluate, ranges = constants(problem, settings), {}
    for variable in problem.variables:
        name, line = variable.name, variable.line
        lower, upper = float(evaluate(variable.lower)), float(evaluate(variable.upper))
        ends = ((lower, variable.lower, -math.inf), (upper, variable.upper, math.inf))
        given = [value for value, written, none in ends if written != Number(none)]
        if not all(map(math.isfinite, given)):
            raise InputError(f"A bound of {name} is not a finite number.", "Check the params that it uses.", line)
        if max(map(abs, given), default=0) > limits.MAX_BOUND:
            raise LimitError(f"A bound of {name} is past the limit of ±{limits.MAX_BOUND:g}.", "Rescale it.", line)
        if lower > upper:
            cause = f"The bounds of {name} are reversed: {lower:g} is above {upper:g}."
            raise InputError(cause, "Put the lower bound first, or check the params that they use.", line)
        if variable.integer:
            lower, upper = float(np.ceil(lower - 1e-9)) + 0.0, float(np.floor(upper + 1e-9))
            if lower > upper:
                raise InputError(f"No whole number lies between the bounds of {name}.", "Widen them.", line)
        ranges[name] = (lower, upper)
    return ranges


def widest_range(problem: Problem, settings: Resolved) -> float:
    """The length that beta is measured against."""
    widths = (upper - lower for lower, upper in bounds(problem, settings).values())
    return max(filter(math.isfinite, widths), default=OPEN_WIDTH) or 1.0


def _params(problem: Problem, moved: Mapping[str, float]) -> dict[str, float]:
    values = {param.name: param.value for param in problem.params}
    declared = {param.name: param for param in problem.params}
    for name, value in moved.items():
        if name not in values:
            if any(family.might_have(name) for family in problem.families if problem.shape and family.kind == "param"):
                continue  # it was moved while a slider gave the table more members
            names = [*values][:_LISTED_PARAMS] + ["…"] * (len(values) > _LISTED_PARAMS)
            fix = f"Its params are: {', '.join(names)}." if values else "It declares none; add a param line."
            raise InputError(f"The problem has no param called {name}.", fix)
        values[name] = checked_param(declared[name], value)
    return values


def checked_param(param: Param, value: Any) -> float:
    if not (number := finite(param.name, value)).is_integer() and param.integer:
        raise InputError(f"{param.name} cannot be {number:g}.", "It is declared integer: use a whole number.")
    return number
