"""What the user chose, and what that comes to once the problem's `set` lines and the defaults fill the gaps."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

from sse_core.model import limits
from sse_core.model.errors import InputError, LimitError
from sse_core.model.evaluation import Evaluator
from sse_core.model.problem import Problem
from sse_core.model.scenarios import Scenarios

# The first of each is the default.
CHOICES = {
    "method": ("refined", "paper"),
    "recourse": ("adaptive", "shared", "committed"),
    "ties": ("optimistic", "pessimistic"),
    "coupling": ("own", "common"),
    "sampling": ("monte-carlo", "latin-hypercube", "sobol"),
}
WHOLE_NUMBERS = {
    "rho": (1, limits.MAX_ROUNDS),
    "q": (1, limits.MAX_PARTICLES),
    "pi": (0, limits.MAX_SWARM_STEPS),
    "n": (1, limits.MAX_SCENARIOS),
    "seed": (0, limits.MAX_SEED),
    "threads": (1, 256),
}
DEFAULTS = {"rho": 20, "q": 5, "pi": 10, "n": 100, "alpha": 0.95, "gamma1": 1.0, "seed": 0}
DEFAULT_CELLS = 8  # along the widest variable, where nothing sets beta


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Choices for one run. Whatever is left as None comes from the problem's `set` lines, or else the defaults."""

    method: str | None = None
    beta: float | None = None
    rho: int | None = None
    q: int | None = None
    pi: int | None = None
    n: int | None = None
    alpha: float | None = None
    gamma1: float | None = None
    gamma2: float | None = None
    seed: int | None = None
    recourse: str | None = None
    ties: str | None = None
    coupling: str | None = None
    sampling: str | None = None
    params: Mapping[str, float] | None = None
    scenarios: Scenarios | None = None  # used in place of the declared distributions
    time_limit: float | None = None  # seconds
    threads: int | None = None  # None: every core. The result does not depend on it.


@dataclass(frozen=True, kw_only=True)
class Resolved(Settings):
    """Settings with every gap filled and every value checked, for one problem."""

    method: str
    beta: float
    rho: int
    q: int
    pi: int
    n: int
    alpha: float
    gamma1: float
    gamma2: float
    seed: int
    recourse: str
    ties: str
    coupling: str
    sampling: str
    params: Mapping[str, float]  # every param, moved or not

    @property
    def sliders(self) -> dict[str, float]:
        """The settings that expressions may use."""
        return {"alpha": self.alpha, "gamma1": self.gamma1, "gamma2": self.gamma2}


def checked(key: str, value: Any) -> Any:
    """`value` as the setting `key` stores it, or an error that says what the setting accepts."""
    if key in CHOICES:
        if not isinstance(value, str) or value.lower() not in CHOICES[key]:
            raise InputError(f"{key} cannot be {value!r}.", f"Use one of: {', '.join(CHOICES[key])}.")
        return value.lower()
    number = _finite(key, value)
    if key in WHOLE_NUMBERS:
        least, most = WHOLE_NUMBERS[key]
        fix = f"Use a whole number from {least} to {most:,}."
        if number > most:
            raise LimitError(f"{key} = {number:.12g} is past the limit of {most:,}.", fix)
        if number < least or not number.is_integer():
            raise InputError(f"{key} cannot be {number:g}.", fix)
        return int(number)
    if key in ("beta", "time_limit") and number <= 0:
        raise InputError(f"{key.replace('_', ' ')} cannot be {number:g}.", "Use a number above 0.")
    if key == "time_limit" and number > limits.MAX_SECONDS:
        raise LimitError(f"The time limit is past the limit of {limits.MAX_SECONDS:,.0f} seconds.", "Use less.")
    if key in ("alpha", "gamma1") and not 0 <= number <= 1:
        raise InputError(f"{key} cannot be {number:g}.", "Use a number from 0 to 1, such as 0.95.")
    if key == "gamma2" and number < 0:
        raise InputError(f"gamma2 cannot be {number:g}.", "Use a number that is 0 or more.")
    return number


def resolve(problem: Problem, settings: Settings | None = None) -> Resolved:
    given = {f.name: getattr(settings, f.name, None) for f in fields(Settings)}
    params, scenarios = _params(problem, given.pop("params") or {}), given.pop("scenarios")
    chosen = {key: checked(key, value) for key, value in given.items() if value is not None}
    values: dict[str, Any] = {**DEFAULTS, **{key: options[0] for key, options in CHOICES.items()}}
    values |= {key: checked(key, value) for key, value in problem.presets}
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
        if not (math.isfinite(lower) and math.isfinite(upper)):
            raise InputError(f"A bound of {name} is not a finite number.", "Check the params that it uses.", line)
        if max(abs(lower), abs(upper)) > limits.MAX_BOUND:
            raise LimitError(f"A bound of {name} is past the limit of ±{limits.MAX_BOUND:g}.", "Rescale it.", line)
        if lower > upper:
            cause = f"The bounds of {name} are reversed: {lower:g} is above {upper:g}."
            raise InputError(cause, "Put the lower bound first, or check the params that they use.", line)
        if variable.integer:
            lower, upper = float(math.ceil(lower - 1e-9)), float(math.floor(upper + 1e-9))
            if lower > upper:
                raise InputError(f"No whole number lies between the bounds of {name}.", "Widen them.", line)
        ranges[name] = (lower, upper)
    return ranges


def widest_range(problem: Problem, settings: Resolved) -> float:
    """The length that beta is measured against."""
    return max(upper - lower for lower, upper in bounds(problem, settings).values()) or 1.0


def _finite(name: str, value: Any) -> float:
    if isinstance(value, Real) and not isinstance(value, bool) and abs(value) <= 1e308:  # type: ignore[operator]
        return float(value)
    raise InputError(f"{name} must be a finite number, not {value!r:.40}.", "Write it like 2 or 0.5.")


def _params(problem: Problem, moved: Mapping[str, float]) -> dict[str, float]:
    values = {param.name: param.value for param in problem.params}
    for name, value in moved.items():
        if name not in values:
            fix = f"Its params are: {', '.join(values)}." if values else "It declares none; add a param line."
            raise InputError(f"The problem has no param called {name}.", fix)
        values[name] = _finite(name, value)
    return values
