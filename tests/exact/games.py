"""Random problems for each exact route, with the leader's optimum (None: infeasible) by enumeration."""

import itertools
from dataclasses import replace

import numpy as np
from scipy.optimize import linprog, minimize_scalar

from sse_core.model.expression import Call, Name, Number
from sse_core.model.problem import Chance
from tests.solvers.generated import linear
from tests.solvers.transforms import _substituted


def _names(stem, count):
    return [f"{stem}{i}" for i in range(count)]


def _samples(name, values):
    return f"random {name} ~ samples({', '.join(map(str, values))})\n"


def _least(values):
    return min((float(value) for value in values if value is not None), default=None)


def _linear_minimum(costs, rows, limits, bounds):
    found = linprog(costs, rows, limits, bounds=bounds)
    return found.fun if found.status == 0 else None


def chance_program(seed, size=3, scenarios=8, may_fail=2):
    """One linear program for each set of scenarios that is given up. Odd seeds have two rows that hold jointly."""
    rng, names, joint = np.random.default_rng(seed), _names("x", size), 1 + seed % 2
    yields, needs = rng.integers(-1, 9, (scenarios, joint, size)), rng.integers(5, 40, (scenarios, joint))
    costs, budget = rng.integers(1, 9, size), int(rng.integers(6, 20))
    text, events = "", []
    for row in range(joint):
        text += "".join(_samples(f"a{row}{i}", yields[:, row, i]) for i in range(size)) + _samples(
            f"b{row}", needs[:, row]
        )
        events.append(f"{linear(_names(f'a{row}', size), names)} >= b{row}")
    text += f"level\nvar {', '.join(names)} in [0, 10]\nmin {linear(costs, names)}\n{' + '.join(names)} <= {budget}\n"
    text += f"P[{', '.join(events)}] >= {1 - may_fail / scenarios}\n"
    kept = map(list, itertools.combinations(range(scenarios), scenarios - may_fail))
    return text, _least(
        _linear_minimum(costs, [*-yields[it].reshape(-1, size), np.ones(size)], [*-needs[it].ravel(), budget], (0, 10))
        for it in kept
    )


def recourse_program(seed, scenarios=5):
    """Whole capacities, then in each scenario the cheapest way to meet the demand within them."""
    rng = np.random.default_rng(seed)
    demands, prices, costs = rng.integers(2, 15, scenarios), rng.integers(1, 9, 2), rng.integers(1, 6, 2)
    text = _samples("d", demands) + "level\nvar k0, k1 in [0, 4] integer\nrecourse z0, z1, short in [0, 20]\n"
    text += f"min {linear(prices, ['k0', 'k1'])} + E[{linear(costs, ['z0', 'z1'])} + 9 short]\n"
    text += "z0 <= 2 k0, z1 <= 3 k1, z0 + z1 + short >= d\n"

    def total(k):
        bounds = [(0, 2 * k[0]), (0, 3 * k[1]), (0, 20)] * scenarios
        rows = -np.repeat(np.eye(scenarios), 3, axis=1)
        return prices @ k + _linear_minimum([*costs, 9] * scenarios, rows, -demands, bounds) / scenarios

    return text, _least(map(total, itertools.product(range(5), repeat=2)))


def interdiction(seed, items=7):
    rng, taken, packed = np.random.default_rng(seed), _names("x", items), _names("y", items)
    worths, weights, efforts = rng.integers(1, 30, (3, items))
    room, budget = weights.sum() // 2, efforts.sum() // 3
    text = f"level\nvar {', '.join(taken)} binary\nmin {linear(worths, packed)}\n{linear(efforts, taken)} <= {budget}\n"
    text += (
        f"level\nvar {', '.join(packed)} binary\nmax {linear(worths, packed)}\n{linear(weights, packed)} <= {room}\n"
    )
    text += "".join(f"{y} <= 1 - {x}\n" for x, y in zip(taken, packed, strict=True))
    sets = np.array([*itertools.product((0, 1), repeat=items)])
    packs = sets[sets @ weights <= room]
    return text, _least((packs[packs @ x == 0] @ worths).max() for x in sets[sets @ efforts <= budget])


def mixed_follower(seed, top=3):
    """For all whole numbers of both levels, one linear program gives the follower's rest, and one its best tie."""
    rng, names = np.random.default_rng(seed), ["x0", "x1", "k", "y0", "y1"]
    leader, follower, rows = rng.integers(-9, 10, 5), rng.integers(-5, 6, 5), rng.integers(-5, 6, (3, 5))
    limits = (rows @ rng.uniform(0, top, 5)).round() + rng.integers(0, 6, 3)
    text = f"level\nvar x0, x1 in [0, {top}] integer\nmin {linear(leader, names)}\n"
    text += f"level\nvar k in [0, {top}] integer\nvar y0, y1 in [0, {top}]\nmin {linear(follower, names)}\n"
    text += "".join(f"{linear(row, names)} <= {limit}\n" for row, limit in zip(rows, limits, strict=True))

    def outcome(x):
        boxes = [[(it, it) for it in (*x, k)] + [(0, top)] * 2 for k in range(top + 1)]
        best = _least(_linear_minimum(follower, rows, limits, box) for box in boxes)
        if best is None:
            return None
        return _least(_linear_minimum(leader, [*rows, follower], [*limits, best + 1e-10], box) for box in boxes)

    best = _least(map(outcome, itertools.product(range(top + 1), repeat=2)))
    return text, best and round(best, 8)  # without what the room for ties gave


def tolls(seed, roads=3, trips=3):
    """Each trip takes one toll road or its own free way. With whole costs, some whole tolls are optimal."""
    rng, prices = np.random.default_rng(seed), _names("t", roads)
    costs, free, loads = rng.integers(1, 8, (trips, roads)), rng.integers(4, 13, trips), rng.integers(1, 9, trips)
    shares = [_names(f"y{trip}", roads) for trip in range(trips)]
    paid = " + ".join(f"{load} ({linear(prices, own)})" for load, own in zip(loads, shares, strict=True))
    driven = " + ".join(
        f"{load} ({linear(cost - way, own)})" for load, cost, way, own in zip(loads, costs, free, shares, strict=True)
    )
    text = f"level\nvar {', '.join(prices)} in [0, 12]\nmin -({paid})\n"
    text += f"level\nvar {', '.join(itertools.chain(*shares))} in [0, 1]\nmin {paid} + {driven}\n"
    text += "".join(f"{' + '.join(own)} <= 1\n" for own in shares)
    every = np.array([*itertools.product(range(13), repeat=roads)])[:, None]
    totals = every + costs
    is_chosen = totals == np.minimum(totals.min(axis=2), free)[..., None]
    return text, -float(((every * is_chosen).max(axis=2) @ loads).max())


def newsvendor(seed, scenarios=9):
    """At the price 10 k / n the retailer is just willing to stock the k-th largest demand."""
    rng = np.random.default_rng(seed)
    demands, cost = np.sort(rng.integers(1, 20, scenarios))[::-1], int(rng.integers(1, 6))
    text = _samples("d", demands) + f"level\nvar price in [0, 10]\nmin ({cost} - price) stock\n"
    text += "level\nvar stock in [0, 20]\nmax E[10 min(stock, d)] - price stock\n"
    return text, _least((cost - 10 * k / scenarios) * demand for k, demand in enumerate(demands, 1))


def security(seed, targets=4):
    """For each target, a linear program finds the best cover under which the attacker prefers it."""
    rng, covers, attacks = np.random.default_rng(seed), _names("c", targets), _names("a", targets)
    losses, savings, gains, risks = rng.integers(1, 20, (4, targets))
    caught = [f"{cover} {attack}" for cover, attack in zip(covers, attacks, strict=True)]
    text = f"level\nvar {', '.join(covers)} in [0, 1]\nmin {linear(losses, attacks)} + {linear(-savings, caught)}\n"
    text += f"{' + '.join(covers)} <= 1.5\nlevel\nvar {', '.join(attacks)} binary\n"
    text += f"max {linear(gains, attacks)} + {linear(-risks, caught)}\n{' + '.join(attacks)} = 1\n"

    def loss(target):
        only = np.eye(targets)[target]
        rows, limits = [*(risks * only - np.diag(risks)), np.ones(targets)], [*(gains[target] - gains), 1.5]
        saved = _linear_minimum(-savings * only, rows, limits, (0, 1))
        return None if saved is None else losses[target] + saved

    return text, _least(map(loss, range(targets)))


def _line_minimum(function, low, high, cells=2000):
    """Of a piecewise smooth function that takes arrays: a grid, and Brent's method in its best cells."""
    grid = np.linspace(low, high, cells + 1)
    values = function(grid)
    near = [(grid[max(i - 1, 0)], grid[min(i + 1, cells)]) for i in np.argsort(values)[:12]]
    options = {"method": "bounded", "options": {"xatol": 1e-13}}
    return min(values.min(), *(minimize_scalar(function, bounds=cell, **options).fun for cell in near))


def quadratic_follower(seed):
    """Each of the follower's variables is a clipped linear function of the leader's one."""
    rng = np.random.default_rng(seed)
    slopes, shifts, aims, caps = (
        rng.integers(-4, 5, 3),
        rng.integers(-6, 12, 3),
        rng.integers(0, 9, 4),
        rng.integers(1, 4, 3),
    )
    names = _names("y", 3)
    misses = " + ".join(f"({name} - {aim})^2" for name, aim in zip(["x", *names], aims, strict=True))
    text = f"level\nvar x in [0, 8]\nmin {misses}\nlevel\nvar {', '.join(names)} in [0, 9]\n"
    text += (
        "min " + " + ".join(f"{y}^2 - ({a} x + {b}) {y}" for y, a, b in zip(names, slopes, shifts, strict=True)) + "\n"
    )
    text += "".join(f"{y} <= {cap} x + 1\n" for y, cap in zip(names, caps, strict=True))

    def cost(x):
        replies = np.clip((np.multiply.outer(x, slopes) + shifts) / 2, 0, np.minimum(9, np.multiply.outer(x, caps) + 1))
        return (x - aims[0]) ** 2 + ((replies - aims[1:]) ** 2).sum(axis=-1)

    return text, float(_line_minimum(cost, 0, 8))


def double_well_follower(seed):
    """The follower jumps from one well to the other at x = turn, where it is indifferent."""
    rng = np.random.default_rng(seed)
    turn, aim, wish = rng.uniform(-0.8, 0.8, 3).round(2)
    text = f"level\nvar x in [-1, 1]\nmin (x - ({aim}))^2 + 0.3 (y - ({wish}))^2\n"
    text += f"level\nvar y in [-2, 2]\nmin y^4 / 4 - y^2 / 2 - (x - ({turn})) y\n"

    def cost(x, side):
        y = np.ones_like(x) * 2
        for _ in range(40):
            y = y - (y**3 - y - side * (x - turn)) / (3 * y**2 - 1)
        return (x - aim) ** 2 + 0.3 * (side * y - wish) ** 2

    return text, float(
        min(_line_minimum(lambda x: cost(x, -1), -1, turn), _line_minimum(lambda x: cost(x, 1), turn, 1))
    )


def badly_scaled(problem, seed):
    """The same game with other units for each objective, constraint and continuous variable, and the factor on F1."""
    rng = np.random.default_rng([seed, 1])

    def factor(lowest, highest):
        return float(f"{10 ** rng.uniform(lowest, highest):.2g}")

    def times(number, node):
        is_no_bound = isinstance(node, Number) and np.isinf(node.value)
        return node if is_no_bound else Call("mul", (Number(number), node))

    def constraint(it):
        if isinstance(it, Chance):
            return replace(it, events=tuple(map(constraint, it.events)))
        unit = factor(-2, 6)
        return replace(it, left=times(unit, it.left), right=times(unit, it.right))

    def variable(it):
        unit = units.get(it.name, 1.0)
        return replace(it, lower=times(unit, it.lower), upper=times(unit, it.upper))

    def player(it):
        factors.append(factor(-2, 7))
        variables, constraints = tuple(map(variable, it.variables)), tuple(map(constraint, it.constraints))
        return replace(it, objective=times(factors[-1], it.objective), variables=variables, constraints=constraints)

    units, factors = {it.name: factor(-4, 6) for it in problem.variables if not it.integer}, []
    back = {name: Call("div", (Name(name), Number(unit))) for name, unit in units.items()}
    return _substituted(problem, back).with_each_player(player), factors[0]
