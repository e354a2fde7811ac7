import json
import random
from functools import cache

import numpy as np
import pytest

from sse_core import gallery
from sse_core.analysis.working.answers import check_answer
from sse_core.analysis.working.deriving import derivation
from sse_core.analysis.working.questions import questions
from sse_core.charts.working.answers import comparison_figure
from sse_core.model.errors import InputError, LimitError
from sse_core.model.settings import resolve


@cache
def worked(key):
    problem = gallery.entry(key).problem
    *_, working = derivation(problem, resolve(problem), None)
    return problem, resolve(problem), working


def reply(text, asked="q2.1", key="markets/duopoly"):
    problem, settings, working = worked(key)
    (question,) = (it for it in questions(problem, working) if it.key == asked)
    return check_answer(problem, settings, working, question, text)


@pytest.mark.parametrize(
    ("text", "asked", "meant", "verdict"),
    [
        ("(a - c2 - q1) / 2", "q2.1", "q2.1", "right"),
        ("q₂*(q1) = 0.5(a − c2) − ½ q1", "q2.1", "q2.1", "right"),
        ("max(0, (a - c2 - q1) / 2)", "q2.1", "q2.1", "right"),
        ("q2 = (a - c2 - q1) / 2", "F1", "q2.1", "right"),
        ("q2 = (a + 2 c1 - 3 c2) / 4", "q1", "q2", "right"),
        ("F1 = (a - 2 c1 + c2)^2 / 8", "q2.1", "F1", "right"),
        ("5 - q1 / 2", "q2.1", "q2.1", "right here"),
        ("(a - c1 - q1) / 2", "q2.1", "q2.1", "right here"),
        ("q1 = 5", "q2.1", "q1", "right here"),
        ("0.12 (a - 2 c1 + c2)^2", "F1", "F1", "rounded"),
        ("6.3", "F2", "F2", "rounded"),
        ("6.27", "F2", "F2", "wrong"),
        ("2.5", "q2.1", "q2.1", "wrong"),
        ("(a - c2 - q1) / 2 + 1e-5", "q2.1", "q2.1", "wrong"),
        ("sqrt(q1 - 3)^2 / (q1 - 3) * (a - c2 - q1) / 2", "q2.1", "q2.1", "wrong"),
        ("(a - 2 c1 + c2) / 3", "q1", "q1", "wrong"),
        ("q1^a^a^a", "q2.1", "q2.1", "wrong"),
    ],
)
def test_verdicts(text, asked, meant, verdict):
    found = reply(text, asked)
    assert (found.question.key, found.verdict) == (meant, verdict), found.words


def test_numbers_are_told_apart_from_a_formula_that_is_right_by_luck():
    assert "as numbers" in reply("5 - q1 / 2").words
    lucky = reply("(a - c1 - q1) / 2")
    assert "not as a formula" in lucky.words and lucky.comparison.along in ("c1", "c2")


def test_a_wrong_reaction_is_drawn_against_the_right_one():
    found = reply("(a - q1) / 2")
    right, typed = comparison_figure(found.question, found.comparison)["data"]
    q1 = np.array(right["x"])
    assert (q1[0], q1[-1]) == (0, 10)
    assert right["y"] == pytest.approx(5 - q1 / 2) and typed["y"] == pytest.approx(6 - q1 / 2)
    assert "At q1 = 2, yours is 5, and the right one 4." in found.words
    number = reply("4", "q1")
    assert [trace["y"] for trace in comparison_figure(number.question, number.comparison)["data"]] == [[5, 4]]


def test_a_constant_of_the_working_can_be_named():
    verdicts = [reply(text, "reserve", "uncertainty/reserve_power").verdict for text in ("50 + spread z_alpha", "50")]
    assert verdicts == ["right", "wrong"]


def test_members_and_sums_are_read_as_in_the_problem():
    for text in ("q[i] = (a - cost - lead) / (n + 1)", "q[2] = (a - cost - lead) / (1 + sum(1 for i))"):
        found = reply(text, "q[1].1", "markets/n_followers")
        assert found.verdict == "right" and "n = 4" in found.words


@pytest.mark.parametrize(
    ("text", "verdict", "is_drawn"),
    [("max(3 - x, 1.5 x - 2)", "right", False), ("3 x / 2 - 2", "right", True), ("3 - x", "in part", True)],
)
def test_a_reply_in_pieces(text, verdict, is_drawn):
    found = reply(text, "y.1", "textbook/inducible_region")
    assert (found.verdict, found.comparison is not None) == (verdict, is_drawn), found.words


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("(a - c2 - q1 / 2", 1, "never closed"),
        ("q2 = (a - C2) / 2", 11, "Did you mean"),
        ("a - zeta", 5, "no name of this problem"),
        ("(a - q2) / 2", 6, "cannot use q2"),
        ("2 price", 3, "price, which depends on q2"),
        ("q7 = 1", 1, "no formula for 'q7'"),
        ("q2 = a = 3", 8, "one '='"),
        ("q2 =", 4, "nothing follows"),
        ("q2 >= 3", 4, "not one formula"),
        ("5 - 0,5 q1", 6, "decimal"),
        ("q1 + 9^9^9^9", 8, "largest number"),
        ("E[q1]", 1, "cannot hold E"),
        ("__import__('os')", 12, "no meaning"),
        ("(" * 60 + "a" + ")" * 60, 51, "limit of 50"),
    ],
)
def test_mistakes_are_located(text, column, words):
    with pytest.raises(InputError) as raised:
        reply(text)
    assert (raised.value.column, raised.value.excerpt) == (column, text)
    assert words in str(raised.value) and str(raised.value).startswith(f"Column {column}: ")


@pytest.mark.parametrize(
    ("text", "limit"), [("a + " * 125 + "a", "500"), ("sum(k for k in 1..3000)", "2,000"), ("-" * 400 + "a", "150")]
)
def test_limits(text, limit):
    with pytest.raises(LimitError, match=f"limit of {limit}"):
        reply(text)


def test_any_text_gets_a_reply_or_a_located_mistake():
    parts = (
        "a c1 q1 q2 price F1 2 0.5 1e308 0 ( ) ( ) [ ] + - * / ^ ^ = < , : | max( if( sqrt( sum( for k in .. # $ ² <b>"
    )
    draw, replies = random.Random(0), 0
    for _ in range(400):
        text = draw.choice(["", " "]).join(draw.choices(parts.split(), k=draw.randint(1, 6)))
        try:
            found = reply(text)
        except InputError as error:
            assert error.fix and 1 <= error.column <= len(text) + 1 and "objective" not in str(error), text
        else:
            replies += 1
            json.dumps(found.comparison and comparison_figure(found.question, found.comparison), allow_nan=False)
    assert replies > 10
