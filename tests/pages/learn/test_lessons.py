"""The prose of a lesson is written for one outcome. These fail if the solver or a gallery problem gives another."""

import json
import math
import re

import numpy as np
import pytest
from scipy.stats import binom

from pages.learn.lessons import (
    chance,
    good_or_best,
    inducible,
    moving_first,
    risk_measures,
    sampling,
    third_level,
    ties,
    together,
)
from sse_core import Settings, gallery, react, solve
from sse_core.model.control import Control


def built(module):
    lesson = module.build(Control())
    frames = json.loads(lesson.film)["frames"]
    assert len(frames) == math.prod(len(dial.positions) for dial in lesson.dials)

    def readout(*labels):
        index = 0
        for dial, label in zip(lesson.dials, labels, strict=True):
            index = index * len(dial.positions) + list(dial.positions).index(label)
        return re.sub("</?b>", "", frames[index]["words"])

    return lesson, " ".join(lesson.explanation.split()), readout


def numbers(words):
    return [float(number.replace(",", "")) for number in re.findall(r"\d[\d,]*(?:\.\d+)?", words)]


def test_moving_first():
    lesson, explanation, readout = built(moving_first)
    assert lesson.options[lesson.answer] == "More than 3.33"
    assert numbers(explanation) == pytest.approx(
        [10 / 3, 5, 12.5, 18.75, 2.5, 25, 2.5, 12.5, 3.75**2, 9.375], abs=0.006
    )
    assert numbers(readout("5", "does its best")) == [5, 2.5, 12.5, 6.25, 18.75]
    assert numbers(readout("2.5", "keeps a deal to make 2.5")) == [2.5, 2.5, 12.5, 12.5, 25]


def test_the_inducible_region():
    lesson, explanation, readout = built(inducible)
    assert lesson.options[lesson.answer] == "To the lower edge"
    assert "(4,&nbsp;4), at a cost of −12" in explanation
    assert readout("1").endswith("−7.") and readout("1.1").endswith("−6.5.")  # the local optimum that it cites
    assert "infeasible" in readout("0.9")


def test_ties():
    lesson, explanation, readout = built(ties)
    assert lesson.options[lesson.answer] == "Less than 2"
    assert numbers(explanation) == [0, 1, 1]
    assert (numbers(readout("2", "the most")), numbers(readout("2", "the least"))) == ([2, 4, 4, 4], [2, 4, 2, 0])


def test_a_third_level():
    lesson, explanation, readout = built(third_level)
    assert lesson.options[lesson.answer] == "Still 8"
    assert numbers(explanation) == [8, 16, 8, 4]
    assert (numbers(readout("8", "two firms")), numbers(readout("8", "three firms"))) == ([8, 4, 32], [8, 4, 2, 16])


def test_together_or_in_turn():
    lesson, explanation, readout = built(together)
    assert lesson.options[lesson.answer] == "More than 225"
    assert (numbers(lesson.story), numbers(explanation)) == ([15, 7.5, 225], [10, 300, 15, 225])
    for n in range(1, 5):
        leads_and_prices = {
            "in turn": (30, 30 / 2**n),
            "together": (30, 30 / (n + 1)),
            "together with you": (60 / (n + 2), 60 / (n + 2)),
        }
        for rule, (lead, price) in leads_and_prices.items():
            expected = [lead, 60 - lead - price, price, lead * price]
            assert numbers(readout(str(n), rule)) == pytest.approx(expected, abs=0.006)


def test_a_sloppy_follower_fools_the_leader():
    lesson, _, readout = built(sampling)
    assert lesson.options[lesson.answer] == "More than 12.5"
    tried, move, seen, worth = numbers(readout("12", "sloppily"))
    assert tried == 48 and seen > 14 and worth == pytest.approx(move * (10 - move) / 2, abs=0.03)
    assert numbers(readout("12", "carefully"))[2:] == pytest.approx([12.5, 12.5], abs=0.1)
    assert solve(lesson.problem, lesson.settings).status == "unverified"


def test_sampling_misses_the_spring_and_the_proof_finds_it():
    lesson, explanation, readout = built(good_or_best)
    assert lesson.options[lesson.answer] == "Still 40"
    assert numbers(lesson.story) == [59.26, 1, 20, 40]
    searched, proved = readout("20", "only searches"), readout("20", "then proves")
    assert searched.startswith("Best found") and numbers(searched)[0] == pytest.approx(40, abs=0.2)
    assert proved.startswith("Optimal, proved") and numbers(proved) == [59.26, 59.26]

    # The sites that beat the town fill a disc, whose edge is about 1 m from the spring.
    inside, outside = (react(lesson.problem, {"x": 7.13 + km, "y": 2.87}).objectives[0] for km in (0.001, 0.00105))
    assert inside > 40 > outside
    assert numbers(explanation) == [pytest.approx(100 / (math.pi * 0.00102**2), rel=0.05)]
    assert solve(lesson.problem, lesson.settings).proved == "optimal"  # where the lesson's link leads
    assert solve(lesson.problem, Settings(prove="off", params={"width": 1})).objectives[0] > 59


@pytest.mark.parametrize("seed", range(1, 5))
def test_neither_the_miss_nor_the_find_is_luck(seed):
    problem = gallery.entry("textbook/hidden_spring").problem
    searched, proved = (solve(problem, Settings(seed=seed, prove=prove)) for prove in ("off", "auto"))
    assert (searched.status, searched.objectives[0]) == ("verified", pytest.approx(40))
    assert (proved.proved, proved.objectives[0]) == ("optimal", pytest.approx(59.2585, abs=1e-4))


def test_chance_constraints():
    lesson, _, readout = built(chance)
    assert lesson.options[lesson.answer] == "More"
    reserve, cost, covered, days, fresh = numbers(readout("92%", "25 days"))
    assert (covered, days) == (23, 25) and cost == pytest.approx(reserve**2 / 2, rel=0.005)
    assert fresh == pytest.approx(50 * (1 + math.erf((reserve - 50) / 15 / math.sqrt(2))), abs=1.5)
    assert fresh < 88


def test_variance_or_cvar():
    lesson, explanation, readout = built(risk_measures)
    assert lesson.options[lesson.answer] == "Less than half"
    assert numbers(lesson.story) == [11, 12, 1, 12, 5, 50, 10]
    # Half in each returns 5 + 6 (hits - storms), and that difference is symmetric.
    chances = np.convolve(*(binom.pmf(range(6), 5, 0.1)[::step] for step in (1, -1)))[:4]
    worst = (chances @ (6 * np.arange(5, 1, -1) - 5) + (0.1 - chances.sum()) * 1) / 0.1
    assert numbers(explanation) == pytest.approx([0, 1, worst, 50], abs=0.006)
    deviation = 12 * math.sqrt(5 * 0.1 * 0.9)
    assert numbers(readout("0%", "the worst 10%")) == pytest.approx([deviation, 10, 1], abs=0.006)
    assert numbers(readout("100%", "the worst 10%"))[0] == pytest.approx(deviation, abs=0.006)
    assert 0.1 < solve(lesson.problem, Settings(alpha=0.5)).x["x"] < 0.9
