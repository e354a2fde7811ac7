"""Expression trees, exactly as written: nothing is simplified, so undefined points stay undefined."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

ONE_ARGUMENT_FUNCTIONS = (
    *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"),
    *("exp", "log", "log10", "sqrt", "abs", "sign", "floor", "ceil"),
)
TAILS = ("CVaR", "Quantile")
MOMENTS = ("E", "Var", *TAILS)  # each makes one value out of all the scenarios
CONDITIONS = ("lt", "le", "eq", "and")  # 1 where they hold and 0 elsewhere. They stand only first in an `if`.
BUILTINS = ("pi", "e", "alpha", "gamma1", "gamma2")


@dataclass(frozen=True)
class Number:
    value: float


@dataclass(frozen=True)
class Name:
    """A variable, param, random variable, `let` or dual of the problem, as `Label.variable` writes it."""

    name: str


@dataclass(frozen=True)
class Builtin:
    """One of `BUILTINS`, where the problem declares no such name."""

    name: str


@dataclass(frozen=True)
class Call:
    """An operation on `args`.

    `add`, `mul`, `min` and `max` take any number, so long sums stay shallow: `a - b` is `add(a, neg(b))`.
    So does `and`. `div`, `pow` and the comparisons take two. `neg`, `ONE_ARGUMENT_FUNCTIONS`, `E` and `Var` take one.
    `TAILS` take a quantity and a level from 0 to 1, which uses only params and built-ins.
    `if` takes a condition and two branches, of which the one not taken may be undefined.
    """

    op: str
    args: tuple[Expr, ...]


Expr = Number | Name | Builtin | Call


def walk(expr: Expr, lets: Mapping[str, Expr], *, into_moments: bool = True) -> Iterator[Expr]:
    """Every node of `expr` and, once each, of the `let`s that it uses."""
    pending, opened = [expr], set()
    while pending:
        node = pending.pop()
        yield node
        if isinstance(node, Call) and (into_moments or node.op not in MOMENTS):
            pending.extend(node.args)
        elif isinstance(node, Name) and node.name in lets and node.name not in opened:
            opened.add(node.name)
            pending.append(lets[node.name])


def names_in(expr: Expr, lets: Mapping[str, Expr], *, into_moments: bool = True) -> set[str]:
    """The declared names that `expr` uses, directly or through `let`s."""
    return {node.name for node in walk(expr, lets, into_moments=into_moments) if isinstance(node, Name)}
