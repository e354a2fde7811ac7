import re
from pathlib import Path

from playwright.sync_api import expect

from tests.browser.test_play import click_at, plot, says, trace
from tests.browser.wcag import assert_accessible

HANDED_IN = (Path(__file__).parents[1] / "export" / "fixtures" / "link-v1-challenge.txt").read_text(encoding="utf-8")
SPOILERS = re.compile(r"12\.5|Moving first pays|Reveal|Geometry|What if|known F1")


def rows(page):
    return page.get_by_role("region", name="Your tries").locator("tbody tr")


def has_rows(page, *cells):
    expect(rows(page)).to_have_text([re.compile(rf"^{re.escape(''.join(row.split()))}$") for row in cells])


def test_a_teacher_shares_a_challenge_and_a_student_uses_its_tries(page):
    page.goto("play?problem=markets/duopoly&page.moves=5&v=1")
    says(page, "You get 12.5.")
    expect(page.locator(".sse-story")).not_to_contain_text("Moving first pays")
    page.get_by_text("Reveal").click()
    expect(page.locator(".sse-story")).to_contain_text("Moving first pays")
    page.get_by_role("button", name="Share").click()
    page.get_by_text("As a challenge").click()
    expect(page.get_by_text("It is no lock")).to_be_visible()
    page.get_by_role("spinbutton", name="Tries").fill("2")
    page.keyboard.press("Enter")
    link = page.locator(".st-key-sse_link code")
    expect(link).to_contain_text("play?problem=markets/duopoly&app.challenge=1.2&v=1")

    page.goto(link.inner_text())
    says(page, "Choose a move")
    expect(page.get_by_text("It is no lock")).to_be_visible()
    # Neither a drag across the optimum nor a click is answered, or uses a try.
    box = page.get_by_role("slider", name="q1").bounding_box()
    page.mouse.move(box["x"] + 5, box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] + 5, box["y"] + box["height"] / 2, steps=6)
    page.mouse.up()
    expect(page).to_have_url(re.compile("page.moves=10&"))
    click_at(page, "chart_0", 8)
    expect(page.get_by_label("Exact q1")).to_have_value("8")
    assert plot(page, "chart_0").evaluate("plot => plot.data.flatMap(trace => trace.y)") == []
    page.get_by_role("button", name="Try it (1 of 2)").dblclick()
    says(page, "Try 1: You get 8. Tries left: 1.")

    for name in ("Explore", "Steps", "Risk", "Tune", "Learn"):
        page.get_by_role("link", name=name).click()
        expect(page.get_by_role("heading", name=f"{name} waits until your tries are used")).to_be_visible()
        expect(page.locator("body")).not_to_contain_text(SPOILERS)
    page.reload()
    page.get_by_role("button", name="Back to the challenge").click()
    has_rows(page, "1 8 8")
    expect(page.locator("body")).not_to_contain_text(SPOILERS)

    page.get_by_label("Exact q1").fill("4")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")  # at once, before the server has heard of the 4
    says(page, "Your best was try 2, which gets 12. The best found is 12.5, at q1 = 5: you are off by 0.5.")
    has_rows(page, "1 8 8 4.5", "2 4 12 0.5")
    expect(link).to_contain_text("play?problem=markets/duopoly&app.challenge=1.2&app.tries=8~4&v=1")
    expect(page.locator(".sse-story")).to_contain_text("Moving first pays")


def test_a_link_that_is_handed_in_is_worked_out_anew_and_can_be_left(page):
    page.goto(HANDED_IN.strip().split("/", 3)[3])
    has_rows(page, "1 2 6 2", "2 6.5 4.875 3.125", "3 4.2 7.98 0.02")  # q (8 - q) / 2, at the link's own cost
    assert trace(page, "chart_0", "your tries")["text"] == ["1", "2", "3"]
    assert_accessible(page)
    expect(page.locator(".sse-story")).to_have_count(0)
    page.get_by_role("button", name="Leave the challenge").click()
    says(page, "Can you get more?")
    page.get_by_role("button", name="Back to your challenge").click()
    expect(rows(page)).to_have_count(3)


def test_a_damaged_challenge_shows_nothing_and_a_hidden_reveal_stays_off(page):
    page.goto("play?problem=markets/duopoly&app.challenge=3.5&page.reveal=1&hide=reveal&v=1")
    expect(page.locator(".sse-error")).to_contain_text("this problem has no seat 3")
    page.get_by_role("button", name="Go on without it").click()
    says(page, "You get 10.5. Can you get more?")
    expect(page.locator("body")).not_to_contain_text(SPOILERS)
