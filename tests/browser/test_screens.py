"""A laptop, a projector and a phone."""

import re
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from sse_core import parse
from sse_core.export.link import Setup, write_query
from tests.browser.wcag import assert_accessible

NAMES = [f"x{i}" for i in range(60)]
# A long title and story, notes on unused variables, and sixty values in the answer.
WORDY = f"""title: {"A very long title " * 9}
about: {"A very long story. " * 60}
set rho = 3
level
var {", ".join(NAMES)} in [0.125, 1]
var a, b, c, d, e in [0, 1]
min {" + ".join(NAMES)}
"""
# Of the best point so far in the histories, and of the labels on that chart's axis.
SIZES = "plot => [plot._fullData.find(it => it.name === 'now').marker.size, plot._fullLayout.yaxis.tickfont.size]"


def reaches(page, chart, foot):
    page.wait_for_function(
        "([chart, foot]) => Math.abs(chart.getBoundingClientRect().bottom - foot) < 50",
        arg=[chart.element_handle(), foot],
    )


def at_rest(page):
    expect(page.locator(".sse-position")).to_have_text(re.compile(r"Round (\d+) of \1 "))
    expect(page.locator("section:not([hidden]) > .sse-moving")).to_have_count(0)


def test_the_charts_start_high_and_fill_a_laptop_and_a_projector(page):
    page.goto("?" + urlencode(write_query(Setup(parse(WORDY), page={"speed": "instant"}))))
    histories, last = page.get_by_role("figure", name="Objective histories"), page.get_by_text("x59 = 0.125")
    expect(page.locator(".sse-answer")).to_contain_text("x59 ≥ 0.125")
    at_rest(page)
    assert histories.bounding_box()["y"] < 450
    reaches(page, histories, 768)
    expect(last).not_to_be_in_viewport()
    page.get_by_role("button", name="Details").click()
    last.scroll_into_view_if_needed()
    expect(last).to_be_in_viewport()
    page.get_by_role("button", name="Details").click()

    page.set_viewport_size({"width": 1920, "height": 1080})
    page.get_by_role("combobox", name="Problem").fill("Three firms")
    page.get_by_role("option", name="Three firms").click()
    expect(histories.locator(".nsewdrag")).to_have_count(3)
    reaches(page, histories, 1080)
    at_rest(page)
    assert min(panel.bounding_box()["height"] for panel in page.locator(".nsewdrag").all()) > 130
    mark, type_ = histories.evaluate(SIZES)

    page.get_by_role("button", name="Present").click()
    page.get_by_role("button", name="Histories").click()
    expect(page).to_have_url(re.compile(r"page\.chart=histories.*app\.present=1"))
    expect(page.get_by_role("figure")).to_have_count(1)
    at_rest(page)
    reaches(page, histories, 1080)
    page.wait_for_function("plot => plot._fullLayout.width > 1400", arg=histories.element_handle())
    assert histories.evaluate(SIZES) == pytest.approx([2 * mark, 1.7 * type_], rel=0.05)
    assert_accessible(page)

    page.get_by_role("link", name="Play").click()
    board = page.locator(".sse-chart").first
    board.get_by_role("button", name="Show alone").click()
    page.wait_for_function("plot => plot._fullLayout.width > 1400", arg=board.element_handle())
    assert board.evaluate("plot => [plot._fullLayout.height > 900, plot._fullLayout.font.size > 18]") == [True, True]
    page.keyboard.press("Escape")
    page.wait_for_function("plot => plot._fullLayout.width < 800", arg=board.element_handle())


def test_a_phone_in_the_dark_has_the_problem_a_slider_and_its_chart_together(new_page):
    page = new_page(viewport={"width": 390, "height": 844}, color_scheme="dark", has_touch=True)
    page.goto("?problem=markets/duopoly&page.speed=instant&v=1")
    page.get_by_role("button", name="Reactions").tap()
    page.get_by_label("Slider at hand").select_option("c1")
    slider, plot = page.get_by_role("group", name="c1"), page.get_by_role("figure", name="Reactions")
    slider.tap(position={"x": 6, "y": slider.bounding_box()["height"] / 2})
    expect(page.locator(".sse-answer")).to_contain_text("max 24.5")  # (a - 2 c1 + c2)² / 8, with c1 = 0
    at_rest(page)
    for part in (page.locator(".katex-display").first, page.locator(".sse-status"), slider, plot):
        expect(part).to_be_in_viewport(ratio=0.95)
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth <= main.clientWidth")
    assert plot.evaluate("plot => [plot._fullLayout.font.color, plot._fullLayout.width > 300]") == ["#e6e8ee", True]

    page.set_viewport_size({"width": 600, "height": 800})
    page.wait_for_function("plot => plot._fullLayout.width > 500", arg=plot.element_handle())
    page.goto("?problem=textbook/out_of_reach&page.speed=instant&v=1")
    expect(page.locator(".sse-answer")).to_contain_text("built >= target of Ministry misses by 1")
