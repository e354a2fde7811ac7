import io
import re
from urllib.parse import urlencode

import pandas as pd
import pytest
from playwright.sync_api import expect

from sse_core import Settings, gallery, parse, solve, validate
from sse_core.analysis.risk.validation_words import percent
from sse_core.export.link import Setup, write_query
from tests.browser.test_screens import reaches
from tests.browser.wcag import assert_accessible, assert_told_apart

RESERVE = gallery.entry("uncertainty/reserve_power").problem
CAPTION = 50  # pixels
MARKUP = "<img src=x onerror=alert(1)> ![](picture.png) **Boss**"


def address(text, **values):
    return "risk?" + urlencode(write_query(Setup(parse(text), Settings(), page=values)))


def tile(page, label):
    return page.locator(".risk-tiles > div").filter(has=page.locator("dt", has_text=label))


def plot(page, key):
    return page.locator(f".st-key-{key} .js-plotly-plot")


def test_the_two_minute_tour(page, settled):
    page.goto("risk")
    result = solve(RESERVE)
    expect(tile(page, "In sample")).to_contain_text("20 of the solver's 25")
    expect(tile(page, "Fresh")).to_contain_text(percent(validate(RESERVE, result, 1000).constraints[0].value))
    expect(page.locator(".risk-badge")).to_have_text("Broken")
    for part in (plot(page, "risk_slack"), plot(page, "risk_frequency"), page.get_by_text("The frequency settles")):
        expect(part).to_be_in_viewport(ratio=0.99)
    assert plot(page, "risk_slack").bounding_box()["y"] < 450

    # By keyboard, which also shows that a button keeps the focus while the page is redrawn.
    page.get_by_role("button", name="Clear").press("Enter")
    expect(tile(page, "Fresh")).to_contain_text("none drawn yet")
    page.get_by_role("button", name="Draw 1", exact=True).focus()
    for count in (1, 2):
        page.keyboard.press("Enter")
        expect(tile(page, "Fresh")).to_contain_text(f"of {count} fresh")
    page.get_by_role("button", name="Draw 10,000").press("Enter")
    expect(tile(page, "Fresh")).to_contain_text("of 10,002 fresh")
    expect(page.get_by_role("region", name="Constraints")).to_contain_text(
        percent(validate(RESERVE, result, 10_002).constraints[0].value)
    )
    expect(page).to_have_url(re.compile("page.drawn=10002"))

    settled(page)
    page.get_by_role("button", name="Keep the promise").click()
    expect(page.get_by_text("the decision must cover 23 of 25 scenarios")).to_be_visible()
    expect(page.locator(".risk-badge").first).to_have_text("Kept")
    expect(plot(page, "risk_keeping_chart")).to_be_in_viewport(ratio=0.99)
    assert_accessible(page)
    settled(page)
    page.get_by_role("button", name="Use 100 scenarios").click()
    expect(page).to_have_url(re.compile("n=100.*confidence=0.9.*page.before=25"))
    expect(page.get_by_role("row", name="Now")).to_contain_text("86 of 100")
    settled(page)
    page.get_by_role("button", name="Go back").click()
    expect(tile(page, "In sample")).to_contain_text("20 of the solver's 25")
    expect(page).not_to_have_url(re.compile("confidence|before"))

    page.get_by_role("tab", name="The promise").press("ArrowRight")
    expect(page.get_by_text("any α above 0.96 means every scenario")).to_be_visible()
    expect(page.get_by_text("No feasible point was found for α above 0.96.")).to_be_visible()
    expect(plot(page, "risk_price").get_by_text("No feasible point: α above 0.96")).to_be_visible()
    expect(page.get_by_role("tab", name="Price of reliability")).to_be_focused()
    settled(page)
    plot(page, "risk_price").locator(".nsewdrag").first.click(force=True)
    expect(page).to_have_url(re.compile("alpha=0.75"))

    page.get_by_role("tab", name="Sample size").click()
    expect(page.get_by_text("Solved on 20 samples of each size")).to_be_visible()
    expect(page.get_by_role("region", name="By sample size")).to_contain_text(re.compile(r"(\d+ of 20){6}"))
    assert_told_apart(page)
    page.set_viewport_size({"width": 1920, "height": 1080})
    reaches(page, plot(page, "risk_optimism"), 1080 - CAPTION)


def test_a_link_to_a_section_that_does_not_apply_offers_a_problem_and_all_fit_a_phone(new_page):
    page = new_page(viewport={"width": 320, "height": 800}, color_scheme="dark")
    page.goto("risk?problem=uncertainty/reserve_power&page.view=recourse&v=1")
    expect(page.get_by_text("There is no recourse variable: every")).to_be_visible()
    expect(page.get_by_role("tab", selected=True)).to_have_text("The promise")
    expect(page.get_by_role("tab", name="Recourse")).to_have_count(0)
    page.get_by_role("button", name="Open “Build now, sell later”").click()
    expect(page.get_by_role("row", name="Shared")).to_contain_text("9.68")
    expect(plot(page, "risk_recourse").get_by_text("Committed")).to_be_visible()
    course = re.compile("Adaptive: from 2 at 4 to 6 at 16")
    expect(plot(page, "risk_recourse")).to_have_attribute("aria-description", course)
    assert_told_apart(page)
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth <= main.clientWidth")
    page.get_by_role("tab", name="Value of information").click()
    expect(tile(page, "Value of the stochastic solution")).to_contain_text("0.456")
    expect(tile(page, "Value of perfect information")).to_contain_text("1.38")
    expect(page.get_by_text("either value may be negative")).to_be_visible()
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth <= main.clientWidth")

    page.goto("risk?problem=uncertainty/fund_and_investor&page.tail=0.5&v=1")
    expect(page.get_by_text("Click a point to take its γ₁")).to_be_visible()
    expect(plot(page, "risk_frontier_1").locator(".trace").first.locator(".point")).to_have_count(20)
    page.get_by_role("tab", name="Outcomes").click()
    expect(page.get_by_role("row", name="Investor").get_by_role("cell").nth(4)).to_have_text("0.75")  # its CVaR
    expect(plot(page, "risk_outcome_1").locator(".point")).to_have_count(3)
    assert plot(page, "risk_outcome_1").evaluate("plot => plot.data[0].y") == pytest.approx([0.25, 0.5, 0.25])


def test_an_uploaded_table_is_checked_and_validated_on_held_out_rows(page):
    def upload(content):
        page.get_by_role("button", name="Scenarios", exact=False).filter(has_text="upload").click()
        page.locator("input[type=file]").set_input_files({"name": "a.csv", "mimeType": "text/csv", "buffer": content})

    page.goto(address(RESERVE.text.replace("level Grid operator", f"level {MARKUP}"), drawn="-5", view="nowhere"))
    expect(page.get_by_text(f"{MARKUP} promises")).to_be_visible()
    upload(b"day;Shortfall\n1;48,5\n2;many\n")
    expect(page.get_by_role("alert")).to_contain_text(re.compile("row 3", re.IGNORECASE))
    upload("\n".join(["day;Shortfall", *(f"{day};{day},5" for day in range(60))]).encode("utf-16"))
    expect(tile(page, "Held-out")).to_contain_text("of 20 held-out")
    expect(tile(page, "In sample")).to_contain_text("32 of the solver's 40")
    expect(page.get_by_role("alert")).to_have_count(0)
    expect(page.get_by_test_id("stMain").locator("img")).to_have_count(0)

    days = pd.DataFrame({MARKUP: ["mild", "frost"], "Shortfall": [30, 60], "Probability": [0.85, 0.15]})
    with pd.ExcelWriter(book := io.BytesIO()) as writer:
        for sheet in ("Winter", "Summer"):
            days.to_excel(writer, sheet_name=sheet, index=False)
    upload(book.getvalue())
    page.get_by_role("combobox", name="Which sheet").click()
    page.get_by_role("option", name="Summer").click()
    expect(page.get_by_text("Read from the sheet 'Summer'")).to_contain_text("Columns ignored: <img src=x")
    expect(page.get_by_text("Your table of 2 weighted scenarios")).to_be_visible()
    expect(page.get_by_test_id("stMain").locator("img")).to_have_count(0)

    page.get_by_role("button", name="Scenarios", exact=False).filter(has_text="upload").click()
    cells, use = page.get_by_label("Or paste cells"), page.get_by_role("button", name="Use these cells")
    cells.fill(pasted := "shortfall\tprob\n30\t50%\n40\t30%\n50\t10%")
    use.click()
    expect(page.get_by_role("alert")).to_contain_text("adds up to 90%")
    expect(cells).to_have_value(pasted)
    cells.fill(pasted.replace("10%", "20%"))
    use.click()
    expect(page.get_by_text("Your table of 3 weighted scenarios")).to_be_visible()
    page.get_by_role("button", name="Remove it").click()
    expect(tile(page, "Fresh")).to_contain_text("of 1,000 fresh")
    page.get_by_role("button", name="Solve on another 25").click()
    expect(tile(page, "Objective of")).to_contain_text(f"{solve(RESERVE, Settings(seed=1)).objectives[0]:.5g}")


def test_a_long_curve_fills_in_and_can_be_stopped_and_started_again(page):
    page.goto("risk?problem=paper/example8&page.view=samples&v=1")
    expect(plot(page, "risk_optimism").locator(".point").first).to_be_visible()
    page.get_by_role("button", name="Stop").filter(has_text="stop_circle").click()
    expect(page.get_by_text(re.compile(r"Stopped: [1-9]\d* of 120 solved"))).to_be_visible()
    assert plot(page, "risk_optimism").evaluate(
        "({data, layout: {yaxis: {range}}}) => range[0] < data[0].y[0] && data[0].y[0] < range[1]"
    )
    page.get_by_role("button", name="Start again").click()
    expect(page.get_by_text(re.compile(r"^\d+ of 120 solved"))).to_be_visible()
