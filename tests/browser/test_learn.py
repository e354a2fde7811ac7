import re

from playwright.sync_api import expect

from tests.browser.test_screens import reaches
from tests.browser.wcag import assert_accessible, assert_told_apart, tab_stops

PLOT = ".sse-film .js-plotly-plot"
TITLES = [
    "The inducible region",
    "Ties",
    "A third level",
    "Together, or in turn?",
    "Searching by sampling",
    "Good, or best?",
    "Chance constraints",
    "Variance, or CVaR?",
]


def option(page, name=None):
    return page.locator(".st-key-learn_question").get_by_role("radio", name=name).first


def test_a_student_takes_the_lessons_by_keyboard(page):
    page.goto("learn")
    readout, explanation = page.locator(".sse-readout"), page.locator(".st-key-learn_explanation")
    expect(page.get_by_role("heading", name="Moving first")).to_be_visible()
    expect(readout).to_contain_text("You earn 11.11")
    expect(page.locator(PLOT)).to_be_in_viewport(ratio=1)
    expect(page.locator(PLOT)).not_to_contain_text("as it answers")

    option(page, "Still 3.33").press("Space")
    expect(explanation).to_contain_text("Not quite: more than 3.33.")
    expect(page.locator(PLOT)).to_contain_text("as it answers")
    for _ in range(5):
        page.get_by_role("slider", name="Your output").press("ArrowLeft")
    expect(readout).to_contain_text("You make 2.5, the rival 3.75.")
    page.get_by_role("radio", name="does its best").press("ArrowRight")
    expect(readout).to_contain_text("25 together")
    expect(page).to_have_url(re.compile(r"page\.first\.at=15\.1"))
    page.reload()
    expect(readout).to_contain_text("25 together")
    expect(explanation).to_contain_text("Not quite")
    reaches(page, page.locator(PLOT), 768 - 50)  # above its caption
    assert "Show alone" in tab_stops(page)
    assert_accessible(page)

    for title in TITLES:
        page.get_by_role("button", name=f"Next: {title}").press("Enter")
        expect(page.get_by_role("heading", name=title)).to_be_visible()
        expect(explanation).to_have_count(0)
        option(page).press("Space")
        for part in (explanation, page.locator(PLOT), page.get_by_role("button", name="Next")):
            expect(part).to_be_in_viewport(ratio=1)
        before = readout.inner_text()
        page.locator(".sse-film").get_by_role("slider").press("End")
        expect(readout).not_to_have_text(before)
        assert_told_apart(page)

    page.get_by_role("radio", name="A third level").press("Space")
    page.get_by_role("button", name="Take the middle seat").press("Enter")
    expect(page.locator(".sse-turn").nth(1)).to_contain_text("Challenger (you)")


def test_a_dial_is_saved_as_it_is_left_and_so_never_after_the_next_click(page):
    page.goto("learn")
    sent_at_once = """(slider) => {
      const [box, sent] = [slider.closest(".sse-film"), []];
      box.send = (name, position) => sent.push([name, position[0]]);
      slider.focus();
      slider.value = 3;
      slider.dispatchEvent(new Event("input"));
      slider.blur();
      return sent;
    }"""
    assert page.get_by_role("slider", name="Your output").evaluate(sent_at_once) == [["position", 3]]


def test_the_gallery_filters_and_opens_a_problem_on_a_phone(new_page):
    page = new_page(viewport={"width": 320, "height": 800}, color_scheme="dark")
    page.goto("learn?page.lesson=nonsense&page.first.at=999.x&page.first.guess=9&v=1")
    expect(page.locator(".sse-readout")).to_contain_text("You make 3.33")
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth <= main.clientWidth")

    page.get_by_role("radio", name="Gallery").click()
    cards, filters = page.locator(".sse-card"), page.locator(".st-key-learn_filters")
    expect(cards.nth(23)).to_be_attached()
    filters.get_by_text("integer").click()
    expect(page).to_have_url(re.compile("features=integer"))
    filters.get_by_text("3", exact=True).click()
    expect(cards).to_have_count(1)
    expect(cards).to_contain_text("Planner → Saboteur → Operator")
    assert_accessible(page)
    page.get_by_test_id("stMain").get_by_role("button", name="Play").click()
    expect(page.locator(".sse-turn").first).to_contain_text("Planner (you)")
