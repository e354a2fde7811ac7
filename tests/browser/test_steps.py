import re

from playwright.sync_api import expect

from tests.browser.wcag import assert_accessible, assert_told_apart

DUOPOLY = "steps?problem=markets/duopoly"


def test_a_teacher_moves_a_slider_and_a_student_tries_it_on_a_phone(page, new_page):
    page.goto(f"{DUOPOLY}&v=1")
    summary, first = page.locator(".sse-summary"), page.locator(".st-key-steps_chart_1 .js-plotly-plot")
    expect(summary).to_contain_text("Derived, and checked against the solver. q1 = 5, q2 = 2.5.")
    expect(first).to_be_in_viewport(ratio=1)
    first.evaluate("plot => (plot.isTheFirst = true)")
    page.get_by_role("slider").first.press("End")
    expect(summary).to_contain_text("Derived, and checked against the solver. q1 = 7, q2 = 3.5.")
    assert first.evaluate("plot => plot.isTheFirst")
    expect(page.locator(".katex-error")).to_have_count(0)
    assert_told_apart(page)
    with page.expect_download() as started:
        page.get_by_role("button", name="LaTeX").click()
    assert r"\frac{a - c_{2} - q_{1}}{2}" in started.value.path().read_text(encoding="utf-8")

    page.get_by_text("Try it first").click()
    expect(page).to_have_url(re.compile("page.try=1"))
    phone = new_page(viewport={"width": 320, "height": 844})
    phone.goto(page.url)
    box, reply = phone.get_by_role("textbox", name="Your answer"), phone.locator(".sse-reply")
    box.fill("(a - q1) / 2")
    box.press("Enter")
    expect(reply).to_contain_text("Not yet")
    expect(phone.locator(".st-key-steps_comparison .js-plotly-plot")).to_be_visible()
    assert_accessible(phone)
    box.fill("q2 = (a - c2 - q1) / 2")
    phone.get_by_role("button", name="Check").click()
    expect(reply).to_contain_text("Right, as a formula")
    phone.get_by_role("button", name="Open all").click()
    expect(phone.locator(".sse-summary")).to_contain_text("q1 = 7")
    assert phone.get_by_test_id("stMain").evaluate("main => main.scrollWidth <= main.clientWidth")
