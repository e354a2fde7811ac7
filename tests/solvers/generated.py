"""Random problems, each with the leader's optimum (None: infeasible) by a method independent of the solver."""

import itertools

import numpy as np
from scipy.optimize import linprog


def linear(coefficients, names):
    return " + ".join(f"({c}) {name}" for c, name in zip(coefficients, names, strict=True))


def _names(sizes):
    return [[f"{'xyzuvwpqrs'[level]}{i}" for i in range(size)] for level, size in enumerate(sizes)]


def integer_game(seed, sizes=(2, 2), top=3, ties="optimistic"):
    """Small coefficients make ties common. Solved by listing every point."""
    rng, names = np.random.default_rng(seed), _names(sizes)
    flat, count = sum(names, []), sum(sizes)  # noqa: RUF017
    costs = rng.integers(-2, 3, (len(sizes), count))
    pairs = rng.integers(count, size=(len(sizes), 2))
    rows = rng.integers(-2, 4, (len(sizes), 2, count))
    limits = (rows.sum(axis=2) * top / 2).round() + rng.integers(0, 5, (len(sizes), 2))
    text = f"set ties = {ties}\n"
    for level, own in enumerate(names):
        text += f"level\nvar {', '.join(own)} in [0, {top}] integer\n"
        text += f"min {linear(costs[level], flat)} + {flat[pairs[level, 0]]} {flat[pairs[level, 1]]}\n"
        text += "".join(f"{linear(row, flat)} <= {b}\n" for row, b in zip(rows[level], limits[level], strict=True))

    def standing(level, point):
        value = costs[level] @ point + point[pairs[level, 0]] * point[pairs[level, 1]]
        return (0, value) if (rows[level] @ point <= limits[level]).all() else (1, 0)

    def play(level, moves):
        if level == len(sizes):
            return np.array(moves)
        ends = (play(level + 1, moves + own) for own in itertools.product(range(top + 1), repeat=sizes[level]))
        ends = [end for end in ends if end is not None and standing(level, end)[0] == 0]
        sign = 1 if ties == "optimistic" else -1
        return min(
            ends,
            key=lambda end: (
                [standing(level, end)[1]] + [sign * v for k in range(level)[::-1] for v in standing(k, end)]
            ),
            default=None,
        )

    end = play(0, ())
    return text, None if end is None else float(standing(0, end)[1])


def linear_bilevel(seed, sizes=(2, 2), constraints=3, leader_constraints=0):
    """The optimum lies at a vertex of the joint polytope: the best one at which the follower is content."""
    rng, names = np.random.default_rng(seed), _names(sizes)
    flat, n, count = names[0] + names[1], sizes[0], sum(sizes)
    leader, follower = rng.integers(-9, 10, count), rng.integers(-5, 6, count)
    rows = rng.integers(-6, 7, (constraints + leader_constraints, count))
    limits = (rows @ rng.uniform(1, 9, count)).round() + rng.integers(1, 12, len(rows))
    lines = [f"{linear(row, flat)} <= {b}\n" for row, b in zip(rows, limits, strict=True)]
    text = f"level\nvar {', '.join(names[0])} in [0, 10]\nmin {linear(leader, flat)}\n{''.join(lines[constraints:])}"
    text += f"level\nvar {', '.join(names[1])} in [0, 10]\nmin {linear(follower, flat)}\n{''.join(lines[:constraints])}"

    faces = np.vstack([rows, np.eye(count), -np.eye(count)])
    offsets = np.concatenate([limits, np.full(count, 10), np.zeros(count)])
    chosen = np.array(list(itertools.combinations(range(len(faces)), count)))
    chosen = chosen[np.abs(np.linalg.det(faces[chosen])) > 0.5]
    vertices = np.linalg.solve(faces[chosen], offsets[chosen][..., None])[..., 0]
    vertices = vertices[(vertices @ faces.T <= offsets + 1e-8).all(axis=1)]
    own, room = rows[:constraints], limits[:constraints]
    for vertex in vertices[np.argsort(vertices @ leader)]:
        reply = linprog(follower[n:], own[:, n:], room - own[:, :n] @ vertex[:n] + 1e-10, bounds=(0, 10))
        if follower[n:] @ vertex[n:] <= reply.fun + 1e-7:
            return text, float(vertex @ leader)
    return text, None


def quadratic_chain(seed, sizes=(1, 1, 1)):
    """Each level minimises |A v - b|^2 in a box too wide to bind, so reactions are linear and substitute upward."""
    rng, names = np.random.default_rng(seed), _names(sizes)
    flat, count, starts = sum(names, []), sum(sizes), np.cumsum([0, *sizes])  # noqa: RUF017
    basis, shift = np.eye(count), np.zeros(count)  # all variables, from those not yet chosen
    levels, reach = [], [None] * len(sizes)
    for level in reversed(range(len(sizes))):
        a = rng.uniform(-0.5, 0.5, (sizes[level] + 1, count)).round(2)
        a[:-1, starts[level] : starts[level + 1]] += 2 * np.eye(sizes[level])
        b = rng.uniform(-2, 2, len(a)).round(2)
        above, own = basis[:, : starts[level]], basis[:, starts[level] :]
        inverse = np.linalg.pinv(a @ own)
        reach[level] = -inverse @ a @ above, inverse @ (b - a @ shift)
        basis, shift = above + own @ reach[level][0], shift + own @ reach[level][1]
        levels.insert(0, " + ".join(f"({linear(row, flat)} - ({c}))^2" for row, c in zip(a, b, strict=True)))
    widths = np.zeros(0)
    text = ""
    for own, objective, (slope, offset) in zip(names, levels, reach, strict=True):
        width = np.ceil((np.abs(slope) @ widths + np.abs(offset)).max()) + 1
        widths = np.append(widths, [width] * len(own))
        text += f"level\nvar {', '.join(own)} in [-{width}, {width}]\nmin {objective}\n"
    return text, float(np.sum((a @ shift - b) ** 2))


def pricing(seed, goods=3, top=1e6):
    """A buyer with utility a log(1 + q) takes q = max(0, a / p - 1), so at cost c the best price is sqrt(a c)."""
    rng = np.random.default_rng(seed)
    wants, costs = rng.integers(4, 16, goods), rng.uniform(0.5, 3, goods).round(1)
    prices, amounts = (", ".join(f"{stem}{i}" for i in range(goods)) for stem in "pq")
    profit = " + ".join(f"(p{i} - {cost}) q{i}" for i, cost in enumerate(costs))
    surplus = " + ".join(f"{want} log(1 + q{i}) - p{i} q{i}" for i, want in enumerate(wants))
    text = f"level\nvar {prices} in [0, {top}]\nmax {profit}\nlevel\nvar {amounts} in [0, {top}]\nmax {surplus}\n"
    return text, float(np.sum((np.sqrt(wants) - np.sqrt(costs)) ** 2))


def whole_production(seed, goods=3, top=300):
    """Whole amounts within two capacities, and shortfalls bought in each of three scenarios: one integer programme."""
    rng = np.random.default_rng(seed)
    costs, prices = rng.integers(2, 9, goods), rng.integers(12, 40, goods)
    uses, demands = rng.integers(1, 6, (2, goods)), rng.integers(top // 4, top, (goods, 3))
    limits = uses @ demands.mean(axis=1) * 0.7 // 1
    made, bought = [f"x{i}" for i in range(goods)], [f"y{i}" for i in range(goods)]
    text = "".join(f"random d{i} ~ samples({', '.join(map(str, row))})\n" for i, row in enumerate(demands))
    text += f"level\nvar {', '.join(made)} in [0, {top}] integer\nrecourse {', '.join(bought)} in [0, {top}]\n"
    text += f"min {linear(costs, made)} + E[{linear(prices, bought)}]\n"
    text += "".join(f"{linear(row, made)} <= {limit}\n" for row, limit in zip(uses, limits, strict=True))
    text += "".join(f"x{i} + y{i} >= d{i}\n" for i in range(goods))
    rows = np.block([[uses, np.zeros((2, 3 * goods))], [-np.repeat(np.eye(goods), 3, axis=0), -np.eye(3 * goods)]])
    best = linprog(
        np.append(costs, np.repeat(prices, 3) / 3),
        rows,
        np.append(limits, -demands),
        bounds=(0, top),
        integrality=[1] * goods + [0] * 3 * goods,
        options={"mip_rel_gap": 0},
    )
    return text, best.fun


def robust_portfolio(assets):
    """Stein and Still's: the follower picks the worst returns in an ellipsoid, which equal shares hold at 1.15."""
    steps = np.arange(1, assets + 1)
    means, variances = 1.15 + 0.05 * steps / assets, (0.05 / 3 / assets) ** 2 * 2 * assets * (assets + 1) * steps
    shares, returns = [f"x{i}" for i in steps], [f"y{i}" for i in steps]
    gain = " + ".join(f"{x} {y}" for x, y in zip(shares, returns, strict=True))
    spread = " + ".join(f"({y} - {m})^2 / {v}" for y, m, v in zip(returns, means, variances, strict=True))
    text = f"level\nvar {', '.join(shares)} in [0, 1]\nvar t in [0, 3]\nmax t\nt <= {gain}\n{' + '.join(shares)} = 1\n"
    return text + f"level\nvar {', '.join(returns)} in [0, 2]\nmin {gain}\n{spread} <= 1.5^2\n", 1.15
