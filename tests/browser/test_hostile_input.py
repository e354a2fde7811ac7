"""Markup in users' text stays text on every page, and input past a limit is refused where it was given."""

import base64
import csv
import io
import zlib
from urllib.parse import urlencode

from playwright.sync_api import expect

from sse_core import Settings, parse
from sse_core.export.link import Setup, write_query

MARKUP = r'<img src=trap><a href="trap">a</a> ![](trap) [b](trap) www.trap.invalid $\href{trap}{c}$ :red[d] %{x} `'
LEADER, FOLLOWER = "=1+![](trap)<a href=trap>", r"@`$$\rule{9em}{9em}"
TOGETHER, RIVAL = "+![](trap)<img src=trap>`[e](trap)", r"-<img src=trap>$\href{trap}{f}$ www.trap.invalid"
PROBLEM = parse(f"""title: {MARKUP}
about: {MARKUP}
source: {MARKUP}
set n = 20, rho = 3
random w ~ normal(3, 1)
level {LEADER}
  var x in [0, 10]
  min (x - w)^2 + y
  P[x >= w] >= alpha
level {TOGETHER}
  player {FOLLOWER}
    var y in [0, 10]
    min (y - x)^2
  player {RIVAL}[k in 1..1]
    var z[k] in [0, 10]
    min (z[k] - y)^2
""")
# Whatever the markup would have made, even for a moment, is a page error, which fails the test.
REPORT_MARKUP = """
new MutationObserver(() => {
  const linked = '[src$="trap"], [*|href$="trap"], [href*="trap.invalid"]';
  const made = document.querySelector(`${linked}, .katex-error, .katex .rule, .stMarkdownColoredText`);
  if (made) reportError(new Error("Text became markup: " + made.outerHTML.slice(0, 300)));
}).observe(document, { childList: true, subtree: true });
"""


def visit(page, name, **values):
    page.goto(f"{name}?{urlencode(write_query(Setup(PROBLEM, Settings(), page=values)))}")


def upload(page, button, content):
    page.get_by_test_id("stMain").get_by_role("button", name=button).click()
    page.locator("input[type=file]").set_input_files({"name": "a.csv", "mimeType": "text/csv", "buffer": content})


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("button", name=name).click()
    return started.value


def assert_no_formula(file):
    rows = csv.reader(io.StringIO(file.path().read_text(encoding="utf-8-sig")))
    cells = [cell for row in rows for cell in row]
    assert cells and not [cell for cell in cells if cell.startswith(("=", "@", "+!", "-<"))]
    return cells


def test_markup_stays_text_on_every_page_and_in_every_download(page, settled, tmp_path):
    page.context.add_init_script(REPORT_MARKUP)
    main, plots = page.get_by_test_id("stMain"), page.locator(".js-plotly-plot")

    def shows(*texts):
        expect(plots.first).to_be_visible()
        for text in (MARKUP, *texts):
            expect(page.locator("body")).to_contain_text(text)

    def go_to(name):
        page.get_by_role("link", name=name, exact=True).click()
        expect(page).to_have_title(f"{name} · SSE")

    visit(page, "", speed="instant")
    expect(page.locator(".sse-status").first).to_have_text("Optimal, proved")
    shows(LEADER, FOLLOWER)
    page.get_by_role("button", name="Download", exact=True).click()
    assert {f"'{LEADER}", f"'{FOLLOWER}", f"'{RIVAL}[1]"} <= set(assert_no_formula(download(page, "Samples ·")))
    assert_no_formula(download(page, "Histories ·"))
    download(page, "Handout ·").save_as(tmp_path / "handout.html")
    page.keyboard.press("Escape")

    go_to("Play")
    for view in ("Take turns", "Geometry", "What if"):
        main.get_by_text(view, exact=True).click()
        settled(page)
        shows(LEADER, FOLLOWER)

    go_to("Steps")
    expect(page.locator('.sse-summary[data-done="True"]')).to_be_visible()
    shows(LEADER, FOLLOWER, TOGETHER)
    main.get_by_text("Try it first", exact=True).click()
    page.get_by_label("Your answer").fill("![](trap)<img src=trap>")
    page.get_by_label("Your answer").press("Enter")
    expect(page.locator(".sse-error")).to_contain_text("![](trap)<img src=trap>")

    go_to("Risk")
    for tab in ("Price of reliability", "Outcomes", "Value of information", "Sample size", "The promise"):
        page.get_by_role("tab", name=tab).click()
        expect(page.get_by_role("tabpanel", name=tab).locator(plots).first).to_be_visible()
        shows()
    upload(page, "Scenarios", b"![](trap)<img src=trap>;=1+1\n1;2\n")
    expect(page.locator(".sse-error")).to_contain_text("![](trap)<img src=trap>;=1+1")

    go_to("Tune")
    expect(main).to_contain_text("Done:")
    shows(LEADER)
    assert_no_formula(download(page, "CSV"))

    go_to("Learn")
    expect(page.get_by_role("heading", name="Moving first")).to_be_visible()

    page.goto((tmp_path / "handout.html").as_uri())
    shows(LEADER, FOLLOWER)


def test_the_app_names_the_limit_and_goes_on(page):
    error, one = page.locator(".sse-error"), "level\nvar x, y, z in [0, 1]\nmin x\n"
    bomb = base64.urlsafe_b64encode(zlib.compress(b"#" * 40_000_000)).decode().rstrip("=")
    page.goto(f"?text={bomb}&v=1")
    expect(error).to_contain_text("limit of 200,000")
    page.get_by_role("button", name="Go on from here").click()
    expect(error).to_have_count(0)
    upload(page, "Open", b"#" * 5_000_000)
    expect(error).to_contain_text("limit of 200,000")

    page.get_by_role("button", name="Edit").click()
    box = page.get_by_label("Problem text")
    for text, limit in [
        (one + "(" * 5000 + "x" + ")" * 5000 + " <= 1", "limit of 50"),  # by the parser
        (one + "set n = 1000000000", "limit of 100,000"),  # by the settings
        (one + "set method = paper, beta = 0.001", "limit of 1,000,000"),  # by the solver, in the background
    ]:
        box.fill(text)
        box.press("Control+Enter")
        expect(error.filter(has_text=limit)).to_be_visible()  # a pushed error may come before the last one goes
        expect(error).to_have_count(1)
        expect(box).to_have_value(text)
    box.fill(one)
    expect(error).to_have_count(0)
    expect(page.locator(".sse-status")).to_have_text("Optimal, proved")
