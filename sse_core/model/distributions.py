"""What the arguments of each distribution must satisfy. They are ordered as in `RandomVariable`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sse_core.model import limits
from sse_core.model.errors import InputError, LimitError
from sse_core.model.problem import Joint, TailLevel
from sse_core.model.scenarios import Floats
from sse_core.model.tolerances import WEIGHT_TOLERANCE

_ROUNDING = 1e-9  # of a correlation, or of a number of trials
_NEGATIVE = -1e-8  # a correlation matrix with an eigenvalue below this is not just singular and rounded


class Fault(NamedTuple):
    cause: str
    fix: str
    at: int = 0  # which of the values is to blame; a matrix is counted row by row
    kind: type[InputError] = InputError


def refuse(fault: Fault | None, line: int) -> None:
    if fault:
        raise fault.kind(fault.cause, fault.fix, line)


def check_level(level: TailLevel, value: float) -> None:
    if not 0 <= value <= 1:
        fix = (
            f"Use a number from 0 to 1: {value:g}% is {value / 100:g}." if 1 < value <= 100 else "Use one such as 0.9."
        )
        raise InputError(f"The level of {level.measure} is {value:g}, which is not between 0 and 1.", fix, level.line)


def argument_fault(name: str, distribution: str, values: Sequence[float]) -> Fault | None:
    """Why `values` do not define a distribution for the random variable `name`."""
    if distribution == "normal" and math.isnan(values[1]):
        cause = f"The variance of {name} is negative or undefined."
        return Fault(cause, "A variance or standard deviation is 0 or more.", 1)
    if not all(math.isfinite(value) for value in values):
        cause = f"An argument of the distribution of {name} is not a finite number."
        return Fault(cause, "Check it and the params it uses.")
    match distribution, list(values):
        case "normal", [_, sd] if sd < 0:
            cause = f"The standard deviation of {name} is negative: {sd:g}."
            return Fault(cause, "Use 0 or more, as in normal(10, 2).", 1)
        case "lognormal", [_, sigma] if sigma < 0:
            cause = f"Sigma, the standard deviation of the logarithm of {name}, is negative: {sigma:g}."
            return Fault(cause, "Use 0 or more, as in lognormal(0, 0.5).", 1)
        case "exponential", [mean] if mean <= 0:
            cause = f"The mean of {name} is {mean:g}, but an exponential's is above 0."
            return Fault(cause, "Give the mean, not the rate.")
        case ("uniform", [low, high]) | ("triangular", [low, _, high]) if low > high:
            cause = f"The ends of the range of {name} are reversed: {low:g} is above {high:g}."
            return Fault(cause, "Put the lower first.")
        case "triangular", [low, mode, high] if not low <= mode <= high:
            cause = f"The mode of {name}, {mode:g}, lies outside its range from {low:g} to {high:g}."
            return Fault(cause, "Write triangular(lowest, mode, highest).")
        case "gamma" | "weibull" | "beta", _:
            return _shape_fault(name, distribution, values)
        case "poisson" | "binomial" | "bernoulli", _:
            return _count_fault(name, distribution, values)
        case "discrete" | "samples", []:
            fix = "Write them like samples(1, 2.5) or discrete(1: 0.25, 3: 0.75)."
            return Fault(f"No values are listed for {name}.", fix)
        case "discrete", pairs:
            return _discrete_fault(name, pairs[1::2])
    return None


def _shape_fault(name: str, distribution: str, values: Sequence[float]) -> Fault | None:
    words = ("a", "b") if distribution == "beta" else ("shape", "scale")
    for at, (word, value) in enumerate(zip(words, values, strict=True)):
        if value <= 0:
            cause = f"The {word} of {name} is {value:g}, but a {distribution}'s is above 0."
            return Fault(cause, f"Write it like: {distribution}({words[0]}=2, {words[1]}=5)", at)
        if word != "scale" and not 1 / limits.MAX_SHAPE <= value <= limits.MAX_SHAPE:
            cause = f"The {word} of {name} is past the limit of {limits.MAX_SHAPE:,.0f}, or one over that."
            return Fault(cause, "Use a constant, a normal or a bernoulli in its place.", at, LimitError)
    return None


def _count_fault(name: str, distribution: str, values: Sequence[float]) -> Fault | None:
    size, chance = values[0], values[-1]
    if distribution != "poisson" and not 0 <= chance <= 1:
        fix = "Use a number from 0 to 1: 95% is 0.95." + " The number of trials comes first." * (len(values) > 1)
        return Fault(f"The chance p of {name} is {chance:g}, which is not between 0 and 1.", fix, len(values) - 1)
    if distribution == "poisson" and size < 0:
        return Fault(f"The mean of {name} is negative: {size:g}.", "Use 0 or more, as in poisson(5).")
    if distribution == "binomial" and (size < 0 or abs(size - round(size)) > _ROUNDING):
        cause = f"The number of trials of {name} is {size:.12g}, which is not a whole number of 0 or more."
        return Fault(cause, "Write it like: binomial(20, 0.9). End a slider's line with 'integer'.")
    if size > limits.MAX_BOUND:
        cause = f"The counts of {name} are past the limit of {limits.MAX_BOUND:g}."
        return Fault(cause, "Use a normal, in larger units.", kind=LimitError)
    return None


def _discrete_fault(name: str, weights: Sequence[float]) -> Fault | None:
    if min(weights) < 0:
        return Fault(f"A weight of {name} is negative: {min(weights):g}.", "Write each pair as value: probability.")
    if abs(sum(weights) - 1) > WEIGHT_TOLERANCE:
        cause = f"The weights of {name} add up to {sum(weights):.7g}, not 1."
        return Fault(cause, "Write each pair as value: probability. Fractions such as 1/3 work.")
    return None


def weights_fault(weights: Sequence[float], rows: int) -> Fault | None:
    """Of a `weights:` line."""
    if len(weights) != rows:
        cause = f"The numbers of weights and samples differ: {len(weights):,} against {rows:,} on each samples line."
        return Fault(cause, "Give each row of the samples one weight, with commas between.")
    for at, weight in enumerate(weights):
        if not weight >= 0:
            return Fault(f"Weight {at + 1} is {weight:g}.", "A probability is 0 or more.", at)
    if all(abs(sum(weights) / whole - 1) > WEIGHT_TOLERANCE for whole in (1, 100)):
        fix = "Fractions such as 1/3 work, and so does 1 - p for what a slider leaves."
        return Fault(f"The weights add up to {sum(weights):.7g}, not to 1 or 100%.", fix)
    return None


def correlations(joint: Joint, matrix: Floats) -> Floats:
    """A variable without variance is correlated with no other."""
    if joint.kind == "corr":
        return matrix
    sds = np.sqrt(matrix.diagonal())
    with np.errstate(all="ignore"):
        scaled = np.where(matrix == 0, 0.0, matrix / sds / sds[:, None])
    np.fill_diagonal(scaled, 1.0)
    return scaled


def matrix_fault(joint: Joint, matrix: Floats) -> Fault | None:
    """Why the matrix is not that of any normals."""
    names, size, word = joint.names, len(matrix), "covariance" if joint.kind == "cov" else "correlation"
    for at in map(int, np.flatnonzero(~np.isfinite(matrix))):
        return Fault(f"A {word} of {names[at // size]} is not a finite number.", "Check the params that it uses.", at)
    for row, own in enumerate(matrix.diagonal()):
        if joint.kind == "cov" and own < 0:
            cause = f"The variance of {names[row]} is negative: {own:g}."
            return Fault(cause, "The diagonal holds the variances, which are 0 or more.", row * (size + 1))
        if joint.kind == "corr" and abs(own - 1) > _ROUNDING:
            cause = f"The correlation of {names[row]} with itself is {own:g}, not 1."
            return Fault(cause, "Put 1 on the diagonal. For covariances, write cov= and no sd=.", row * (size + 1))
    scaled = correlations(joint, matrix)
    for row, column in np.argwhere(np.tril(~np.isclose(scaled, scaled.T, rtol=0, atol=_ROUNDING))):
        cause = f"The matrix is not symmetric: the {word} of {names[column]} and {names[row]} is "
        cause += f"{matrix[column, row]:.12g} in row {column + 1}, but {matrix[row, column]:.12g} in row {row + 1}."
        return Fault(cause, "Make the two equal.", row * size + column)
    for row, column in np.argwhere(abs(scaled) > 1 + _ROUNDING):
        cause = f"The {word} of {names[row]} and {names[column]} cannot be {matrix[row, column]:.12g}."
        fix = "A correlation lies between -1 and 1."
        if joint.kind == "cov":
            most = math.sqrt(matrix[row, row]) * math.sqrt(matrix[column, column])
            fix = f"It is at most ±{most:.6g}, the product of their standard deviations. The diagonal holds variances."
        return Fault(cause, fix, row * size + column)
    if np.linalg.eigvalsh(scaled)[0] >= _NEGATIVE:
        return None
    last = next(row for row in range(size) if np.linalg.eigvalsh(scaled[: row + 1, : row + 1])[0] < _NEGATIVE)
    cause = f"The matrix is not positive semidefinite: no variable can have the {word}s of {names[last]}, in row "
    cause += f"{last + 1}, with those before it."
    return Fault(cause, "Check the signs, and give rounded entries more digits.", last * size)
