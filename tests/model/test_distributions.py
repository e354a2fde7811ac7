import math

import pytest

from sse_core.model.distributions import argument_fault, refuse
from sse_core.model.errors import InputError


@pytest.mark.parametrize(
    ("distribution", "values", "cause"),
    [
        ("normal", [0, -1], "standard deviation of w is negative: -1"),
        ("normal", [0, math.nan], "variance of w is negative"),
        ("normal", [math.inf, 1], "not a finite number"),
        ("lognormal", [0, -2], "logarithm of w, is negative"),
        ("exponential", [0], "mean of w is 0"),
        ("uniform", [3, 1], "reversed: 3 is above 1"),
        ("triangular", [3, 2, 1], "reversed: 3 is above 1"),
        ("triangular", [0, 5, 1], "mode of w, 5, lies outside"),
        ("discrete", [1, 0.5, 2, 0.4], "add up to 0.9, not 1"),
        ("discrete", [1, 1.5, 2, -0.5], "weight of w is negative"),
        ("samples", [], "No values"),
    ],
)
def test_each_fault_has_its_own_message(distribution, values, cause):
    with pytest.raises(InputError, match=cause) as raised:
        refuse(argument_fault("w", distribution, values), 7)
    assert raised.value.line == 7
    assert raised.value.fix
