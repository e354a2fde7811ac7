import math
from dataclasses import replace

import pytest

from sse_core.model.result import ConstraintState
from sse_core.report.words import format_number, verdict
from tests.report.examples import INFEASIBLE, UNVERIFIED, VERIFIED


@pytest.mark.parametrize(
    ("result", "words"),
    [
        (VERIFIED, "does not prove that the leader's move is the best"),
        (UNVERIFIED, "Shop would deviate to y = [3, 2] and gain 0.75"),
        (replace(UNVERIFIED, regrets=()), "check of the followers' reactions did not finish"),
        (INFEASIBLE, "(x = 1, y = 2.5), the constraint y >= 4 of Shop misses by 1.5."),
        (replace(INFEASIBLE, constraints=(ConstraintState(0, 0, "log(x) <= 1", 3, None),)), "of Maker is undefined"),
        (replace(VERIFIED, stopped="time-limit"), "time limit ended the search early; this is the best point so far"),
        (replace(INFEASIBLE, stopped="cancelled"), "cancelled, so a feasible point may yet exist"),
    ],
)
def test_verdict(result, words):
    assert words in verdict(result)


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
