"""A challenge without a browser, in seats and problems of several kinds."""

import re
import time

import pytest
from streamlit.testing.v1 import AppTest

from tests.pages.play.test_play_page import SCRIPT


def shown(key, terms, tries):
    app = AppTest.from_string(SCRIPT, default_timeout=120)
    app.query_params.update({"problem": key, "app.challenge": terms, "app.tries": tries, "v": "1"})
    deadline = time.monotonic() + 120
    while time.monotonic() < deadline:
        app.run()
        assert not app.exception
        html = " ".join(it.proto.body for it in app.get("html") if not it.proto.body.startswith("<style"))
        if 'data-done="True"' in html:
            return re.sub("<.*?>", "", html).replace("&nbsp;", " ")
        time.sleep(0.05)
    pytest.fail("The page's jobs did not end")


@pytest.mark.parametrize(
    ("key", "seat", "tries", "during", "after"),
    [
        (
            "markets/duopoly",
            2,
            "1~99",
            "Leader plays q1 = 5",
            "The best found is 6.25, at q2 = 2.5: your regret is 2.25",
        ),
        ("textbook/out_of_reach", 1, "1~2", "Try 2: Infeasible", "No try was feasible. The solver found no feasible"),
    ],
    ids=["a follower, with a try out of bounds", "no feasible move"],
)
def test_nothing_is_told_of_the_best_until_the_last_try(key, seat, tries, during, after):
    early = shown(key, f"{seat}.3", tries)
    assert during in early
    assert not re.search(r"regret|best found|best reply|solver|Outcome|6\.25", early)
    assert after in shown(key, f"{seat}.2", tries)
