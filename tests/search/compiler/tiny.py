"""A kernel of two functions, which goes the same way as the real one."""

from __future__ import annotations

from pathlib import Path

from sse_core.search.compiled.native import Reals, Record, compiled
from sse_core.search.warmup import Kernel


class Vector(Record):
    values: Reals
    count: int


@compiled
def product(a: float, b: float) -> float:
    return a * b


def dot(a: Vector, b: Vector) -> float:
    total = 0.0
    for index in range(a.count):
        total += product(a.values[index], b.values[index])
    return total


def kernel():
    """As a new process would find it."""
    return Kernel(dot, lambda: [Path(__file__)])


def answer(kernel):
    a, b = Vector(values=[1, 2, 3], count=3), Vector(values=[4, 5, 6], count=3)
    return kernel.load()(a.address, b.address)
