"""One server and one Chromium for all browser tests.

    def test_something(page):
        page.goto("play?problem=paper/example2&v=1")    # relative to the app; "" is Explore
        expect(page.get_by_text("Optimal, proved")).to_be_visible()

A test fails if its page shows a Streamlit exception, throws an error or asks another host for anything, or if the
server logs a traceback meanwhile. The server runs under a path prefix, so that every test also shows that it works
there; start no address with "/". `new_page(**options)` opens another browser that shares nothing with the first, with
Playwright's context options such as `color_scheme="dark"` or `viewport`. `settled(page)` waits for the end of a rerun.
"""

import os
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browsers import find_browser
from tests.server_log import ServerLog

ROOT = Path(__file__).resolve().parents[2]
PATIENCE_SECONDS = 90  # enough for the kernel's first compilation on a busy machine
# Painting in plain software is cheaper than on an emulated graphics card. WebGL still gets the emulated one.
CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu-compositing",
    "--disable-gpu-rasterization",
    "--enable-unsafe-swiftshader",
]
# An exception may be on the page for only a moment, so it is reported as it appears.
REPORT_EXCEPTIONS = """
new MutationObserver(() => {
  const shown = document.querySelector('[data-testid="stException"]:not([data-reported])');
  if (!shown) return;
  shown.dataset.reported = "";
  reportError(new Error("Streamlit exception: " + shown.textContent));
}).observe(document, { childList: true, subtree: true });
"""
# Streamlit's grey placeholders pulse while a page loads, and painting that in software slows the load itself.
STILL_PLACEHOLDERS = """{
  const sheet = new CSSStyleSheet();
  sheet.replaceSync('[data-testid*="Skeleton"], [data-testid*="Skeleton"] * { animation: none !important; }');
  document.adoptedStyleSheets.push(sheet);
}"""

expect.set_options(timeout=PATIENCE_SECONDS * 1000)


@pytest.fixture(scope="package")
def browser():
    """Not for the whole session: while Playwright runs, no later test could start an event loop."""
    path = find_browser()
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chrome, Edge or Chromium is needed")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture(scope="package")
def server_log(tmp_path_factory):
    log = ServerLog(tmp_path_factory.mktemp("server") / "log.txt")
    yield log
    log.assert_no_new_traceback()


@pytest.fixture(scope="package")
def server(browser, server_log):
    """The app's address, ending in a slash."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    url = f"http://127.0.0.1:{port}/class/"
    options = ["--server.address=127.0.0.1", f"--server.port={port}", "--server.baseUrlPath=class"]
    options.append("--logger.enableRich=false")  # so that a traceback looks like one
    command = [sys.executable, "-m", "streamlit", "run", str(ROOT / "app.py"), "--server.headless=true", *options]
    with server_log.path.open("wb") as output:
        process = subprocess.Popen(command, cwd=server_log.path.parent, stdout=output, stderr=subprocess.STDOUT)
    try:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not _answers(url + "_stcore/health"):
            assert process.poll() is None and time.monotonic() < deadline, f"No server:\n{server_log.news()}"
            time.sleep(0.1)
        yield url
    finally:
        process.kill()
        process.wait()


@pytest.fixture
def new_page(browser, server, server_log):
    contexts, faults = [], []
    host = server.split("/")[2]

    def check_host(url):
        if not url.startswith((f"http://{host}/", f"ws://{host}/", "data:", "blob:", "file:")):
            faults.append(f"Request to another host: {url}")

    def open_page(**options):
        context = browser.new_context(**{"base_url": server, "viewport": {"width": 1366, "height": 768}, **options})
        contexts.append(context)
        context.set_default_timeout(PATIENCE_SECONDS * 1000)
        context.add_init_script(REPORT_EXCEPTIONS + STILL_PLACEHOLDERS)
        context.on("request", lambda request: check_host(request.url))
        context.on("weberror", lambda error: faults.append(f"Page error: {error.error}"))
        page = context.new_page()
        page.on("websocket", lambda websocket: check_host(websocket.url))
        return page

    yield open_page
    for context in contexts:
        context.close()
    server_log.assert_no_new_traceback()
    assert not faults


@pytest.fixture
def page(new_page):
    return new_page()


@pytest.fixture
def settled():
    def wait(page):
        page.wait_for_selector('[data-testid="stApp"][data-test-script-state="notRunning"]')

    return wait


def _answers(url):
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=5):
            return True
    except OSError:
        return False
