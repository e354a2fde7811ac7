"""What axe does not see. The visits of the other files call it, through `wcag.assert_accessible`."""

import re
import time

import pytest
from playwright.sync_api import expect

from tests.browser.conftest import PATIENCE_SECONDS
from tests.browser.test_screens import at_rest
from tests.browser.wcag import assert_accessible, tab_stops

FAULTY = """<html lang="en"><title>Faults</title>
<style>:root { color-scheme: light; background: #fff; }
@media (prefers-color-scheme: dark) { :root { color-scheme: dark; background: #111; } }</style>
<p style="color: #444; width: 200vw">Dark words</p><svg><text y="20" fill="#2479cc">A mark's colour</text></svg>
<button style="outline: none"></button>"""


def wait_to_hear(page, words):
    """In the browser's own tree for screen readers, as no selector reaches what speaks."""
    session, deadline = page.context.new_cdp_session(page), time.monotonic() + PATIENCE_SECONDS
    while True:
        host = session.send("Runtime.evaluate", {"expression": "document.querySelector('body > .sse-unseen')"})
        query = {"objectId": host["result"]["objectId"], "role": "StaticText"}
        said = [node["name"]["value"] for node in session.send("Accessibility.queryAXTree", query)["nodes"]]
        if any(words in sentence for sentence in said):
            return
        assert time.monotonic() < deadline, said
        page.wait_for_timeout(100)


def test_the_checks_find_faults_in_either_theme(page):
    page.set_content(FAULTY)
    with pytest.raises(AssertionError) as raised:
        assert_accessible(page)
    for fault in ("button-name", "scrolls sideways", "dark theme, color-contrast", "dark theme, faint: A mark's"):
        assert fault in str(raised.value)
    with pytest.raises(AssertionError, match="cannot be seen"):
        tab_stops(page)


def test_an_indexed_answer_at_320_pixels_is_heard_and_reached_by_keyboard(new_page):
    page = new_page(viewport={"width": 320, "height": 640})
    page.goto("?problem=policy/network_tolls&rho=3&page.speed=instant&v=1")
    expect(page.locator(".sse-status")).to_have_text("Optimal, proved")
    wait_to_hear(page, "Optimal, proved")
    at_rest(page)
    histories = page.get_by_role("figure", name="Objective histories")
    expect(histories).to_have_attribute("aria-description", re.compile(r"F1.*best so far: .* 10 at"))

    expect(page.get_by_label("Slider at hand")).to_be_visible()
    stops = " | ".join(tab_stops(page))
    assert re.search(r"bypass .* Operator\s*max.* Details .* Round .* Save as a picture", stops)  # the formulas scroll
    assert_accessible(page)
