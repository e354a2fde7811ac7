import json
import re
from pathlib import Path
from urllib.parse import urlencode

from playwright.sync_api import expect

from sse_core.export.link import Setup, write_query
from sse_core.language import parse
from sse_core.model.settings import Settings
from tests.browser.wcag import assert_accessible

OLD_LINK = (Path(__file__).parents[1] / "export" / "fixtures" / "link-v1.txt").read_text(encoding="utf-8").strip()
MARKUP = "<img src=x.png> ![a](x.png) $\\rule{9em}{9em}$ </script>"
TEXT = f"""title: {MARKUP}
about: {MARKUP}
random w ~ normal(3, 1)
level <b>Boss</b> ![a](x.png)
  var x in [0, 10]
  min E[(x - w)^2] + y
level
  var y in [0, 10]
  min (y - x)^2
"""
ADDRESS = "?" + urlencode(write_query(Setup(parse(TEXT), Settings(rho=5), page={"speed": "instant"})))


def answer_of(page):
    expect(page.locator(".sse-status")).to_have_text("Optimal, proved")
    return page.locator(".sse-answer tbody b").all_inner_texts()


def assert_text_stays_text(page):
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    expect(page.locator(".sse-answer tbody th").first).to_have_text("<b>Boss</b> ![a](x.png)")
    expect(page.locator(".annotation-text").first).to_contain_text("<b>Boss</b> ![a](x.png)")
    assert page.locator('img[src*="x.png"]').count() == 0


def test_a_link_gives_the_same_answer_in_another_browser_without_the_hidden_controls(page, new_page):
    page.goto(ADDRESS)
    first = answer_of(page)
    assert_text_stays_text(page)
    page.get_by_role("spinbutton", name="Seed").fill("41")
    page.keyboard.press("Enter")
    expect(page.locator(".sse-answer")).to_contain_text("was")
    second = answer_of(page)
    assert second != first

    page.get_by_role("button", name="Share").click()
    for control in ("Editor", "Cell width"):
        page.get_by_role("combobox", name=re.compile("Hide controls")).fill(control)
        page.get_by_role("option", name=control).click()
    link = page.locator(".st-key-sse_link code")
    expect(link).to_contain_text("hide=beta.editor")
    page.get_by_text("This link holds the").click()  # closes the list of controls
    assert_accessible(page)

    student = new_page()
    student.goto(link.inner_text())
    assert answer_of(student) == second
    expect(student.get_by_role("slider", name="Rounds")).to_be_visible()
    assert student.get_by_role("slider", name="Cell width").count() == 0
    assert student.get_by_role("button", name="Edit").count() == 0


def test_an_old_link_opens_and_a_cut_one_offers_a_way_on(page):
    query = OLD_LINK[OLD_LINK.index("?") :]
    page.goto(query)
    assert answer_of(page)[0] == "26"
    page.goto(query[:90])
    expect(page.locator(".sse-error")).to_contain_text("cut short")
    page.get_by_role("button", name="Go on from here").click()
    expect(page.locator(".sse-error")).to_have_count(0)
    expect(page).to_have_url(re.compile(r"example1&v=1$"))


def test_downloads_open_again_and_the_handout_works_offline(page, new_page, tmp_path):
    page.goto(ADDRESS)
    answer = answer_of(page)
    page.get_by_role("button", name="Download", exact=True).click()
    files = {}
    for kind in ("Handout", "Problem", "Run", "Samples", "Histories", "LaTeX", "Python"):
        with page.expect_download() as download:
            page.get_by_role("button", name=f"{kind} ·").click()
        files[kind] = tmp_path / download.value.suggested_filename
        download.value.save_as(files[kind])
    read = {kind: path.read_text(encoding="utf-8-sig") for kind, path in files.items()}
    assert read["Problem"] == json.loads(read["Run"])["problem"] == TEXT
    assert read["Samples"].startswith('"round","phase","kind"')
    assert '"best F1"' in read["Histories"]
    assert r"\begin{aligned}" in read["LaTeX"]
    assert "rho=5," in read["Python"]

    page.goto("?page.speed=instant&v=1")
    page.get_by_test_id("stMain").get_by_role("button", name="Open").click()
    page.locator("input[type=file]").set_input_files(files["Run"])
    expect(page.get_by_text("this is the answer in the saved run")).to_be_visible()
    assert answer_of(page) == answer

    paper = new_page(offline=True)
    paper.goto(files["Handout"].as_uri())
    assert answer_of(paper) == answer
    assert_text_stays_text(paper)
    expect(paper.locator("#playback .js-plotly-plot")).to_have_count(3)
    expect(paper.locator(".summary .katex").first).to_be_visible()
    expect(paper.locator(".working li").first).to_be_visible()  # how far it has come depends on the machine
    expect(paper.locator(".working .js-plotly-plot")).to_have_count(paper.locator(".working .chart").count())
    assert paper.locator(".katex-error").count() == 0
    paper.get_by_role("slider", name="Round").press("Home")
    expect(paper.locator(".sse-position")).to_contain_text("Round 1 of")
    paper.set_viewport_size({"width": 320, "height": 640})
    assert_accessible(paper)
