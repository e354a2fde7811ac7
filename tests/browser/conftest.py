"""One server and one Chromium for all browser tests.

    def test_something(page):
        page.goto("play?problem=paper/example2&v=1")    # relative to the app; "" is Explore
        expect(page.get_by_text("Optimal, proved")).to_be_visible()

A test fails if its page shows a Streamlit exception, throws an error or asks another host for anything. The server runs
under a path prefix, so that every test also shows that it works there; start no address with "/". `new_page(**options)`
opens another browser that shares nothing with the first, with Playwright's context options such as
`color_scheme="dark"` or `viewport`. `settled(page)` waits for the end of a rerun.
"""

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parents[2]
PATIENCE_SECONDS = 90  # enough for the kernel's first compilation on a busy machine
CHROMIUM_FLAGS = ["--disable-background-networking", "--disable-component-update", "--enable-unsafe-swiftshader"]
# An exception may be on the page for only a moment, so it is reported as it appears.
REPORT_EXCEPTIONS = """
new MutationObserver(() => {
  const shown = document.querySelector('[data-testid="stException"]:not([data-reported])');
  if (!shown) return;
  shown.dataset.reported = "";
  reportError(new Error("Streamlit exception: " + shown.textContent));
}).observe(document, { childList: true, subtree: true });
"""

expect.set_options(timeout=PATIENCE_SECONDS * 1000)


@pytest.fixture(scope="session")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    """The app's address, ending in a slash."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    url = f"http://127.0.0.1:{port}/class/"
    options = ["--server.address=127.0.0.1", f"--server.port={port}", "--server.baseUrlPath=class"]
    command = [sys.executable, "-m", "streamlit", "run", str(ROOT / "app.py"), "--server.headless=true", *options]
    log = tmp_path_factory.mktemp("server") / "log.txt"
    with log.open("w") as output:
        process = subprocess.Popen(command, cwd=log.parent, stdout=output, stderr=subprocess.STDOUT)
    try:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not _answers(url + "_stcore/health"):
            assert process.poll() is None and time.monotonic() < deadline, f"No server:\n{log.read_text()}"
            time.sleep(0.1)
        yield url
    finally:
        process.kill()
        process.wait()
        print(log.read_text())


@pytest.fixture
def new_page(browser, server):
    contexts, faults = [], []
    host = server.split("/")[2]

    def check_host(url):
        if not url.startswith((f"http://{host}/", f"ws://{host}/", "data:", "blob:", "file:")):
            faults.append(f"Request to another host: {url}")

    def open_page(**options):
        context = browser.new_context(**{"base_url": server, "viewport": {"width": 1366, "height": 768}, **options})
        contexts.append(context)
        context.set_default_timeout(PATIENCE_SECONDS * 1000)
        context.add_init_script(REPORT_EXCEPTIONS)
        context.on("request", lambda request: check_host(request.url))
        context.on("weberror", lambda error: faults.append(f"Page error: {error.error}"))
        page = context.new_page()
        page.on("websocket", lambda websocket: check_host(websocket.url))
        return page

    yield open_page
    for context in contexts:
        context.close()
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
