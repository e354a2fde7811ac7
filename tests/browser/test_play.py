import re
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from sse_core import parse
from sse_core.export.link import Setup, write_query
from tests.browser.wcag import assert_accessible

DUOPOLY = "play?problem=markets/duopoly"


def plot(page, key):
    return page.locator(f".st-key-play_{key} .js-plotly-plot")


def trace(page, key, name, ready="true"):
    """The trace of that name, once it is drawn and `ready`, a condition on `trace`, holds."""
    find = f"""([key, name]) => document.querySelector(`.st-key-play_${{key}} .js-plotly-plot`)?.data
        ?.find((trace) => trace.name === name && ({ready}))"""
    return page.wait_for_function(find, arg=[key, name]).json_value()


def click_at(page, key, x):
    area = plot(page, key).locator(".nsewdrag").first
    area.click(position={"x": plot(page, key).evaluate("(plot, x) => plot._fullLayout.xaxis.d2p(x)", x), "y": 20})


def fills(page, chart, latest_start):
    """The chart starts high, and ends near the foot of the window, where a phone has its slider."""
    page.wait_for_function(
        """([chart, start]) => {
          const { top, bottom } = chart.getBoundingClientRect();
          return top < start && bottom > 0.7 * innerHeight && bottom < innerHeight;
        }""",
        arg=[chart.element_handle(), latest_start],
    )


def says(page, words):
    expect(page.locator(".sse-score")).to_contain_text(words)


def test_a_new_user_plays_the_leader_and_sends_the_link(page, new_page):
    page.goto(f"{DUOPOLY}&v=1")
    says(page, "You get 10.5. Can you get more?")
    expect(page.locator(".sse-turn").last).to_have_text("2. Follower answers q2 = 3.5 and gets 12.25")
    for level in range(2):
        expect(plot(page, f"chart_{level}")).to_be_in_viewport(ratio=1)
    assert not plot(page, "chart_0").evaluate("plot => plot.data.some(trace => trace.mode === 'lines')")

    click_at(page, "chart_0", 8)
    says(page, "You get 8. Your best so far is 10.5.")
    slider = page.get_by_role("slider", name="q1")
    expect(slider).to_have_value("8")
    assert trace(page, "chart_1", "its choice", "trace.x[0] < 2")["x"] == [pytest.approx(1)]

    # The answer comes while the hand is still on the slider, and the whole drag is one move.
    box = slider.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.mouse.down()
    says(page, "You get 12.5. That is your best so far.")
    page.mouse.move(box["x"] - 5, box["y"] + box["height"] / 2, steps=8)
    says(page, "You get 0.")
    page.mouse.up()
    assert trace(page, "chart_0", "earlier")["x"] == [3, 8]

    page.get_by_label("Exact q1").fill("4")
    page.keyboard.press("Enter")
    says(page, "You get 12.")
    page.get_by_text("Reveal").click()
    says(page, "The best found is 12.5, at q1 = 5: you are off by 0.5.")

    other = new_page()
    expect(page).to_have_url(re.compile("reveal=1"))
    other.goto(page.url)
    says(other, "you are off by 0.5.")
    assert trace(other, "chart_0", "earlier")["x"] == [3, 8, 0]
    assert trace(other, "chart_0", "best")["x"] == [pytest.approx(5, abs=1e-3)]
    assert_accessible(other)
    other.get_by_role("button", name="Start again").click()
    says(other, "You get 10.5. Can you get more?")
    for width, height, latest_start in ((1366, 768, 320), (1920, 1080, 320), (390, 844, 450)):
        other.set_viewport_size({"width": width, "height": height})
        fills(other, plot(other, "chart_0"), latest_start)


def test_the_middle_seat_and_the_surface_by_keyboard_and_by_finger(new_page):
    page = new_page(has_touch=True, viewport={"width": 390, "height": 844})
    page.goto("play?problem=markets/three_firms&v=1")
    says(page, "You get")
    page.get_by_role("combobox", name="Your seat").fill("Challenger")
    expect(page.get_by_role("option")).to_have_text(["You are Challenger"])
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    says(page, "your regret is 0.08.")  # (4 - 3.6)² / 2
    page.get_by_role("slider", name="q2").press("Home")
    says(page, "your regret is 8.")
    expect(page.locator(".sse-turn").first).to_have_text("1. Pioneer plays q1 = 8 and gets 32")
    expect(page).to_have_url(re.compile(r"page\.seat=2.*page\.moves=3\.6(~|%7E)0"))

    page.get_by_role("radio", name="Geometry").press("Space")
    move = trace(page, "surface", "Your move")
    assert move["x"] + move["y"] + move["z"] == pytest.approx([8, 0, 4], abs=1e-3)
    assert len(trace(page, "surface", "Induced path")["x"]) > 100

    # A finger has hovered over nothing before it taps.
    canvas = plot(page, "surface").locator("canvas")
    box = canvas.bounding_box()
    canvas.tap(position={"x": 0.5 * box["width"], "y": 0.6 * box["height"]})
    expect(page).to_have_url(re.compile(r"page\.moves=3\.6(~|%7E)0(~|%7E)\d"))


def test_the_textbook_picture_and_what_if(page):
    page.goto("play?problem=textbook/inducible_region&page.view=geometry&v=1")
    expect(page.locator(".sse-facts")).to_contain_text("it would take x = 3, y = 6 and get −21")
    assert trace(page, "picture", "Stackelberg point")["y"] == [pytest.approx(4, abs=1e-3)]
    expect(plot(page, "picture")).to_be_in_viewport(ratio=1)
    click_at(page, "picture", 4.5)
    says(page, "Infeasible: Follower cannot keep")

    page.get_by_role("radio", name="What if").click()
    expect(page.locator(".sse-arrangements")).to_contain_text("No equilibrium was found")
    page.get_by_role("combobox", name="Problem").fill("Duopoly")
    page.get_by_role("option", name="Duopoly").click()
    bars = trace(page, "comparison", "Leader", "trace.y.length === 5 && trace.y[0] > 0")
    assert bars["y"] == pytest.approx([12.5, 6.25, 100 / 9, 15.625, 12.5], abs=0.01)
    expect(plot(page, "comparison")).to_be_in_viewport(ratio=1)

    page.goto("play?problem=markets/cournot&page.view=geometry&v=1")
    assert trace(page, "picture", "Equilibrium")["y"] == [pytest.approx(4, abs=1e-3)]
    click_at(page, "picture", 6)
    says(page, "your regret is 4.")


def test_one_level_with_markup_and_a_mangled_link_on_a_phone(new_page):
    page = new_page(viewport={"width": 390, "height": 800}, color_scheme="dark")
    name = "<img src=//example.invalid/a> ![](//example.invalid/b)"
    problem = parse(f"level {name}\nvar x in [0, 4]\nvar k in [0, 3] integer\nmin (x - k)^2 - k")
    mangled = {"seat": "7", "moves": "nan_1~oops~1~9e9_1.4", "along": "none", "reveal": "1"}
    page.goto(f"play?{urlencode(write_query(Setup(problem, page=mangled)))}")
    says(page, "You get 8. The best found is −3, at x = 3, k = 3: you are off by 11.")
    expect(page.locator(".sse-turn")).to_contain_text(name)
    page.get_by_role("slider", name="k").press("End")
    expect(plot(page, "chart_0").locator(".xtitle")).to_have_text("k")
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth <= main.clientWidth")
    page.get_by_role("radio", name="What if").click()
    expect(page.get_by_text("With one player there is nobody")).to_be_visible()
