"""What the arguments of each distribution must satisfy. They are ordered as in `RandomVariable`."""

from __future__ import annotations

import math
from collections.abc import Sequence

from sse_core.model.errors import InputError
from sse_core.model.problem import TailLevel
from sse_core.model.tolerances import WEIGHT_TOLERANCE


def check_arguments(name: str, distribution: str, values: Sequence[float], line: int) -> None:
    """Raises an InputError if `values` do not define a distribution for the random variable `name`."""
    if fault := _fault(name, distribution, values):
        cause, fix = fault
        raise InputError(cause, fix, line)


def check_level(level: TailLevel, value: float) -> None:
    if not 0 <= value <= 1:
        fix = (
            f"Use a number from 0 to 1: {value:g}% is {value / 100:g}." if 1 < value <= 100 else "Use one such as 0.9."
        )
        raise InputError(f"The level of {level.measure} is {value:g}, which is not between 0 and 1.", fix, level.line)


def _fault(name: str, distribution: str, values: Sequence[float]) -> tuple[str, str] | None:
    if distribution == "normal" and math.isnan(values[1]):
        return f"The variance of {name} is negative or undefined.", "A variance or standard deviation is 0 or more."
    if not all(math.isfinite(value) for value in values):
        return f"An argument of the distribution of {name} is not a finite number.", "Check it and the params it uses."
    match distribution, list(values):
        case "normal", [_, sd] if sd < 0:
            return f"The standard deviation of {name} is negative: {sd:g}.", "Use 0 or more, as in normal(10, 2)."
        case "lognormal", [_, sigma] if sigma < 0:
            cause = f"Sigma, the standard deviation of the logarithm of {name}, is negative: {sigma:g}."
            return cause, "Use 0 or more, as in lognormal(0, 0.5)."
        case "exponential", [mean] if mean <= 0:
            return f"The mean of {name} is {mean:g}, but an exponential's is above 0.", "Give the mean, not the rate."
        case ("uniform", [low, high]) | ("triangular", [low, _, high]) if low > high:
            return f"The ends of the range of {name} are reversed: {low:g} is above {high:g}.", "Put the lower first."
        case "triangular", [low, mode, high] if not low <= mode <= high:
            cause = f"The mode of {name}, {mode:g}, lies outside its range from {low:g} to {high:g}."
            return cause, "Write triangular(lowest, mode, highest)."
        case "discrete" | "samples", []:
            return f"No values are listed for {name}.", "Write them like samples(1, 2.5) or discrete(1: 0.25, 3: 0.75)."
        case "discrete", pairs:
            return _weights_fault(name, pairs[1::2])
    return None


def _weights_fault(name: str, weights: Sequence[float]) -> tuple[str, str] | None:
    if min(weights) < 0:
        return f"A weight of {name} is negative: {min(weights):g}.", "Write each pair as value: probability."
    if abs(sum(weights) - 1) > WEIGHT_TOLERANCE:
        cause = f"The weights of {name} add up to {sum(weights):.7g}, not 1."
        return cause, "Write each pair as value: probability. Fractions such as 1/3 work."
    return None
