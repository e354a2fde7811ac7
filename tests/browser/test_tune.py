import csv
import io
import re
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from sse_core import parse
from sse_core.export.link import Setup, write_query
from tests.browser.test_play import fills
from tests.browser.wcag import assert_accessible

PROBLEM = parse("""title: ![](http://example.invalid/x.png) <b>Market</b>
param a = 12 in [8, 16]
level <img src=x.png>
var x in [0, 10]
max (a - 2 - x - y) x
level =Follower()
var y in [0, 10]
max (a - 2 - x - y) y
""")


def address(**remembered):
    return "tune?" + urlencode(write_query(Setup(PROBLEM, page={key: str(it) for key, it in remembered.items()})))


def plot(page, key):
    return page.locator(f".st-key-{key} .js-plotly-plot")


def finish(page, settled, runs):
    expect(page.get_by_text(f"Done: {runs} of {runs} runs")).to_be_visible()
    settled(page)


def click_point(page, key, name, index):
    """Moves the pointer there and clicks, as a user does. Gives the run of the point that the tooltip names."""
    where = """(plot, [name, index]) => {
      const { x, y } = plot.data.find(trace => trace.name === name), { xaxis, yaxis } = plot._fullLayout;
      return [xaxis._offset + xaxis.d2p(x[index]), yaxis._offset + yaxis.d2p(y[index])];
    }"""
    x, y = plot(page, key).evaluate(where, [name, index])
    plot(page, key).hover(position={"x": x, "y": y})
    expect(plot(page, key).locator(".hovertext")).to_be_visible()
    run = plot(page, key).evaluate("plot => plot._hoverdata[0].customdata")  # a run may lie on its median
    plot(page, key).click(position={"x": x, "y": y})
    return run


def download(page):
    with page.expect_download() as started:
        page.get_by_role("button", name="CSV").click()
    return list(csv.DictReader(io.StringIO(started.value.path().read_text(encoding="utf-8-sig"))))


def test_it_opens_on_settings_that_matter_and_says_when_they_do_not(page, settled):
    page.goto("tune")
    finish(page, settled, 48)
    expect(page).to_have_url(re.compile(r"problem=security.*page\.vary=rho"))
    assert page.evaluate("history.length") == 2  # with the blank page before it
    errors = plot(page, "tune_measure").evaluate("plot => plot.data.find(trace => trace.name === 'paper').y")
    assert errors[0] > 3 * errors[-1]
    page.get_by_role("button", name="Suggest settings").click()
    suggested = page.locator(".tune-suggested")
    expect(suggested).to_contain_text(
        re.compile("on each of 6 seeds: refined.*with the paper method it changes the error")
    )
    for width, height, latest_start in ((1366, 768, 320), (1920, 1080, 320), (390, 844, 450)):
        page.set_viewport_size({"width": width, "height": height})
        fills(page, plot(page, "tune_frontier"), latest_start)

    page.get_by_role("textbox", name="Values", exact=True).fill("30, 31, 32")
    page.get_by_role("radio", name="Refined").click()
    finish(page, settled, 18)
    expect(suggested).to_contain_text("No winner: ρ does not matter here.")
    expect(page.get_by_role("button", name="Use them")).to_have_count(0)


def test_it_keeps_the_problem_that_the_user_brings_and_finds_what_moves_in_it(page):
    page.goto("play?problem=markets/duopoly&v=1")
    expect(page.locator(".sse-score")).to_contain_text("You get")
    page.get_by_role("link", name="Tune").click()
    expect(page).to_have_url(re.compile(r"tune\?problem=markets(/|%2F)duopoly&page\.vary=pi&"))
    page.get_by_role("combobox", name="Problem").fill("Cournot")
    page.get_by_role("option", name="Cournot").click()
    expect(page).to_have_url(re.compile(r"cournot&page\.vary=param\.a&"))


def test_a_stored_link_still_varies_the_cells_and_a_click_opens_a_run(page, settled):
    page.goto("tune?page.seeds=2&v=1")
    finish(page, settled, 16)
    page.get_by_role("button", name="Suggest settings").click()
    expect(page.locator(".tune-suggested")).to_contain_text("0.001 on each of 2 seeds")
    for part in (plot(page, "tune_frontier"), plot(page, "tune_measure"), page.locator(".tune-suggested")):
        expect(part).to_be_in_viewport(ratio=1)
    expect(page.get_by_text("the known optimum")).to_be_visible()
    expect(page.locator(".st-key-tune_measures .js-plotly-plot")).to_have_count(7)
    expect(page.get_by_role("region", name="Ranking")).to_contain_text("worse on 2 of 2 seeds: could be luck")

    rows = download(page)
    row = rows[click_point(page, "tune_measure", "paper", 1)]
    expect(page).to_have_url(re.compile(rf"/\?problem=paper.*method=paper&beta=0.1&seed={row['seed']}&"))
    expect(page.locator(".sse-answer")).to_have_attribute("data-status", row["status"])
    assert float(page.locator(".sse-answer tbody b").nth(1).inner_text()) == pytest.approx(float(row["F2"]), rel=1e-5)


def test_a_typed_problem_gets_a_heat_map_marks_and_pins_and_its_names_stay_text(page, settled):
    page.goto(address(seeds=2, click="pin", **{"and": "pi", "values.beta": "0.0001, 5", "values.pi": "0, 3"}))
    finish(page, settled, 16)
    expect(page.get_by_text("the best verified result")).to_be_visible()
    expect(page.get_by_text("8 of the runs: beta = 0.0001 cuts")).to_be_visible()
    expect(plot(page, "tune_measure").locator(".hm image")).to_have_count(2)
    ranking = page.get_by_role("region", name="Ranking").get_by_role("row")
    expect(ranking.nth(0)).to_contain_text("F1, <img src=x.png> (max)")
    expect(ranking.nth(1)).to_contain_text(re.compile("refined.*12.5.*efficient"))
    expect(ranking.filter(has_text="paper, β = 5, π = 0")).to_contain_text("not ranked: 2 flattered")

    click_point(page, "tune_frontier", "flattered", 0)
    pins = page.get_by_role("region", name="Pinned runs")
    expect(pins).to_contain_text("unverified, flattered")
    page.get_by_role("button", name="Pin", exact=True).press("Enter")  # the first setting, with the keyboard
    expect(pins.locator(".tune-marked th")).to_have_text(["Method", "Cell width β"])
    assert_accessible(page)
    assert page.locator('img[src*="x.png"]').count() == 0

    values = page.get_by_role("textbox", name="Values", exact=True)
    values.fill("1, ![](x.png)")
    values.press("Enter")
    expect(page.locator(".sse-error")).to_contain_text("'![](x.png)' among the values of beta")
    expect(values).to_have_value("1, ![](x.png)")


def test_a_cancel_keeps_what_is_done_and_the_sweep_can_go_on(page, settled):
    page.goto("tune?page.seeds=100&page.methods=paper&page.and=q&v=1")
    expect(page.get_by_text(re.compile(r"\d of 1,600 runs, about \d+ \w+ left"))).to_be_visible()
    page.get_by_role("button", name="Cancel").click()
    stopped = page.get_by_text(re.compile(r"Stopped at \d+ of"))
    expect(stopped).to_be_visible()
    settled(page)
    rows = download(page)
    assert f"Stopped at {len(rows)} of" in stopped.inner_text()
    page.get_by_role("button", name="Go on").click()
    expect(page.get_by_text(re.compile(r"runs, about \d+ \w+ left"))).to_be_visible()
    later = download(page)
    assert len(later) > len(rows)
    assert all(row in later for row in rows)  # with the same times, so they were not run again


def test_the_papers_tables_fill_in_on_a_phone_in_the_dark(new_page):
    page = new_page(color_scheme="dark", viewport={"width": 390, "height": 800})
    page.goto("tune?page.view=paper&v=1")
    expect(page.get_by_role("region", name="Table 2")).to_contain_text("-150.3071")
    page.get_by_role("button", name="Recompute the tables").click()
    finding = "Example 1, β = 0.1: the printed F1 agrees with the true optimum. Our F1 agrees with the true optimum."
    expect(page.locator(".tune-findings")).to_contain_text(finding)
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_role("button", name="Recompute the tables")).to_be_enabled()
    expect(page.locator(".tune-findings")).to_contain_text("Example 1, β = 0.1")
    assert page.locator('[data-testid="stMain"]').evaluate("main => main.scrollWidth <= main.clientWidth")


def test_controls_show_their_values_though_their_scripts_arrive_after_the_sweep(page, settled):
    held = []
    page.route(re.compile(r"/(Slider|TextInput)\.[^/]*\.js"), lambda route: held.append(route))
    page.goto(address(seeds=1, methods="refined", vary="rho", **{"values.rho": "7"}))
    finish(page, settled, 1)
    page.get_by_role("button", name="Suggest settings").click()
    expect(page.locator(".tune-suggested")).to_be_visible()
    assert len(held) == 2
    for route in held:
        route.continue_()
    expect(page.get_by_role("textbox", name="Values")).to_have_value("7")
    expect(page.locator(".st-key-sse_pi").get_by_test_id("stSliderThumbValue")).to_have_text("10")
    page.unroute_all()
    page.get_by_role("button", name="Use them").click()
    expect(page).to_have_url(re.compile(r"/\?text=.*method=refined&rho=7&v=1"))
