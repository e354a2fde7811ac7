"""Rewritings of a problem that must not change its answer. Each returns the new problem and the factor on F1."""

from dataclasses import replace

from sse_core.model.expression import Call, Name, Number
from sse_core.model.labels import Label
from sse_core.model.problem import Chance


def _substituted(problem, values):
    def expr(node):
        if isinstance(node, Call):
            return Call(node.op, tuple(map(expr, node.args)))
        return values.get(node.name, node) if isinstance(node, Name) else node

    def constraint(c):
        if isinstance(c, Chance):
            return replace(c, events=tuple(map(constraint, c.events)))
        return replace(c, left=expr(c.left), right=expr(c.right))

    problem = replace(problem, lets=tuple((name, expr(body)) for name, body in problem.lets))
    return problem.with_each_player(
        lambda it: replace(it, objective=expr(it.objective), constraints=tuple(map(constraint, it.constraints))),
    )


def renamed(problem):
    problem = _substituted(problem, {v.name: Name(f"new{v.name[::-1]}") for v in problem.variables})
    return problem.with_each_player(
        lambda it: replace(it, variables=tuple(replace(v, label=Label(f"new{v.name[::-1]}")) for v in it.variables))
    ), 1


def reordered(problem):
    return problem.with_each_player(
        lambda it: replace(it, constraints=it.constraints[::-1], variables=it.variables[::-1])
    ), 1


def negated(problem):
    other = {"min": "max", "max": "min"}
    return problem.with_each_player(
        lambda it: replace(it, sense=other[it.sense], objective=Call("neg", (it.objective,)))
    ), -1


def _scaled(problem, factor):
    return problem.with_each_player(
        lambda it: replace(it, objective=Call("mul", (Number(factor), it.objective)))
    ), factor


def scaled_up(problem):
    return _scaled(problem, 1e4)


def scaled_down(problem):
    return _scaled(problem, 1e-4)


def _moved(problem, stretch, shift):
    """Every other continuous variable v becomes stretch v + shift."""
    chosen = [v.name for v in problem.variables if not v.integer][:: 2 if stretch > 1 else 1]

    def forward(bound):
        return Call("add", (Call("mul", (Number(stretch), bound)), Number(shift)))

    def variable(v):
        return replace(v, lower=forward(v.lower), upper=forward(v.upper)) if v.name in chosen else v

    back = {name: Call("div", (Call("add", (Name(name), Number(-shift))), Number(stretch))) for name in chosen}
    problem = _substituted(problem, back).with_each_player(
        lambda it: replace(it, variables=tuple(map(variable, it.variables)))
    )
    return replace(problem, presets=tuple(preset for preset in problem.presets if preset[0] != "beta")), 1


def stretched(problem):
    return _moved(problem, 137.0, -1234.567)


def shrunk(problem):
    return _moved(problem, 0.013, 7.31)


TRANSFORMS = (renamed, reordered, negated, scaled_up, scaled_down, stretched, shrunk)
