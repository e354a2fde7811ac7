"""Random small problems with CVaRs and quantiles. Each gives its text, and by brute force the leader's least cost."""

import itertools
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

LEVELS = ("0", "0.1", "0.25", "0.5", "0.6", "0.75", "0.8", "0.9", "0.95", "1")
WHOLE = range(-2, 4)
TIE = 1e-9


def cvar(values, weights, level):
    left, total = 1 - Fraction(level), 0.0
    if not left:
        return max(values)
    for value, weight in sorted(zip(values, weights, strict=True), reverse=True):
        total, left = total + value * min(weight, left), left - min(weight, left)
    return total / float(1 - Fraction(level))


def quantile(values, weights, level):
    ordered = sorted(zip(values, weights, strict=True))
    reached = itertools.accumulate(weight for _, weight in ordered)
    return next(value for (value, _), weight in zip(ordered, reached, strict=True) if weight >= Fraction(level))


class Term(NamedTuple):
    text: str
    at: object  # a function of the moves; one value for each scenario, unless it is a measure


class Dice:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.count = int(self.random.integers(2, 8))
        shares = self.random.integers(1, self.pick(2, 5), self.count)
        self.weights = [Fraction(int(it), int(shares.sum())) for it in shares]
        self.lines = ["weights: " + ", ".join(map(str, self.weights))]

    def pick(self, *options):
        return options[self.random.integers(len(options))]

    def data(self):
        values, name = self.random.integers(-4, 5, self.count), f"d{len(self.lines)}"
        self.lines.append(f"random {name} ~ samples({', '.join(map(str, values))})")
        return name, values

    def affine(self, names):
        """Some of its coefficients are random."""
        parts = {it: self.data() if self.pick(0, 1, 1) else (f"({(n := self.pick(-2, -1, 1, 3))})", n) for it in names}
        name, constant = self.data()
        text = " + ".join([*(f"{parts[it][0]} * {it}" for it in names), name])
        return Term(text, lambda x: sum(parts[it][1] * x[it] for it in names) + constant)

    def loss(self, names):
        one, kind = self.affine(names), self.pick("plain", "plain", "max", "min", "abs", "centred")
        if kind == "plain":
            return one
        if kind == "abs":
            return Term(f"abs({one.text})", lambda x: abs(one.at(x)))
        if kind == "centred":
            centre = self.measure(one)
            return Term(f"{one.text} - {centre.text}", lambda x: one.at(x) - centre.at(x))
        other, function = self.affine(names), np.maximum if kind == "max" else np.minimum
        return Term(f"{kind}({one.text}, {other.text})", lambda x: function(one.at(x), other.at(x)))

    def measure(self, loss, kinds=("CVaR", "CVaR", "CVaR", "Quantile", "E")):
        kind, level = self.pick(*kinds), self.pick(*LEVELS)
        text = f"E[{loss.text}]" if kind == "E" else f"{kind}[{loss.text}, {level}]"
        function = quantile if kind == "Quantile" else cvar
        return Term(text, lambda x: function(loss.at(x).tolist(), self.weights, "0" if kind == "E" else level))

    def risk(self, losses, signs=(1, 1, 2, -1)):
        parts = [(self.pick(*signs), self.measure(loss)) for loss in losses]
        text = " + ".join(f"({sign}) * {it.text}" for sign, it in parts)
        return Term(text, lambda x: sum(sign * it.at(x) for sign, it in parts))

    def limit(self, risk, moves):
        """A constraint that about half of these moves keep."""
        most = math.floor(np.median([risk.at(x) for x in moves])) + 0.37
        return Term(f"{risk.text} <= {most:.2f}", lambda x: risk.at(x) <= most)

    def text(self, *lines):
        return "\n".join([*self.lines, *lines])


def grid(**axes):
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def best_replies(cost, moves):
    costs = [cost.at(x) for x in moves]
    return [x for x, it in zip(moves, costs, strict=True) if it <= min(costs) + TIE]


def crossings(losses, given, name, lower, upper):
    """Where two scenarios of an affine loss change places. Its measures are straight in between."""
    found = {lower, upper}
    for loss in losses:
        start = loss.at(given | {name: 0})
        for (a, s), (b, t) in itertools.combinations(zip(start, loss.at(given | {name: 1}) - start, strict=True), 2):
            found |= {(b - a) / (s - t)} if s != t else set()
    return [given | {name: it} for it in sorted(found) if lower <= it <= upper]


def whole_numbers(seed):
    dice, moves = Dice(seed), grid(x=WHOLE, y=WHOLE)
    cost, limit = dice.risk([dice.loss("xy"), dice.loss("xy")]), dice.limit(dice.risk([dice.loss("xy")]), moves)
    text = dice.text("level", "var x, y in [-2, 3] integer", f"min {cost.text}", limit.text)
    return text, min(map(cost.at, filter(limit.at, moves)), default=math.inf)


def mixed(seed):
    dice = Dice(seed)
    cost = dice.risk(losses := [dice.affine("xy"), dice.affine("xy")])
    moves = [it for x in WHOLE for it in crossings(losses, {"x": x}, "y", -2, 3)]
    return dice.text("level", "var x in [-2, 3] integer", "var y in [-2, 3]", f"min {cost.text}"), min(
        map(cost.at, moves)
    )


def whole_follower(seed):
    dice = Dice(seed)
    own, cost = dice.risk([dice.loss("xy")]), dice.risk([dice.loss("xy"), dice.loss("y")])
    limit = dice.limit(dice.risk([dice.loss("xy")]), grid(x=WHOLE, y=WHOLE))
    outcomes = [it for x in WHOLE for it in best_replies(own, [*filter(limit.at, grid(x=[x], y=WHOLE))])]
    leader = ("level", "var x in [-2, 3] integer", f"min {cost.text}")
    text = dice.text(*leader, "level", "var y in [-2, 3] integer", f"min {own.text}", limit.text)
    return text, min(map(cost.at, outcomes), default=math.inf)


def continuous_follower(seed):
    dice, ties = Dice(seed), "pessimistic" if seed % 4 == 3 else "optimistic"
    losses = [dice.affine("xy") for _ in range(3)]
    own, cost = dice.risk(losses[:2], (1, 1, 1, 2, 2, -1)), dice.risk(losses[2:])
    settle = max if ties == "pessimistic" else min
    value = min(settle(map(cost.at, best_replies(own, crossings(losses, {"x": x}, "y", -2, 3)))) for x in WHOLE)
    leader = (f"set ties = {ties}", "level", "var x in [-2, 3] integer", f"min {cost.text}")
    return dice.text(*leader, "level", "var y in [-2, 3]", f"min {own.text}"), value


def committed(seed):
    """One player with a yes or no in each scenario, under any measures: adaptive recourse is then the same."""
    dice = Dice(seed)
    moves = grid(x=range(3), y=[*map(np.array, itertools.product((0, 1), repeat=dice.count))])
    first = dice.loss("xy")
    cost = dice.risk([first, dice.pick(first, dice.loss("xy"))])
    limit = dice.limit(dice.risk([dice.pick(first, dice.loss("xy"))]), moves)
    mode = f"set recourse = {dice.pick('adaptive', 'adaptive', 'committed')}"
    text = dice.text(mode, "level", "var x in [0, 2] integer", "recourse y binary", f"min {cost.text}", limit.text)
    return text, min(map(cost.at, filter(limit.at, moves)), default=math.inf)


def waiting_follower(seed):
    """It has a move and recourse, or recourse alone. That is each scenario's best, whatever it fears."""
    dice = Dice(seed)
    has_move = dice.pick(False, True)
    names = "xzy" if has_move else "xy"
    loss, stake = dice.affine(names), dice.affine(names)
    own, cost = dice.risk([loss] * dice.pick(1, 2), (1, 2)), dice.risk([stake] * dice.pick(1, 2), (1, 2))
    limit = dice.limit(dice.risk([stake], (1,)), grid(x=WHOLE, z=WHOLE, y=WHOLE))

    def played(x):
        slope, wish = (it.at(x | {"y": 1}) - it.at(x | {"y": 0}) for it in (loss, stake))
        return x | {"y": np.where(np.where(slope, slope, wish) > 0, -2, 3)}

    outcomes = [
        it for x in WHOLE for it in best_replies(own, [*map(played, grid(x=[x], z=WHOLE if has_move else [0]))])
    ]
    leader = ("level", "var x in [-2, 3] integer", f"min {cost.text}", limit.text)
    follower = ("level", "var z in [-2, 3] integer" * has_move, "recourse y in [-2, 3]", f"min {own.text}")
    return dice.text(*leader, *follower), min(map(cost.at, filter(limit.at, outcomes)), default=math.inf)


def one_random(seed):
    """As a newsvendor's, the scenarios of its losses often come in one order whatever is decided."""
    dice, moves = Dice(seed), grid(x=range(4), y=range(-1, 3))
    name, demand = dice.data()

    def loss():
        a, b, c = (dice.pick(-3, -1, 0, 1, 2) for _ in range(3))
        return dice.pick(
            Term(
                f"({a}) * min(x, {name}) + ({b}) * max({name} - y, 0) + ({c}) * x",
                lambda x: a * np.minimum(x["x"], demand) + b * np.maximum(demand - x["y"], 0) + c * x["x"],
            ),
            Term(f"({a}) * y * max(x, {name}) - x", lambda x: a * x["y"] * np.maximum(x["x"], demand) - x["x"]),
            Term(f"({a}) * x * min(y, -{name})", lambda x: a * x["x"] * np.minimum(x["y"], -demand)),
            Term(f"(x - y) * {name} + ({c}) * y", lambda x: (x["x"] - x["y"]) * demand + c * x["y"]),
        )

    cost, event, level = dice.risk([loss(), loss()]), loss(), dice.pick(*LEVELS[1:])
    kept = [x for x in moves if quantile(event.at(x).tolist(), dice.weights, level) <= 1]
    lines = ("level", "var x in [0, 3] integer", "var y in [-1, 2] integer", f"min {cost.text}")
    return dice.text(*lines, f"P[{event.text} <= 1] >= {level}"), min(map(cost.at, kept), default=math.inf)


KINDS = (one_random, whole_numbers, mixed, whole_follower, continuous_follower, committed, waiting_follower)
