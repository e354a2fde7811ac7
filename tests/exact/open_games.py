"""Random games with players, duals and open bounds. The leader's least cost, by enumeration, may be infinite."""

import itertools
import math

import numpy as np
from scipy.optimize import linprog

from tests.solvers.generated import linear


def _declared(name, lower, upper, kind=""):
    if math.isinf(upper):
        return f"var {name} {'' if math.isinf(lower) else f'>= {lower}'} {kind}\n"
    return f"var {name} in [{lower}, {upper}] {kind}\n"


def _range(rng, top):
    return [(0, top), (0, math.inf), (0, math.inf), (-math.inf, math.inf)][rng.integers(4)]


def whole_players(seed, has_leader=True, ties="optimistic"):
    """Two players choose whole numbers. In odd seeds one has a constraint on both, and in every fourth both have it."""
    rng, names = np.random.default_rng(seed), ["x", "a", "b"]
    squares, slopes = rng.integers(-3, 4, (3, 3, 3)), rng.integers(-6, 7, (3, 3))
    row, limit = rng.integers(-2, 4, 3), int(rng.integers(2, 9))
    keepers = [[], [1], [], [1, 2]][seed % 4]

    def objective(player):
        products = " + ".join(
            f"{name} ({linear(own, names)})" for name, own in zip(names, squares[player], strict=True)
        )
        return f"min {products} + {linear(slopes[player], names)}\n"

    def cost(player, point):
        return np.array(point) @ squares[player] @ point + slopes[player] @ point

    def is_open_to(player, point):
        return player not in keepers or row @ point <= limit

    def is_content(player, point):
        others = [(*point[:player], move, *point[player + 1 :]) for move in range(4)]
        least = min((cost(player, it) for it in others if is_open_to(player, it)), default=math.inf)
        return is_open_to(player, point) and cost(player, point) <= least

    text = f"set ties = {ties}\n" + (
        f"level\nvar x in [0, 3] integer\n{objective(0)}" if has_leader else "param x = 1\n"
    )
    text += "level\n"
    for player in (1, 2):
        text += f"player P{player}\nvar {names[player]} in [0, 3] integer\n{objective(player)}"
        text += f"{linear(row, names)} + 0 {names[player]} <= {limit}\n" * (player in keepers)
    values, pick = [], max if ties == "pessimistic" and has_leader else min
    for x in range(4) if has_leader else [1]:
        points = [(x, *moves) for moves in itertools.product(range(4), repeat=2)]
        costs = [cost(0 if has_leader else 1, it) for it in points if is_content(1, it) and is_content(2, it)]
        values.append(pick(costs, default=math.inf))
    return text, float(min(values))


def quadratic_players(seed, count=2):
    """Each set of binding bounds makes the equilibrium affine in the leader's move, on an interval of it."""
    rng, names = np.random.default_rng(seed), ["x", *(f"y{i}" for i in range(count))]
    ranges = [_range(rng, 8) for _ in names]
    effects, pulls = rng.uniform(-3, 3, (count, count + 1)).round(2), rng.integers(-12, 5, count)
    effects[range(count), range(1, count + 1)] = 2
    prices, slopes = rng.uniform(-1, 2, count + 1).round(2), rng.integers(-9, 6, count + 1)
    prices[0] += 1
    text = f"level\n{_declared('x', *ranges[0])}min x ({linear(prices, names)}) + {linear(slopes, names)}\nlevel\n"
    for i, name in enumerate(names[1:]):
        own = effects[i] - np.eye(count + 1)[i + 1]
        text += f"player P{i}\n{_declared(name, *ranges[i + 1])}min {name} ({linear(own, names)} + ({pulls[i]}))\n"
    best = math.inf
    for ends in itertools.product(*([None, *filter(math.isfinite, it)] for it in ranges[1:])):
        system, right = effects[:, 1:].copy(), -np.column_stack([effects[:, 0], pulls])
        for i, end in enumerate(ends):
            if end is not None:
                system[i], right[i] = np.eye(count)[i], (0, end)
        point = np.vstack([[1, 0], np.linalg.solve(system, right)])  # each row is a slope in x, and a constant
        margins = effects @ point + np.outer(pulls, [0, 1])
        positive = [margins[i] * (1 if end == 0 else -1) for i, end in enumerate(ends) if end is not None]
        for (lower, upper), line in zip(ranges, point, strict=True):
            positive += [line - (0, lower), (0, upper) - line]
        low = max((-c / s for s, c in positive if s > 1e-12), default=-math.inf)
        high = min((-c / s for s, c in positive if s < -1e-12), default=math.inf)
        if low <= high + 1e-12 and all(c >= -1e-9 for s, c in positive if abs(s) <= 1e-12):
            best = min(best, _parabola_minimum(*(np.r_[prices @ point, 0] + np.r_[0, slopes @ point]), low, high))
    return text, float(best)


def _parabola_minimum(a, b, c, low, high):
    if any(math.isinf(end) and (a < 0 or (a == 0 and b * np.sign(end) < 0)) for end in (low, high)):
        return -math.inf
    places = [low, high, np.clip(-b / (2 * a) if a else 0, low, high)]
    return min(a * x * x + b * x + c for x in places if math.isfinite(x))


def linear_players(seed, has_peers=True):
    """One linear program for each choice of binding rows. A lone follower's first dual enters the leader's cost."""
    rng, names = np.random.default_rng(seed), ["x0", "x1", "y0", "y1"]
    ranges = [_range(rng, 6) for _ in names[:2]] + [[(0, math.inf), (-math.inf, math.inf)][seed % 5 == 0]] * 2
    rows, costs, own = rng.integers(-3, 6, (3, 4)), rng.integers(-5, 7, 4), rng.integers(-5, 4, 2)
    rows[:, 2:] += rows[:, 2:] == 0
    limits, worth = rng.integers(-2, 15, 3), 0 if has_peers else int(rng.integers(-3, 4))
    written = [f"{linear(row, names)} <= {limit}\n" for row, limit in zip(rows, limits, strict=True)]
    declared = [_declared(name, *it) for name, it in zip(names, ranges, strict=True)]
    text = f"level\n{declared[0]}{declared[1]}min {linear(costs, names)}"
    if has_peers:
        held = [(0, [0]), (2, [0]), (1, [1]), (2, [1])]  # a row, and the variables that heed it
        text += "\nlevel\n" + "".join(
            f"player P{i}\n{declared[2 + i]}min ({own[i]}) y{i}\n{written[i]}{written[2]}" for i in range(2)
        )
    else:
        held = [(row, [0, 1]) for row in range(3)]
        text += f" + ({worth}) dual(first)\nlevel\n{declared[2]}{declared[3]}min {linear(own, names[2:])}\n"
        text += "first: " + "".join(written)
    pairs = [(rows[row], limits[row], heeding) for row, heeding in held]
    pairs += [(-np.eye(4)[2 + i], 0, [i]) for i in range(2) if ranges[2 + i][0] == 0]
    sides = np.array([np.r_[row, np.zeros(len(pairs))] for row, _, _ in pairs])
    tops = np.array([top for _, top, _ in pairs])
    balances = [np.r_[np.zeros(4), [row[2 + i] * (i in heeding) for row, _, heeding in pairs]] for i in range(2)]
    objective, best = np.r_[costs, -worth, np.zeros(len(pairs) - 1)], math.inf
    for binds in map(np.array, itertools.product([False, True], repeat=len(pairs))):
        bounds = [*ranges, *((0, math.inf if it else 0) for it in binds)]
        program = sides, tops, [*balances, *sides[binds]], [*-own, *tops[binds]], bounds
        if linprog(0 * objective, *program).status == 0:
            found = linprog(objective, *program)
            best = min(best, found.fun if found.status == 0 else -math.inf)
    return text, float(best)


def market(seed, rivals=4):
    """The best offer just fills what the cheaper rivals leave, or is all there is. Odd seeds name a price instead."""
    rng = np.random.default_rng(seed)
    costs, sizes = np.sort(rng.choice(np.arange(5, 90), rivals, replace=False)), rng.integers(5, 40, rivals)
    demand, most, cost = int(rng.integers(5, sizes.sum())), int(rng.integers(5, 60)), int(rng.integers(0, 30))
    text = f"index g in 1..{rivals}\nparam cost[g] = {costs.tolist()}\nparam size[g] = {sizes.tolist()}\nlevel\n"
    text += "var bid in [0, 100]\n" if seed % 2 else f"var offer in [0, {most}]\n"
    text += f"min ({cost} - dual(balance)) own\nlevel\nvar own >= 0\nvar y[g] >= 0\n"
    text += f"min {'bid' if seed % 2 else 0} own + sum(cost[g] y[g] for g)\nown <= {most if seed % 2 else 'offer'}\n"
    text += f"y[g] <= size[g] for g\nbalance: own + sum(y[g] for g) = {demand}\n"
    left = demand - (np.cumsum(sizes) - sizes)
    return text, float(min(0, *((cost - costs) * np.clip(left, 0, most))))
