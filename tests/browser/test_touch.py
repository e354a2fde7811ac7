"""A tap does what a click does, anywhere on a chart and on a point."""

import re

from playwright.sync_api import expect

PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
RANGES = "plot => [plot._fullLayout.xaxis.range, plot._fullLayout.yaxis.range]"


def plot(page, key):
    return page.locator(f".st-key-{key} .js-plotly-plot")


def tap(chart, x, y=None):
    where = "({ _fullLayout: { xaxis, yaxis } }, [x, y]) => ({ x: xaxis.d2p(x), y: y === null ? 40 : yaxis.d2p(y) })"
    chart.locator(".nsewdrag").first.tap(position=chart.evaluate(where, [x, y]))


def test_a_tap_plays_the_move_under_the_finger_and_leaves_the_axes_alone(new_page):
    page = new_page(**PHONE)
    page.goto("play?problem=markets/duopoly&v=1")
    expect(page.locator(".sse-score")).to_contain_text("You get 10.5.")
    chart = plot(page, "play_chart_0")
    expect(chart.locator(".point").first).to_be_attached()
    across = chart.evaluate(RANGES)[0]
    for move, earned in ((1.8, 7.38), (7, 10.5), (0.2, 0.98)):  # q (10 - q) / 2
        tap(chart, move)
        expect(page.locator(".sse-score")).to_contain_text(f"You get {earned}.")
        expect(page.get_by_label("Exact q1")).to_have_value(str(move))
    assert chart.evaluate(RANGES)[0] == across


def test_a_tap_on_a_point_opens_that_run(new_page, settled):
    page = new_page(**PHONE)
    page.goto("tune?problem=markets/duopoly&page.vary=param.a&page.methods=refined&page.seeds=1&v=1")
    expect(page.get_by_text("Done: 5 of 5 runs")).to_be_visible()
    settled(page)
    chart = plot(page, "tune_measure")
    expect(chart.locator(".point")).to_have_count(10)
    tap(chart, 10, 8)  # (a - 2)² / 8
    expect(page).to_have_url(re.compile(r"/\?problem=markets.*param\.a=10&"))
