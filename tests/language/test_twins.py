"""An indexed model equals its written-out twin, which Python's own loops write here."""

import random

import pytest

import sse_core
from sse_core.language import parse
from sse_core.model.evaluation import Evaluator
from sse_core.model.settings import bounds, resolve


def total(terms):
    return "(" + (" + ".join(terms) or "0") + ")"


def network(rng):
    """Tolls on a network with several trips: pairs, tables, filters and named families."""
    towns, trips = "SABT"[: rng.randint(3, 4)], range(1, rng.randint(2, 3))
    roads = [(u, v) for at, u in enumerate(towns) for v in towns[at + 1 :] if u == "S" or rng.random() < 0.7]
    cost = {road: rng.randint(1, 9) + rng.random() for road in roads}
    net = {(k, town): k * ((town == "S") - (town == towns[-1])) for k in trips for town in towns}
    indexed = f"""
        index town in {{{", ".join(towns)}}}
        index road in {{{", ".join(f"({u}, {v})" for u, v in roads)}}}
        index k in 1..{len(trips)}
        param cost[road] = {list(cost.values())}
        param net[k, town] = {[[net[k, town] for town in towns] for k in trips]}
        let paid = sum(toll[u, v] x[k, u, v] for k, (u, v) in road if v != A)
        level
          var toll[road] in [0, 2 cost[road]]
          max paid
        level
          var x[k, road] in [0, k]
          min paid + sum(cost[road] x[k, road] for road, k)
          b[k, town]: sum(x[k, u, v] for (u, v) in road if u = town) -
                      sum(x[k, u, v] for (u, v) in road if v = town) = net[k, town] for k, town"""
    lines = [
        "let paid = " + total(f"toll{u}{v} x{k}{u}{v}" for k in trips for u, v in roads if v != "A"),
        "level",
        *(f"var toll{u}{v} in [0, {2 * cost[u, v]}]" for u, v in roads),
        "max paid\nlevel",
        *(f"var x{k}{u}{v} in [0, {k}]" for k in trips for u, v in roads),
        "min paid + " + total(f"{cost[u, v]} x{k}{u}{v}" for k in trips for u, v in roads),
    ]
    for k, town in net:
        out, back = (total(f"x{k}{''.join(road)}" for road in roads if road[end] == town) for end in (0, 1))
        lines.append(f"{out} - {back} = {net[k, town]}")
    return indexed, "\n".join(lines)


def firms(rng):
    """A leader and n followers: player blocks, a rebound index and `if`."""
    n, fixed = rng.randint(1, 5), rng.randint(0, 9)
    costs = [rng.randint(1, 9) for _ in range(n)]
    indexed = f"""
        param n = {n} in [1, 5] integer
        index i in 1..n
        param c[i] = {costs}
        level
          var lead >= 0
          max (50 - lead - sum(q[i] for i)) lead
        level
          player Firm[i]
            var q[i] in [0, 20 + i]
            max if(q[i] > 9, (50 - lead - q[i] - sum(q[k] for k in i if k != i) - c[i]) q[i] - {fixed}, 0)
            i q[i] <= max(q[i] for i) + 5"""
    names = [f"q{i}" for i in range(1, n + 1)]
    lines = [f"level\nvar lead >= 0\nmax (50 - lead - {total(names)}) lead\nlevel"]
    for i, (name, cost) in enumerate(zip(names, costs, strict=True), start=1):
        lines += [f"player Firm {i}", f"var {name} in [0, {20 + i}]"]
        lines += [f"max if({name} > 9, (50 - lead - {total(names)} - {cost}) {name} - {fixed}, 0)"]
        lines += [f"{i} {name} <= max({', '.join(names * 2)}) + 5"]
    return indexed, "\n".join(lines)


def lots(rng):
    """Lot sizing: a recursive let, arithmetic in subscripts, chains and whole numbers."""
    last, lag = rng.randint(1, 3), rng.randint(1, 2)
    demand = [rng.randint(0, 6) for _ in range(last + 1)]
    indexed = f"""
        param T = {last + 1}
        index t in 0..T-1
        param demand[t] = {demand}
        let stock[t] = if(t = 0, 1, stock[t - 1]) + make[t] - demand[t]
        level
          var make[t] in [0, 20], run[t] binary
          min sum(7 run[t] + (1 + t / 8) stock[t] for t)
          0 <= stock[t] <= 15 for t
          make[t] <= 20 run[t] for t
          make[t] - make[t - {lag}] <= 9 for t if t >= {lag}"""
    periods = range(last + 1)
    stock = [f"(1 + {total(f'make{s} - {demand[s]}' for s in range(t + 1))})" for t in periods]
    lines = [
        "level",
        *(f"var make{t} in [0, 20]" for t in periods),
        *(f"var run{t} binary" for t in periods),
        "min " + total(f"7 run{t} + {1 + t / 8} {stock[t]}" for t in periods),
        *(f"0 <= {stock[t]} <= 15" for t in periods),
        *(f"make{t} <= 20 run{t}" for t in periods),
        *(f"make{t} - make{t - lag} <= 9" for t in periods[lag:]),
    ]
    return indexed, "\n".join(lines)


def described(problem, point):
    """All that a solver could learn of the problem at a point."""
    settings = resolve(problem)
    values = {variable.name: value for variable, value in zip(problem.variables, point, strict=False)}
    evaluate = Evaluator({**values, **settings.params}, problem.definitions)
    numbers = [end for ends in bounds(problem, settings).values() for end in ends]
    form = [len(level.players) for level in problem.levels]
    for player in problem.players:
        numbers += [evaluate(player.objective), *(evaluate(each.excess) for each in player.constraints)]
        form += [player.sense, [it.integer for it in player.variables], [it.relation for it in player.constraints]]
    return form, numbers


@pytest.mark.parametrize("model", [network, firms, lots])
def test_twins_agree_at_random_points(model):
    for seed in range(15):
        rng = random.Random(seed)
        indexed, written = map(parse, model(rng))
        for _ in range(3):
            point = [rng.uniform(0, 20) for _ in written.variables]
            (form, numbers), (twin_form, twin_numbers) = described(indexed, point), described(written, point)
            assert form == twin_form, seed
            assert numbers == pytest.approx(twin_numbers), seed


@pytest.mark.parametrize("seed", range(3))
def test_twins_have_one_optimum(seed):
    indexed, written = (sse_core.solve(parse(text)) for text in lots(random.Random(seed)))
    assert indexed.proved == written.proved == "optimal"
    assert indexed.objectives == pytest.approx(written.objectives)
