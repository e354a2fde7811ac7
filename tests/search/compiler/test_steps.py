"""A function's annotations are its signature. These also fail when the parts of numba that we use change."""

from __future__ import annotations

import math

import numba
import pytest

from sse_core.search.compiled import dispatch
from sse_core.search.compiled.native import COMPILED, Reals, compiled, exists, row_of, tail
from sse_core.search.compiler.build import reached_from, symbol
from tests.search.compiled.doors import door
from tests.search.compiler.tiny import Vector


@compiled
def largest(values: Reals, count: int) -> tuple[int, bool]:
    at = 0
    for index in range(count):
        if values[index] > values[at]:
            at = index
    return at, values[at] > 0


@compiled
def halve(values: Reals, at: int) -> None:
    values[at] /= 2


def of_every_kind(given: Vector, unset: Vector) -> float:
    at, is_positive = largest(row_of(given.values, 1, 2), 2)
    halve(tail(given.values, 2), at)
    given.count = at + 10 * is_positive + 100 * exists(unset.values) + 1000 * exists(given.values)
    return min(given.values[0] ** 2, 10) + math.atan(given.values[0] / given.values[1])


def with_a_float_for_an_int(given: Vector, _: Vector) -> float:
    halve(given.values, given.values[0])
    return 0.0


def test_values_of_every_kind_pass_between_functions_and_dividing_by_zero_gives_infinity():
    given = Vector(values=[3, 0, -1, 8])
    assert door(of_every_kind)(given, Vector()) == 9 + math.pi / 2
    assert (given.values.tolist(), given.count) == ([3, 0, -1, 4], 1011)


def test_an_argument_is_never_rounded_to_fit_an_annotation():
    with pytest.raises(numba.TypingError, match="halve"):
        door(with_a_float_for_an_int)


def test_every_compiled_function_is_reached_from_the_entry():
    ours = {symbol(function) for function in COMPILED if function.__module__.startswith("sse_core.")}
    assert sorted(map(symbol, reached_from(dispatch.entry)[1:])) == sorted(ours)
