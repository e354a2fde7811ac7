import gzip
import re

from playwright.sync_api import expect

from sse_core.language.templates import TEMPLATES

TYPED = """level Boss
  var x in [0, 10]
  min (x - 6)^2 + (y - 1)^2
level Clerk
  var y in [0, 10]
  min (y - x)^2
"""
MPS = b"""NAME small
ROWS
 N cost
 L room
COLUMNS
 x cost -1 room 1
 y cost 2 room 1
RHS
 rhs room 5
BOUNDS
 UP b x 4
ENDATA
"""


def upload(page, name, content):
    page.get_by_test_id("stMain").get_by_role("button", name="Open").click()
    page.locator("input[type=file]").set_input_files({"name": name, "mimeType": "text/plain", "buffer": content})


def test_typing_a_problem_with_slips_on_the_way(page):
    page.goto("?page.speed=instant&v=1")
    page.get_by_role("button", name="Edit").click()
    box, answer = page.get_by_label("Problem text"), page.locator(".sse-answer")
    expect(page.get_by_label("Syntax card")).to_contain_text("param")

    wrong = TYPED.replace("(y - x)^2", "(y - z)^2")
    box.fill(wrong)
    expect(page.locator(".sse-error")).to_contain_text("Line 6, column 12")
    expect(page.locator(".gutter .error")).to_have_text("6")
    expect(box).to_have_value(wrong)

    page.get_by_role("button", name="Template").click()
    page.get_by_role("menuitem", name="Three levels").click()
    expect(box).to_have_value(TEMPLATES["Three levels"])
    expect(answer).to_contain_text("Wholesaler")
    page.get_by_role("button", name="Bring back my text").click()
    expect(box).to_have_value(wrong)

    box.fill(TYPED + "  var spare in [0, 1]\n")
    box.press("Control+Enter")
    expect(page.locator(".sse-notes")).to_contain_text("spare")
    expect(page.locator(".sse-error")).to_have_count(0)
    expect(page.locator(".katex-html").last).to_contain_text("Clerk")
    expect(answer.get_by_role("row").filter(has_text="Boss")).to_contain_text("min 12.5")  # at x = y = 3.5

    pasted = "level Solo\r\nvar x ∈ [0, 1000000]\r\nmax x\r\n"
    upload(page, "mine.txt", pasted.encode("utf-16"))
    expect(box).to_have_value(pasted.replace("\r", ""))
    expect(page.locator(".st-key-sse_answer .sse-notes")).to_contain_text("bound")

    upload(page, "small.mps.gz", gzip.compress(MPS))
    expect(page.get_by_text("Now open its auxiliary file")).to_be_visible()
    upload(page, "small.txt", b"N 1 M 1 LC 1 LR 0 LO -1 OS 1")
    expect(box).to_have_value(re.compile("room: "))
    expect(answer.get_by_role("row").filter(has_text="Leader")).to_contain_text("min -2")  # at x = 4, y = 5 - x
