"""What goes over the wire between a tab and the server, and what happens when it breaks."""

import json
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from sse_core import parse
from sse_core.export.link import Setup, write_query
from tests.browser.test_explore import ENDLESS, INSTANT, next_run, objective, played_out

KEEP_SOCKETS = """
window.sockets = [];
window.WebSocket = class extends WebSocket {
  constructor(...given) { super(...given); sockets.push(this); }
};
"""
CUT = "ending => sockets.filter(socket => socket.url.endsWith(ending)).forEach(socket => socket.close())"
LISTEN = """([key]) => new Promise(resolve => {
  const socket = new WebSocket(sockets.find(socket => socket.url.endsWith("feed")).url);
  socket.onopen = () => socket.send(key);
  socket.onmessage = ({ data }) => resolve(data);
  socket.onclose = ({ code }) => resolve(code);
})"""
LONG_RUN = "?" + urlencode(write_query(Setup(parse("set method = paper, beta = 9, rho = 2000\n" + ENDLESS))))


def traffic(page):
    """The frames of each kind of socket, by direction."""
    frames = {(kind, way): [] for kind in ("feed", "stream") for way in ("sent", "received")}

    def record(socket):
        for way in ("sent", "received"):
            socket.on(f"frame{way}", lambda frame, way=way: frames[socket.url.rpartition("/")[2], way].append(frame))

    page.on("websocket", record)
    return frames


def rounds_come(page, more=3):
    now = page.locator(".sse-playback").get_attribute("data-rounds") or 0
    page.wait_for_function(
        "least => document.querySelector('.sse-playback').dataset.rounds > least", arg=int(now) + more
    )


def test_a_waiting_tab_asks_for_nothing_and_gets_each_round_once(page, settled):
    frames = traffic(page)
    page.goto(LONG_RUN)
    rounds_come(page)
    settled(page)
    asked = len(frames["stream", "sent"])
    rounds_come(page, 10)
    assert (len(frames["stream", "sent"]), len(frames["feed", "sent"])) == (asked, 1)
    pushed = [json.loads(message).get("job run", {}) for message in frames["feed", "received"]]
    numbers = [frame["number"] for news in pushed for frame in news.get("frames", ())]
    assert numbers == list(range(1, len(numbers) + 1))


def test_a_slider_redraws_the_controls_and_its_own_value_and_nothing_else(page, settled):
    frames = traffic(page)
    page.goto(f"?problem=markets/duopoly&{INSTANT}")
    played_out(page)
    settled(page)
    assert any(b"sse-heading" in frame for frame in frames["stream", "received"])
    frames["stream", "received"].clear()
    next_run(page, lambda: page.get_by_role("slider", name="c1").press("Home"))
    expect(page.locator(".st-key-sse_statement annotation").last).to_contain_text("c_{1} = 0")
    assert objective(page) == pytest.approx(24.5, abs=1e-3)
    assert not any(
        part in frame for frame in frames["stream", "received"] for part in (b"sse-heading", b"anticipating")
    )


def test_rounds_go_on_after_either_connection_drops(page):
    page.add_init_script(KEEP_SOCKETS)
    page.goto(LONG_RUN)
    rounds_come(page)
    playback = page.locator(".sse-playback")
    run = playback.get_attribute("data-run")
    page.evaluate(CUT, "feed")
    rounds_come(page, 10)
    assert playback.get_attribute("data-run") == run
    assert playback.evaluate("({ playback }) => playback.run.frames.every((frame, at) => frame.number === at + 1)")

    page.evaluate(CUT, "")  # the server takes this for a closed tab, and cancels the run
    expect(playback).not_to_have_attribute("data-run", run)
    expect(page.locator(".sse-status")).to_have_text("Solving")
    page.get_by_role("button", name="Stop", exact=True).click()
    run = playback.get_attribute("data-run")
    page.get_by_role("button", name="Solve again").click()
    expect(playback).not_to_have_attribute("data-run", run)


def test_a_feed_opens_only_to_its_own_key(page, new_page):
    other = new_page()
    own, theirs = traffic(page), traffic(other)
    page.add_init_script(KEEP_SOCKETS)
    for tab, problem in ((page, "markets/duopoly"), (other, "textbook/hidden_spring")):
        tab.goto(f"?problem={problem}&{INSTANT}")
        played_out(tab)
    (key,), (their_key,) = own["feed", "sent"], theirs["feed", "sent"]
    assert key != their_key and len(key) >= 32
    assert "Bottler" not in "".join(own["feed", "received"])
    for wrong in ("", key[:-1], "{}"):
        assert page.evaluate(LISTEN, [wrong]) == 4404
    assert "Follower" in page.evaluate(LISTEN, [key])


def test_a_long_text_is_still_read_when_a_slider_moves_meanwhile(page):
    page.goto(f"?{INSTANT}")
    played_out(page)
    page.get_by_role("button", name="Edit").click()
    terms = " + ".join(f"(x - {index % 7})^2" for index in range(7000))
    page.get_by_label("Problem text").fill(f"title: Long\nlevel\nvar x in [0, 10]\nmin ({terms}) / 7000")
    page.get_by_role("slider", name="Rounds").press("ArrowRight")
    expect(page.get_by_role("heading", name="Long")).to_be_visible()
    expect(page.locator(".sse-answer")).to_contain_text("x = 3")


def test_a_move_that_arrives_after_an_edit_does_not_bring_the_old_problem_back(page, settled):
    page.add_init_script(KEEP_SOCKETS)
    frames = traffic(page)
    page.goto(f"?{INSTANT}")
    played_out(page)
    page.get_by_role("button", name="Edit").click()
    expect(page.get_by_label("Problem text")).to_be_visible()
    next_run(page, lambda: page.get_by_role("slider", name="Rounds").press("ArrowRight"))
    late_move = list(frames["stream", "sent"][-1])  # it carries the picker's value of that moment too
    next_run(page, lambda: page.get_by_label("Problem text").fill("level\nvar x in [0, 10]\nmin (x - 3)^2"))
    settled(page)
    page.evaluate("bytes => sockets.find(it => it.url.endsWith('stream')).send(new Uint8Array(bytes))", late_move)
    next_run(page, lambda: page.get_by_role("slider", name="Particles").press("ArrowRight"))
    assert "x = 3" in page.locator(".sse-answer").inner_text()
    assert "text=" in page.url
