import re
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from sse_core import parse
from sse_core.export.link import Setup, write_query
from tests.browser.wcag import assert_accessible

MARKS = "(plot, name) => plot.marks.filter(mark => mark.name === name && mark.panel === 0)"
TYPED = "title: Mine\nlevel\nvar a, b in [0, 4]\nmin y\ny >= 2\nlevel\nvar y in [0, 9]\nmin (y - a - b)^2"


def marks(page, chart, name):
    plot = page.get_by_role("figure", name=chart)
    page.wait_for_function(
        f"([plot, name]) => ({MARKS})(plot, name).some(mark => mark.x.length)", arg=[plot.element_handle(), name]
    )
    return plot.evaluate(MARKS, name)


def backdrop(page, name):
    plot = page.get_by_role("figure", name="Partition samples").element_handle()
    return page.wait_for_function(
        "([plot, name]) => plot.data?.find(trace => trace.name === name)", arg=[plot, name]
    ).json_value()


def test_a_newcomer_meets_a_story_and_a_slider_that_moves_the_papers_method(new_page):
    page = new_page(reduced_motion="reduce")
    page.goto("")
    expect(page.locator(".sse-story")).to_contain_text("water taxis")
    expect(page.locator(".sse-hint")).to_contain_text("Swarm steps π to 0")
    line = page.locator(".sse-comparison")
    expect(line).to_have_text(re.compile(r"Paper\s[\d.]+ \(.*Refined\s25.387 · Proved\soptimum\s25.387"))
    assert marks(page, "Objective histories", "proved optimum")[0]["y"] == pytest.approx([25.3867] * 2, abs=1e-4)
    curve = marks(page, "Reactions", "landscape")[0]
    assert max(zip(curve["y"][:-1], curve["x"], strict=False)) == pytest.approx((25.3867, 2.8), abs=1e-3)

    page.get_by_role("slider", name="Swarm steps").press("Home")
    expect(line).to_contain_text(re.compile(r"looks \d+% better, but Taxis would deviate\) · Refined\s25.387"))
    claimed = float(line.locator("strong").first.inner_text())
    for chart in ("Objective histories", "Reactions"):
        plot = page.get_by_role("figure", name=chart).element_handle()
        is_drawn = f"""([plot, value]) => Math.abs(({MARKS})(plot, "paper's method")[0]?.y.at(-1) - value) < 1e-3"""
        page.wait_for_function(is_drawn, arg=[plot, claimed])


def test_an_experiment_fails_is_mended_by_its_slider_and_loses_no_typed_problem(page):
    page.goto("?" + urlencode(write_query(Setup(parse(TYPED), page={"speed": "instant"}))))
    heat, hatched = backdrop(page, "landscape"), backdrop(page, "infeasible region")
    assert (heat["z"][0][0], heat["z"][-1][-1], heat["reversescale"]) == (None, pytest.approx(8), True)
    assert max(x + y for x, y in zip(hatched["x"], hatched["y"], strict=True) if x is not None) < 2.5

    page.get_by_role("button", name="Experiments").click()
    page.get_by_role("menuitem", name="Swarm too brief").click()
    verdict = page.locator(".sse-verdict")
    expect(verdict).to_have_text("Fails")
    expect(page).to_have_url(re.compile(r"pi=1&.*page\.experiment=steps"))
    slider = page.locator(".st-key-sse_pi")
    expect(slider).to_have_css("outline-style", "solid")
    expect(slider).to_be_in_viewport()
    slider.get_by_role("slider").press("End")
    expect(verdict).to_have_text("Mended")
    assert_accessible(page)

    page.go_back()
    expect(page.get_by_role("heading", name="Mine")).to_be_visible()
    expect(verdict).to_have_count(0)
    expect(slider).to_have_css("outline-style", "none")
