"""Nothing typed is lost, Back returns to what was there, and what the page says of an edited problem is true."""

import json
import re
from pathlib import Path

from playwright.sync_api import expect
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from sse_core import gallery
from tests.browser.wcag import assert_accessible

DUOPOLY = gallery.entry("markets/duopoly")
LINK = "?problem=markets/duopoly&rho=3&page.speed=instant&v=1"
STORED = json.loads((Path(__file__).parents[1] / "export" / "fixtures" / "drafts-v1.json").read_text(encoding="utf-8"))
UNREADABLE = {"sse.draft.cut": '{"version":1,"te', "sse.draft.later": '{"version":2,"text":"x"}'}
# Streamlit's connection, with a way to delay what the server says and to come back as a stranger, as after a restart.
LINE = """
window.WebSocket = class extends WebSocket {
  constructor(url, protocols) {
    super(url, window.isForgotten ? protocols?.slice(0, 2) : protocols);
    if (!String(url).includes("_stcore")) return;
    window.line = this;
    this.addEventListener("message", (event) => window.delayed?.push(event.data) && event.stopImmediatePropagation());
    this.addEventListener("open", () => (window.connections = (window.connections ?? 0) + 1));
  }
};
window.catchUp = () => {
  const delayed = window.delayed;
  window.delayed = null;
  for (const data of delayed) line.dispatchEvent(new MessageEvent("message", { data }));
};
"""
BLOCK_STORAGE = "Object.defineProperty(window, 'localStorage', { get() { throw Error(); } })"
FILL_STORAGE = """() => {
  for (let size = 1 << 22, count = 0; size; ) {
    try { localStorage.setItem(`other ${count++}`, "x".repeat(size)); } catch { size >>= 1; }
  }
}"""


def drafts(page):
    stored = page.evaluate("({ ...localStorage })")
    ours = [value for key, value in stored.items() if key.startswith("sse.draft.") and key not in STORED | UNREADABLE]
    return sorted(json.loads(value)["text"] for value in ours)


def append(box, words):
    box.press("Control+End")
    box.press_sequentially(words)


def heading(page):
    return page.get_by_role("heading", level=1)


def go_to(page, name):
    page.get_by_role("link", name=name, exact=True).click()


def wait_for_delayed(page, *phrases):
    """Until the server has said one of them."""
    has_said = "(phrases) => delayed.some((data) => phrases.some((it) => new TextDecoder().decode(data).includes(it)))"
    page.wait_for_function(has_said, arg=phrases)


def expect_known_line(page, value):
    """What the chart of histories is told to draw, once the run has ended."""
    run = "document.querySelector('.sse-playback')?.playback?.run"
    page.wait_for_function(f"{run}?.done && {run}.header.players[0].known === {json.dumps(value)}")


def test_a_draft_outlasts_a_reload_a_restart_another_tab_and_deletion(page):
    page.context.add_init_script(LINE)
    page.goto(LINK)
    page.get_by_role("button", name="Edit").click()
    box, error = page.get_by_label("Problem text"), page.locator(".sse-error")
    append(box, "+ (")
    page.reload()  # before the server has heard of it
    typed = DUOPOLY.text + "+ ("
    expect(box).to_have_value(typed)
    expect(error).to_be_visible()

    page.evaluate("window.isForgotten = true; line.close()")
    page.wait_for_function("connections === 2")
    go_to(page, "Steps")  # the new session is told nothing but the page
    expect(page).to_have_url(re.compile("steps"))
    expect(page.locator(".st-key-sse_statement")).to_have_count(0)
    expect(box).to_have_value(typed)
    expect(heading(page)).to_have_text(DUOPOLY.problem.title)

    page.evaluate("(stored) => Object.assign(localStorage, stored)", STORED | UNREADABLE)
    other = page.context.new_page()
    other.goto("risk" + LINK)
    other.get_by_role("button", name="My problems").click()
    listed, other_box = other.get_by_role("dialog", name="My problems"), other.get_by_label("Problem text")
    expect(listed.locator("b")).to_have_text([DUOPOLY.problem.title, "<img src=x.png> Café & co"])
    expect(listed).to_contain_text(re.compile("only in this browser.*2025.*2 more are damaged", re.DOTALL))
    listed.get_by_role("button", name="Delete Duopoly").click()
    assert_accessible(other)
    assert drafts(other) == []
    listed.get_by_role("button", name="Undo").click()
    listed.locator("b").first.click()
    expect(other_box).to_have_value(typed)
    append(other_box, "a")
    page.wait_for_function("Object.values(localStorage).some((value) => value.includes('+ (a'))")
    append(box, "b")
    assert drafts(page) == [typed + "a", typed + "b"]
    other.close()

    page.get_by_role("button", name="New problem").click()
    expect(box).to_have_value(re.compile("^title: My problem"))
    page.get_by_role("button", name="My problems").click()
    page.get_by_role("dialog").get_by_text("Café & co").click()
    expect(box).to_have_value(json.loads(*STORED.values())["text"])
    box.fill("level")  # typing over all of a draft starts another
    assert page.evaluate("({ ...localStorage })").items() >= (STORED | UNREADABLE).items()
    page.evaluate("history.go(-2)")
    expect(box).to_have_value(typed + "b")

    page.evaluate(FILL_STORAGE)
    page.keyboard.press("Escape")
    box.press("Control+End")
    page.keyboard.insert_text(" # more than there is room for")
    expect(page.get_by_text("This browser is not keeping your text")).to_be_visible()
    assert drafts(page) == ["level", typed + "a", typed + "b"]


def test_risk_keeps_the_problem_and_back_and_forward_return_to_what_was_there(page, settled):
    page.add_init_script(LINE)
    page.add_init_script(BLOCK_STORAGE)
    page.goto(LINK)
    cost = page.get_by_role("slider", name="c1")
    cost.press("End")
    expect(page).to_have_url(re.compile(r"param.c1=4&.*v=1$"))
    first = page.url
    assert page.evaluate("history.length") == 2  # with the blank page that a tab starts on

    go_to(page, "Risk")
    expect(page.get_by_text("Nothing is random in this problem")).to_be_visible()
    expect(page).to_have_url(re.compile(r"risk\?problem=markets%2Fduopoly.*param.c1=4"))
    page.get_by_role("button", name="Open “Reserve").click()
    expect(heading(page)).to_contain_text("Reserve")
    page.go_back()
    expect(page.get_by_text("Nothing is random in this problem")).to_be_visible()
    cost.press("Home")
    expect(page).to_have_url(re.compile("param.c1=0"))
    page.go_back()
    expect(page.locator(".sse-answer tbody b").first).to_have_text("4.5")  # (a - 2 c1 + c2)² / 8
    expect(page).to_have_url(first)
    settled(page)
    page.evaluate("window.delayed = []")  # the server's answer to one step comes after the next
    page.go_forward()
    wait_for_delayed(page, "Nothing is random in")
    page.go_back()
    page.evaluate("history.go(2)")
    expect(page).to_have_url(re.compile("reserve_power"))
    # A message that may be cached can be referred to after the browser has dropped it, which disconnects the tab.
    held = [
        ForwardMsg.FromString(bytes(data)) for data in page.evaluate("delayed.map((it) => [...new Uint8Array(it)])")
    ]
    assert held and not any(message.metadata.cacheable or message.ref_hash for message in held)
    page.evaluate("catchUp()")
    expect(heading(page)).to_contain_text("Reserve")
    assert page.evaluate("history.length") == 4
    page.go_back()
    expect(heading(page)).to_have_text(DUOPOLY.problem.title)
    expect(page).to_have_url(re.compile("risk.*param.c1=0"))

    # A browser that lags moves a slider of this page, whose key the server has given to the next page's.
    settled(page)
    page.evaluate("window.delayed = []")
    go_to(page, "Explore")
    wait_for_delayed(page, "Reset settings")
    cost.press("End")
    wait_for_delayed(page, "Nothing is random in", "KeyError")
    page.evaluate("catchUp()")
    expect(page.get_by_text("Nothing is random in this problem")).to_be_visible()
    settled(page)


def test_downloads_show_the_param_in_use_and_a_stated_value_is_believed_only_while_it_can_be_true(page):
    page.goto(LINK)
    answer = page.locator(".sse-answer")
    expect(answer).to_contain_text("known optimum, 12.5")
    page.get_by_role("slider", name="c1").press("End")
    expect(answer.locator("tbody b").first).to_have_text("4.5")
    page.get_by_role("button", name="Download", exact=True).click()
    for kind, words in (("LaTeX", "c_{1} = 4"), ("Problem", "param c1 = 4"), ("Handout", "param c1 = 4")):
        with page.expect_download() as download:
            page.get_by_role("button", name=f"{kind} ·").click()
        content = download.value.path().read_text(encoding="utf-8")
        assert words in content and "c_{1} = 2" not in content, kind
    page.keyboard.press("Escape")

    page.get_by_role("button", name="Edit").click()
    box, edited = page.get_by_label("Problem text"), DUOPOLY.text.replace("param c1 = 2", "param c1 = 0")
    box.fill(edited)
    box.press("Control+Enter")
    expect(page).to_have_url(re.compile("text="))
    page.goto(page.url + "&from=mail")  # as a link
    expect(page.locator(".sse-notes")).to_contain_text("known line is for the example before your edit")
    expect(answer.locator("tbody b").first).to_have_text("24.5")
    expect(answer).not_to_contain_text("known")
    expect_known_line(page, None)

    page.get_by_role("button", name="Edit").click()
    for stated, words, drawn in ((24.5, "Matches the leader's known", 24.5), (30, "cannot be the optimum", None)):
        box.fill(edited.replace("F1 = 12.5", f"F1 = {stated}"))
        box.press("Control+Enter")
        expect(answer).to_contain_text(words)
        expect_known_line(page, drawn)
