import re
from urllib.parse import urlencode

import pytest
from PIL import Image
from playwright.sync_api import expect

from sse_core import gallery, parse
from sse_core.charts.style import player_colour
from sse_core.export.link import Setup, write_query
from sse_core.export.saved import read_run

INSTANT = "page.speed=instant&v=1"
PLOTS = ".sse-playback .js-plotly-plot"
COLLECT_PICTURES = """
window.pictures = new Set();
new MutationObserver(() => pictures.add(document.querySelector(".sse-marks")?.innerHTML || ""))
  .observe(document, { attributeFilter: ["data-round"], subtree: true });
"""
# Three levels of six variables whose objectives have many valleys: far more than a minute's work.
ENDLESS = "\n".join(
    f"level\nvar {', '.join(f'{name}{i}' for i in range(6))} in [0, 9]\n"
    f"min {' + '.join(f'sin(a{i} b{(i + 1) % 6} + {shift} c{(i + 2) % 6} {name}{(i + 3) % 6})' for i in range(6))}"
    for shift, name in enumerate("abc", 1)
)
# Thirty variables in tangled waves: the search is quick, and no bound will close in a minute.
HARD_TO_PROVE = (
    f"set prove = full, rho = 2\nlevel\nvar {', '.join(f'x{i}' for i in range(30))} in [-9, 9]\n"
    f"min {' + '.join(f'sin(x{i} x{(i + 1) % 30}) x{(i + 7) % 30}' for i in range(30))} + x0 x1 x2"
)
CARRIERS = """set rho = 3, prove = off
param n = 4 in [1, 6] integer
index i in 1..n
index road in {(S, A), (A, T)}
level Carriers
  player Carrier[i]
    var load[i, road] in [0, 9]
    max sum((12 - sum(load[k, road] for k in i)) load[i, road] for road)
"""
MOVING_STAR = """({ playback }) => {
  for (const position of [0, playback.end]) playback.seek(position);
  const { x, width } = playback.parts.reactions.querySelector("[data-mark=best]").getBoundingClientRect();
  return x + width / 2;
}"""
FEED_FAR_BOUNDS = """({ playback }) => {
  const frames = Array.from({ length: 300 }, (_, step) => ({ phase: "proof", bound: 1e6 - step }));
  playback.feed({ ...playback.run, frames: Array(playback.run.received).concat(frames) });
}"""


def trace(page, chart, name, level=0):
    find = "(plot, [name, level]) => plot.marks.find(mark => mark.name === name && mark.panel === level)"
    return page.get_by_role("figure", name=chart).evaluate(find, [name, level])


def played_out(page):
    expect(page.locator(".sse-answer")).not_to_have_attribute("data-status", "open")
    expect(page.locator(".sse-position")).to_have_text(re.compile(r"Round (\d+) of \1 "))


def next_run(page, action):
    before = page.locator(".sse-playback").get_attribute("data-run")
    action()
    expect(page.locator(".sse-playback")).not_to_have_attribute("data-run", before)
    played_out(page)


def objective(page, level=0):
    return float(page.locator(".sse-answer tbody b").nth(level).inner_text())


def pick(page, key):
    title = gallery.entry(key).problem.title
    page.get_by_role("combobox", name="Problem").fill(title)
    page.get_by_role("option", name=title).click()
    expect(page.get_by_role("heading", name=title)).to_be_visible()


def test_the_first_screen_shows_the_problem_the_answer_and_charts_that_play(page):
    page.add_init_script(COLLECT_PICTURES)
    page.goto("?v=1")
    playback = page.locator(".sse-playback")
    expect(page.locator(PLOTS)).to_have_count(3)
    page.wait_for_function("pictures.size >= 4")
    expect(page.locator(".sse-status")).to_have_text("Optimal, proved")
    assert objective(page) == pytest.approx(-0.5, abs=1e-3)
    for part in (page.locator(".katex-display").last, page.locator(".sse-answer"), *page.locator(PLOTS).all()):
        expect(part).to_be_in_viewport(ratio=0.9)
    expect(page.get_by_role("slider", name=re.compile("Scenarios n.*Nothing is random"))).to_be_disabled()

    # By keyboard alone: back to the start, a step on, and then to the end.
    page.get_by_role("slider", name="Round", exact=True).press("Home")
    expect(playback).to_have_attribute("data-round", "1")
    assert trace(page, "Partition samples", "earlier sample")["x"] == []
    samples = trace(page, "Partition samples", "sample")["x"]
    page.get_by_role("button", name="Step forward").press("Enter")
    assert trace(page, "Partition samples", "earlier sample")["x"] == samples != []
    expect(page.locator(".sse-moving")).to_have_count(0)
    assert page.locator(PLOTS).first.evaluate("plot => plot.data.find(it => it.name === 'earlier sample').x") == samples
    page.get_by_label("Speed").select_option("slow")
    page.get_by_role("button", name="Play", exact=True).press("Space")
    page.get_by_role("button", name="Pause").press("Space")
    page.get_by_label("Speed").select_option("instant")
    played_out(page)
    moves = trace(page, "Reactions", "earlier move", level=2)
    assert moves["y"] == pytest.approx(moves["x"], abs=1e-3)  # the bottom level answers x3 = x1
    assert trace(page, "Objective histories", "known")["y"] == [-0.5, -0.5]

    # At rest the marks are Plotly's own: they have hover labels, obey the legend, and are in a saved picture.
    expect(page.locator(".sse-moving, [data-mark]")).to_have_count(0)
    reactions = page.get_by_role("figure", name="Reactions")
    best = reactions.evaluate("plot => plot.data.find(it => it.name === 'best').uid")
    star = reactions.locator(f".trace{best} .point")
    resting = star.bounding_box()
    assert playback.evaluate(MOVING_STAR) == pytest.approx(resting["x"] + resting["width"] / 2, abs=1)
    expect(page.locator(".sse-moving")).to_have_count(0)
    star.hover(force=True)
    expect(reactions.locator(".hovertext")).to_contain_text(re.compile(r"F1 = -0\.(5|49)"))
    with page.expect_download() as download:
        reactions.get_by_label("Save as a picture").click()
    picture = Image.open(download.value.path()).convert("RGBA")
    colours = {colour: count for count, colour in picture.getcolors(picture.width * picture.height)}
    assert picture.getpixel((0, 0)) == (255, 255, 255, 255)
    assert colours[(*bytes.fromhex(player_colour(1)[1:]), 255)] > 2000  # far more than its name takes
    reactions.locator(".legend .traces").filter(has_text=re.compile("^best$")).locator(".legendtoggle").click()
    expect(star).to_have_count(0)
    step_back = "({ playback }) => (playback.seek(3), playback.parts.reactions.overlay.innerHTML)"
    moving = playback.evaluate(step_back)
    assert 'data-mark="move"' in moving and 'data-mark="best"' not in moving
    page.get_by_role("slider", name="Round", exact=True).press("End")
    page.get_by_label("Log error").check()
    assert 0 < trace(page, "Objective histories", "best so far")["y"][-1] < 1e-3


def test_a_slider_starts_a_new_run_beside_the_old_one_and_the_zoom_stays(page):
    page.goto(f"?{INSTANT}")
    played_out(page)
    next_run(page, lambda: pick(page, "markets/duopoly"))
    assert objective(page) == pytest.approx(12.5, abs=1e-3)
    assert trace(page, "Objective histories", "previous run")["y"] == []

    reactions = page.get_by_role("figure", name="Reactions")
    box = reactions.locator(".nsewdrag").first.bounding_box()
    page.mouse.move(box["x"] + 60, box["y"] + 10)
    page.mouse.down()
    page.mouse.move(box["x"] + 160, box["y"] + 60, steps=3)
    page.mouse.up()
    page.wait_for_function("plot => plot.layout.xaxis.autorange === false", arg=reactions.element_handle())
    zoom = reactions.evaluate("plot => plot.layout.xaxis.range")

    next_run(page, lambda: page.get_by_role("slider", name="c1").press("Home"))
    assert objective(page) == pytest.approx(24.5, abs=1e-3)  # (a - 2 c1 + c2)² / 8
    expect(page.locator(".sse-answer")).to_contain_text("was 12.5")
    assert trace(page, "Objective histories", "previous run")["y"][-1] == pytest.approx(12.5, abs=1e-3)
    assert reactions.evaluate("plot => plot.layout.xaxis.range") == zoom
    expect(page).to_have_url(re.compile(r"param\.c1=0&"))

    next_run(page, lambda: page.get_by_role("button", name="Reset settings").click())
    assert objective(page) == pytest.approx(12.5, abs=1e-3)


def test_a_long_run_can_be_stopped_and_its_axes_chosen(page):
    page.goto(f"?{INSTANT}")
    played_out(page)
    page.get_by_role("button", name="Edit").click()
    page.get_by_label("Problem text").fill("set method = paper, beta = 9, rho = 2000\n" + ENDLESS)
    expect(page.locator(".sse-answer")).to_contain_text(re.compile("would take|to go"))
    page.get_by_label("Level 2: axis up").select_option(label="↑ b4")
    page.get_by_role("button", name="Stop", exact=True).click()
    expect(page.locator(".sse-status")).to_have_text("Stopped")
    expect(page.get_by_role("figure", name="Partition samples").locator(".y2title")).to_have_text("b4")
    expect(page).to_have_url(re.compile(r"page\.axes=0\.1_6\.10_12\.13"))


def test_the_proof_overtakes_the_search_and_its_bound_closes_on_the_best(page):
    page.goto(f"?problem=textbook/hidden_spring&prove=off&{INSTANT}")
    played_out(page)
    expect(page.locator(".sse-status")).to_have_text("Best found")
    assert (objective(page), trace(page, "Objective histories", "bound")["y"]) == (40, [])

    next_run(page, lambda: page.get_by_role("radio", name="Auto").click())
    expect(page.locator(".sse-status")).to_have_text("Optimal, proved")
    expect(page.locator(".sse-position")).to_contain_text("proof")
    expect(page).to_have_url(re.compile("prove=auto"))
    best = trace(page, "Objective histories", "best in the proof")["y"]
    bound = trace(page, "Objective histories", "bound")["y"]
    assert [best[0], best[-1], bound[-1]] == pytest.approx([40, 59.2585, 59.2585], abs=1e-3)
    assert trace(page, "Partition samples", "best")["x"] == pytest.approx([7.13], abs=1e-3)
    assert trace(page, "Partition samples", "sample")["x"] and trace(page, "Reactions", "earlier move")["x"]

    # However long a proof is, it is one position; and a far bound leaves the axis alone.
    playback, plot = page.locator(".sse-playback"), page.get_by_role("figure", name="Objective histories")
    before = playback.get_attribute("data-rounds"), plot.evaluate("plot => plot.data[0].y")
    playback.evaluate(FEED_FAR_BOUNDS)
    assert (playback.get_attribute("data-rounds"), plot.evaluate("plot => plot.data[0].y")) == before
    expect(playback).to_contain_text("off the chart")


def test_the_answer_and_its_downloads_do_not_wait_for_a_long_proof(page):
    page.goto("?" + urlencode(write_query(Setup(parse(HARD_TO_PROVE), page={"speed": "instant"}))))
    expect(page.locator(".sse-pending")).to_have_text("Proving…")
    expect(page.locator(".sse-status")).to_have_text("Best found")
    page.get_by_role("button", name="Download", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Run ·").click()
    _, saved = read_run(download.value.path().read_bytes())
    assert (saved.status, saved.proved) == ("verified", None)
    page.keyboard.press("Escape")
    page.get_by_role("button", name="Stop", exact=True).click()
    expect(page.locator(".sse-pending")).to_have_text("Proof stopped")
    expect(page.locator(".sse-status")).to_have_text("Best found")


def test_players_their_rows_and_their_network_follow_a_slider(page):
    page.goto("?" + urlencode(write_query(Setup(parse(CARRIERS), page={"speed": "instant"}))))
    played_out(page)
    rows, label = (
        page.locator(".sse-charts section").last.locator(".annotation-text"),
        page.locator(".sse-label:visible"),
    )
    expect(rows).to_have_count(4)
    expect(label).to_have_text(["9.6", "9.6"])  # each of n carriers loads 12 / (n + 1)
    page.get_by_role("radio", name="2", exact=True).check()

    next_run(page, lambda: page.locator(".st-key-sse_param_n").get_by_role("slider").press("ArrowRight"))
    expect(page.locator(".sse-answer")).to_contain_text("5 players at once")
    expect(page.locator(".katex-html").first).to_contain_text("Carrier[5]")
    expect(label).to_have_text(["2", "2"])
    page.get_by_role("checkbox", name="Carrier[5]").check()
    expect(rows).to_have_text([f"Carrier[{player}]" for player in (1, 2, 3, 5)])
    assert trace(page, "Objective histories", "now", level=3)["y"] == pytest.approx([8], abs=1e-3)
    expect(page).to_have_url(re.compile(r"param\.n=5&.*page\.players=0\.1\.2\.4"))
