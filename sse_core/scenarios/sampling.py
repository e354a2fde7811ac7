"""The scenarios that a run is solved on, and fresh ones to judge its decision by."""

from __future__ import annotations

import math

import numpy as np

from sse_core.model import limits
from sse_core.model.distributions import argument_fault, check_level, correlations, matrix_fault, refuse, weights_fault
from sse_core.model.errors import InputError
from sse_core.model.evaluation import Evaluator
from sse_core.model.problem import Problem, RandomVariable, correlated_groups
from sse_core.model.scenarios import Floats, Scenarios
from sse_core.model.settings import Resolved, checked, constants
from sse_core.model.tolerances import WEIGHT_TOLERANCE
from sse_core.scenarios.outcomes import NEGLIGIBLE, combinations, outcomes
from sse_core.scenarios.quantiles import picks, quantiles, standard_normals

FEW_COMBINATIONS = 1024  # up to this many are enumerated with their exact weights
FEW_WITH_COUNTS = 5_000  # the same with a poisson or a binomial, which have dozens of values each
_SINGULAR = 1e-12  # an eigenvalue this small is rounding, which its root would magnify

# Tags that keep these random streams apart from each other, and from the search's, under one seed.
_SOLVE_STREAM, _FRESH_STREAM = 0x5CE2, 0x5CE3


def draw(problem: Problem, resolved: Resolved) -> Scenarios:
    """The scenarios of a run, with a column for each random variable in the order declared.

    The `samples` lines form one table. Beside distributions it counts as one more independent random variable:
    its rows are combined with every `discrete` value, or else taken in turn, equally often, along the draws.
    A row's draws then share its weight.
    """
    for level in problem.tail_levels:
        check_level(level, float(constants(problem, resolved)(level.value)))
    if resolved.scenarios is not None:
        return _matched(resolved.scenarios, problem)
    declared = _Declared(problem, resolved)
    if (everything := declared.enumerated()) is not None:
        return everything
    passes = min(math.ceil(resolved.n / declared.rows), max(1, limits.MAX_SCENARIOS // declared.rows))
    count, width = passes * declared.rows, len(declared.distributions)
    if resolved.sampling == "monte-carlo":
        shares = _independent(count, width, resolved.seed, _SOLVE_STREAM)
    else:
        shares = _evenly_spread(count, width, resolved.seed, resolved.sampling)
    # A row takes a run of consecutive points, since every 2nd or 4th Sobol point alone would be lopsided.
    rows = np.arange(count) // passes if resolved.sampling == "sobol" else np.arange(count) % declared.rows
    sample = declared.sampled(shares, rows)
    if declared.weights is None:
        return sample
    possible = declared.weights[rows] > 0
    return Scenarios(sample.names, sample.values[possible], declared.weights[rows][possible] / passes, "sampled")


def fresh(problem: Problem, resolved: Resolved, count: int, batch: int = 0) -> Scenarios:
    """Monte Carlo draws from the declared distributions, independent of the run's own and of every other batch.

    A table with unequal weights is a distribution too: its rows are drawn by weight.
    """
    count = checked("n", count)
    if not problem.randoms:
        raise InputError("The problem has no random variable, so there are no scenarios to draw.", "Add a random line.")
    if resolved.scenarios is not None and resolved.scenarios.origin == "table":
        if (table := _matched(resolved.scenarios, problem)).is_distribution:
            shares = _independent(count, 1, resolved.seed, _FRESH_STREAM, batch)[:, 0]
            values = table.values[picks(table.weights, shares)]
            return Scenarios(table.names, values, np.full(count, 1 / count), "sampled")
        raise InputError(
            "A table of scenarios stands in place of the distributions, so there is nothing to draw fresh ones from.",
            "Hold some of its rows out, or leave the table out to use the declared distributions.",
        )
    declared = _Declared(problem, resolved)
    if not declared.distributions and declared.weights is None:
        raise InputError(
            "The scenarios are listed with samples(...), so there is no distribution to draw fresh ones from.",
            "Hold some of them out, or declare a distribution such as normal(10, 2).",
        )
    shares = _independent(count, len(declared.distributions) + 1, resolved.seed, _FRESH_STREAM, batch)
    if declared.weights is not None:
        return declared.sampled(shares[:, :-1], picks(declared.weights, shares[:, -1]))
    return declared.sampled(shares[:, :-1], (shares[:, -1] * declared.rows).astype(int))


class _Declared:
    """A problem's random variables at the run's params: the `samples` table, and the distributions."""

    def __init__(self, problem: Problem, resolved: Resolved) -> None:
        evaluate = constants(problem, resolved)
        self.randoms = problem.randoms
        self.names = tuple(random.name for random in self.randoms)
        self.mixing = [_mixing(group, evaluate) for group in correlated_groups(self.randoms)]
        self.args: dict[str, Floats] = {}
        for random in self.randoms:
            values = [float(evaluate(arg)) for arg in random.args]
            refuse(argument_fault(random.name, random.distribution, values), random.line)
            self.args[random.name] = np.array(values)
        self.distributions = [random for random in self.randoms if random.distribution != "samples"]
        self.listed = [random for random in self.randoms if random.distribution == "samples"]
        self.rows = len(self.listed[0].args) if self.listed else 1
        for random in self.listed:
            if len(random.args) != self.rows:
                cause = f"{random.name} lists {len(random.args)} samples, but {self.listed[0].name} lists {self.rows}."
                raise InputError(cause, "They are columns of one table: give each the same number.", random.line)
        self.weights: Floats | None = None
        if self.listed and (weights := self.listed[0].weights):
            values = [float(evaluate(weight)) for weight in weights.values]
            refuse(weights_fault(values, self.rows), weights.line)
            self.weights = np.array(values) / sum(values)

    def enumerated(self) -> Scenarios | None:
        """Every combination that has any weight, if they are few. Where counts make too many, the negligible go."""
        if any(random.distribution in ("poisson", "binomial") for random in self.distributions):
            return self._combined(FEW_WITH_COUNTS, 0.0) or self._combined(FEW_WITH_COUNTS, NEGLIGIBLE)
        return self._combined(FEW_COMBINATIONS, 0.0)

    def _combined(self, few: int, floor: float) -> Scenarios | None:
        """The table, and then the first variable, changes slowest."""
        lists = []
        for random in self.distributions:
            if not (listed := outcomes(random.distribution, self.args[random.name], 0 if floor else few)):
                return None
            lists.append(listed)
        most = max(few, self.rows, *(len(it.args) // 2 for it in self.distributions))
        rows = np.ones(self.rows) if self.weights is None else self.weights
        if not (found := combinations([rows, *(listed.weights for listed in lists)], most, floor)):
            return None
        places, weights = found
        columns = {random.name: self.args[random.name][places[:, 0]] for random in self.listed}
        for random, listed, own in zip(self.distributions, lists, places.T[1:], strict=True):
            columns[random.name] = listed.values[own]
        possible, is_sample = weights > 0, self.listed and not self.distributions and self.weights is None
        values = self._table(columns, len(weights))[possible]
        return Scenarios(self.names, values, weights[possible] / weights.sum(), "table" if is_sample else "enumerated")

    def sampled(self, shares: Floats, rows: np.ndarray) -> Scenarios:
        """One scenario for each row of `shares`, uniform numbers with a column for each distribution."""
        shares = np.clip(shares, 2.0**-53, 1 - 2.0**-53)  # 0 and 1 are infinitely far out in a normal
        columns = {random.name: self.args[random.name][rows] for random in self.listed}
        own = {random.name: column for random, column in zip(self.distributions, shares.T, strict=True)}
        for names, root in self.mixing:
            mixed = root @ standard_normals(np.array([own[name] for name in names]))
            for name, standard in zip(names, mixed, strict=True):
                mean, sd = self.args[name]
                with np.errstate(over="ignore"):
                    columns[name] = mean + sd * standard
        for random in self.distributions:
            if not random.joint:
                columns[random.name] = quantiles(random.distribution, self.args[random.name], own[random.name])
            if not np.isfinite(columns[random.name]).all():
                fix = "Rescale it. The arguments of a lognormal are the mean and deviation of its logarithm."
                raise InputError(f"A draw of {random.name} is too large to compute with.", fix, random.line)
        return Scenarios(self.names, self._table(columns, len(rows)), np.full(len(rows), 1 / len(rows)), "sampled")

    def _table(self, columns: dict[str, Floats], count: int) -> Floats:
        return np.column_stack([np.empty((count, 0)), *(columns[name] for name in self.names)])


def _mixing(group: list[RandomVariable], evaluate: Evaluator) -> tuple[list[str], Floats]:
    """The names, and the matrix that gives independent standard normals their correlations.

    It is the symmetric root. Unlike Cholesky's, that exists and moves smoothly where the correlations are singular.
    """
    joints = [random.joint for random in group if random.joint]
    matrix = np.array([[float(evaluate(cell)) for cell in joint.row] for joint in joints])
    refuse(matrix_fault(joints[0], matrix), group[0].line)
    values, vectors = np.linalg.eigh(correlations(joints[0], matrix))
    return list(joints[0].names), vectors * np.sqrt(np.where(values > _SINGULAR, values, 0.0)) @ vectors.T


def _generator(seed: int, *key: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def _independent(count: int, width: int, seed: int, *key: int) -> Floats:
    """Each column has a stream of its own, so more rows or more columns leave the earlier ones as they were."""
    return np.column_stack([_generator(seed, *key, column).random(count) for column in range(width)])


def _evenly_spread(count: int, width: int, seed: int, sampling: str) -> Floats:
    from scipy.stats import qmc  # slow to import

    rng = _generator(seed, _SOLVE_STREAM)
    if sampling == "latin-hypercube":
        return qmc.LatinHypercube(width, rng=rng).random(count)
    return qmc.Sobol(width, scramble=True, rng=rng).random_base2(math.ceil(math.log2(count)))[:count]


def _matched(given: Scenarios, problem: Problem) -> Scenarios:
    """The user's own scenarios, checked, with the problem's columns in the problem's order."""
    if not isinstance(given, Scenarios):
        raise InputError("The scenarios are not a table.", "Read them with sse_core.read_table.")
    names = tuple(random.name for random in problem.randoms)
    if given.names and not names:
        raise InputError("The problem has no random variable to take from the scenarios.", "Add a random line.")
    if missing := [name for name in names if name not in given.names]:
        raise InputError(f"The scenarios have no column for {', '.join(missing)}.", "Give every random variable one.")
    try:
        values, weights = np.asarray(given.values, dtype=float), np.asarray(given.weights, dtype=float)
    except (TypeError, ValueError):
        raise InputError("The scenarios are not a table of numbers.", "Give each row a number for each name.") from None
    if weights.ndim != 1 or values.shape != (len(weights), len(given.names)):
        raise InputError("The scenarios' names, values and weights do not fit together.", "Give each row one weight.")
    checked("n", len(weights))
    values = values[:, [given.names.index(name) for name in names]]
    if not np.isfinite(values).all():
        raise InputError("A value in the scenarios is not a finite number.", "Fill it in, or remove its row.")
    if not ((weights >= 0).all() and abs(weights.sum() - 1) <= WEIGHT_TOLERANCE):
        raise InputError("The scenarios' weights are not probabilities.", "Use weights of 0 or more that add up to 1.")
    if abs(weights.sum() - 1) > 1e-12:
        weights = weights / weights.sum()
    possible = weights > 0
    return Scenarios(names, np.ascontiguousarray(values[possible]), weights[possible], given.origin)
