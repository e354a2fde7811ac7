"""A first visit, with nothing in the browser's cache: the bytes and the seconds until a chart has data.

    python -m tests.bench.first_visit [OTHER_CHECKOUT] [--visits 5] [--page play] [--files]

With another checkout, the two are visited in turn, and the last columns are this one's share of the other's.
"""

import argparse
import statistics
import time
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.bench.load_server import ROOT, serving
from tests.browsers import find_browser

# Megabits a second, and milliseconds there and back.
NETWORKS = {"same machine": None, "20 Mbit/s, 20 ms": (20, 20), "5 Mbit/s, 60 ms": (5, 60)}
IDLE_CORES = 0.05
FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]  # not an emulated one
# Notes when something of a trace is first in a plot, and what had been asked for by then.
WATCH = """
performance.setResourceTimingBufferSize(1000);
window.firstChart = new Promise((resolve) => {
  const look = () => document.querySelector(".js-plotly-plot :is(.trace path, [data-mark])")
    ? resolve(performance.now()) : setTimeout(look, 10);
  look();
});
"""
FETCHED = """until => [...performance.getEntriesByType("navigation"), ...performance.getEntriesByType("resource")]
  .filter((it) => it.startTime < until && it.transferSize)
  .map((it) => [it.name.split("?")[0].split("/").pop(), it.transferSize, it.startTime / 1e3, it.responseEnd / 1e3])"""


@dataclass
class Visit:
    seconds: float
    files: list  # each with its name, its bytes, and when it began and ended
    socket_bytes: int
    server_seconds: float  # of the processor, which other programs disturb less than they do the clock
    page_seconds: float

    @property
    def megabytes(self):
        """Of all that was asked for before the chart, even if it came after."""
        return (sum(size for _, size, *_ in self.files) + self.socket_bytes) / 1e6


def thread_seconds(devtools):
    """Of the page's main thread."""
    return next(it["value"] for it in devtools.send("Performance.getMetrics")["metrics"] if it["name"] == "ThreadTime")


def visit(browser, server, address, network):
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    context.set_default_timeout(180_000)
    context.add_init_script(WATCH)
    page, frames = context.new_page(), []
    page.on("websocket", lambda socket: socket.on("framereceived", lambda frame: frames.append(len(frame))))
    devtools = context.new_cdp_session(page)
    devtools.send("Performance.enable")
    if network:
        rate = network[0] * 1e6 / 8
        conditions = {"offline": False, "latency": network[1], "downloadThroughput": rate, "uploadThroughput": rate}
        devtools.send("Network.enable")
        devtools.send("Network.emulateNetworkConditions", conditions)
    before = server.cpu()
    page.goto(f"http://127.0.0.1:{server.port}/{address}", wait_until="commit")
    milliseconds = page.evaluate("firstChart")
    spent = sum(frames), server.cpu() - before, thread_seconds(devtools)
    page.wait_for_load_state("networkidle")
    files = page.evaluate(FETCHED, milliseconds)
    context.close()
    return Visit(milliseconds / 1e3, files, *spent)


def wait_until_idle(server):
    used = -1
    while -used + (used := server.cpu()) > IDLE_CORES:
        time.sleep(1)


def show(label, visits, with_files):
    """`visits` has a list for each checkout."""
    names = "seconds", "megabytes", "server_seconds", "page_seconds"
    medians = [[statistics.median(getattr(one, name) for one in own) for name in names] for own in visits]
    cells = ["{:5.2f} s {:5.2f} MB (server {:4.2f} s, page {:4.2f} s)".format(*figures) for figures in medians]
    if len(medians) > 1:
        cells.append(
            f"{medians[0][0] / medians[1][0]:.0%} of the time, {medians[0][1] / medians[1][1]:.0%} of the bytes"
        )
    print(f"{label:<32}", " | ".join(cells), flush=True)
    for name, size, began, ended in visits[0][-1].files if with_files else ():
        print(f"    {began:5.2f} to {ended:5.2f} s {size / 1e3:7.0f} kB  {name}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", nargs="?", type=Path)
    parser.add_argument("--visits", type=int, default=5, help="on each network; the median is shown")
    parser.add_argument("--page", default="?problem=paper/example1&v=1", help="the address, without the host")
    parser.add_argument("--files", action="store_true", help="list what this checkout's visits fetched")
    asked = parser.parse_args()
    with ExitStack() as stack:
        servers = [stack.enter_context(serving(root)) for root in (ROOT, asked.other) if root]
        playwright = stack.enter_context(sync_playwright())
        browser = playwright.chromium.launch(executable_path=find_browser(whole=True), args=FLAGS)

        def measure(label, network, count):
            visits = [[] for _ in servers]
            for _ in range(count):
                for server, own in zip(servers, visits, strict=True):
                    for each in servers:
                        wait_until_idle(each)
                    own.append(visit(browser, server, asked.page, network))
            show(label, visits, asked.files)

        browser.new_page().goto("data:text/html,Chromium's own start is not the app's.")
        measure("the server's very first visitor", None, 1)
        for label, network in NETWORKS.items() if asked.visits else ():
            measure(label, network, asked.visits)


if __name__ == "__main__":
    main()
