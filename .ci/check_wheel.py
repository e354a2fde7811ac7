"""Builds the wheel, installs it read-only in a new environment, and uses it from another folder as a teacher would.

uv run python .ci/check_wheel.py
"""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import tempfile
import tomllib
import zipfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parents[1]
PATIENCE_SECONDS = 180
PAGES = {"": ".sse-status", **dict.fromkeys(("play", "steps", "risk", "tune", "learn"), ".js-plotly-plot")}
# Root may write to read-only files unless it gives that right up.
AS_A_USER = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 and shutil.which("setpriv") else []


def build(scratch):
    """By way of the source distribution, which is thus shown to be whole too."""
    subprocess.run(["uv", "build", "--quiet", "--out-dir", scratch / "dist", ROOT], check=True)
    (wheel,) = (scratch / "dist").glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
    top = {name.split("/")[0] for name in names if ".dist-info/" not in name}
    assert top == {"sse_core"}, f"Top-level names: {top}"
    assert "sse_core/py.typed" in names
    assert not [name for name in names if "__pycache__" in name]
    return wheel


def install(wheel, folder):
    subprocess.run(["uv", "venv", "--quiet", folder], check=True)
    # Copied, as links into uv's cache would make the cache read-only too.
    subprocess.run(["uv", "pip", "install", "--quiet", "--link-mode=copy", "--python", folder, wheel], check=True)
    subprocess.run(["chmod", "-R", "a-w", folder], check=True)


def snapshot(folder):
    return {(path, path.lstat().st_mtime_ns) for path in folder.rglob("*")}


def check_commands(sse, options):
    def output(*arguments):
        return subprocess.run([*sse, *arguments], check=True, timeout=PATIENCE_SECONDS, **options).stdout

    version = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
    assert output("--version") == f"sse {version}\n"
    text = "level\n var x in [0, 10]\n max (10 - x - y) x\nlevel\n var y in [0, 10]\n max (10 - x - y) y\n"
    (options["cwd"] / "mine.mlp").write_text(text, encoding="utf-8")
    result = json.loads(output("solve", "mine.mlp", "--json"))
    assert result["status"] == "verified" and abs(result["objectives"][0] - 12.5) < 1e-4, result
    assert result["proved"] == "optimal", result
    assert "Best found" in output("solve", "paper/example1", "--prove=off")


def check_app(sse, options):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with subprocess.Popen([*sse, "app", "--no-browser", f"--port={port}"], **options) as server:
        try:
            url = next(line.split()[-1] for line in server.stdout if line.startswith("SSE is running"))
            check_pages(url)
            server.send_signal(signal.SIGINT)
            assert server.wait(PATIENCE_SECONDS) == 0
        finally:
            server.kill()


def check_pages(url):
    theme = tomllib.loads((ROOT / ".streamlit/config.toml").read_text(encoding="utf-8"))["theme"]["dark"]
    background = "rgb({}, {}, {})".format(*bytes.fromhex(theme["backgroundColor"][1:]))
    gallery = "\n".join(path.read_text(encoding="utf-8") for path in (ROOT / "problems").rglob("*.mlp"))
    expect.set_options(timeout=PATIENCE_SECONDS * 1000)
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update"]
        path = shutil.which("chromium-headless-shell") or shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=path, args=flags)
        page, faults = browser.new_page(color_scheme="dark"), []
        page.on("pageerror", faults.append)
        for name, content in PAGES.items():
            page.goto(url + name)
            expect(page.locator(content).or_(page.get_by_test_id("stException")).first).to_be_visible()
            assert not page.get_by_test_id("stException").all_inner_texts(), f"/{name} shows an exception"
            expect(page.get_by_test_id("stApp")).to_have_css("background-color", background)
        page.goto(url + "learn?page.lesson=gallery&v=1")
        for title in re.findall("^title: (.*)", gallery, re.MULTILINE):
            expect(page.get_by_test_id("stMain")).to_contain_text(title)
        browser.close()
    assert not faults, faults


def main(scratch):
    environment, elsewhere = scratch / "environment", scratch / "elsewhere"
    elsewhere.mkdir()
    install(build(scratch), environment)
    before = snapshot(environment)
    variables = {"SSE_CACHE_DIR": str(scratch / "cache"), "PYTHONPYCACHEPREFIX": str(scratch / "bytecode")}
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    options = {"cwd": elsewhere, "env": inherited | variables, "stdout": subprocess.PIPE, "encoding": "utf-8"}
    sse = [*AS_A_USER, environment / "bin" / "sse"]
    check_commands(sse, options)
    check_app(sse, options)
    assert not (changed := before ^ snapshot(environment)), f"Written into the install: {sorted(changed)[:10]}"
    assert any((scratch / "cache").rglob("kernel-*.code")), "The kernel was not cached"
    print("The wheel works.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
