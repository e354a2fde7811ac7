import math

import pytest

from sse_core.report.words import format_number, format_point


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (-263.0625, "-263.062"),
        (2.0, "2"),
        (-3e-17, "0"),
        (2.5e-7, "2.5e-7"),
        (12345678.9, "12345679"),
        (3e20, "3e20"),
        (math.nan, "undefined"),
        (None, "undefined"),
    ],
)
def test_format_number(value, text):
    assert format_number(value) == text


def test_a_long_point_can_be_cut_short():
    point = {"a": 1.0, "b": [2.0, 3.0], "c": 4.0}
    assert format_point(point, 2) == "a = 1, b = [2, 3] and 1 more"
    assert format_point(point, 3) == format_point(point) == "a = 1, b = [2, 3], c = 4"
