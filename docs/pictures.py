"""Makes the manual's pictures from the running app: `uv run python -m docs.pictures`. It needs Chromium."""

from __future__ import annotations

import io
import re
import shutil
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, expect, sync_playwright

from tests.bench.load_server import serving

DOCS = Path(__file__).parent
LAPTOP = {"width": 1366, "height": 768}
SLIDER, KEYS_A_FRAME, FRAMES_EACH_WAY = "cost", 5, 5
ANIMATION_WIDTH, FRAME_MILLISECONDS, COLOURS = 1024, 450, 96


def at_rest(page: Page) -> Image.Image:
    expect(page.locator(".sse-status").first).to_have_text("Optimal, proved")
    expect(page.locator(".sse-position")).to_have_text(re.compile(r"Round (\d+) of \1 "))
    expect(page.locator(".sse-comparison")).not_to_contain_text("…")
    expect(page.locator(".legendtext").filter(has_text="landscape")).to_have_count(1)
    page.wait_for_timeout(1500)
    expect(page.locator(".sse-moving")).to_have_count(0)
    return Image.open(io.BytesIO(page.screenshot())).convert("RGB")


def after_a_step(page: Page, key: str) -> Image.Image:
    playback = page.locator(".sse-playback")
    before = playback.get_attribute("data-run") or ""
    for _ in range(KEYS_A_FRAME):
        page.get_by_role("slider", name=SLIDER).press(key)
    expect(playback).not_to_have_attribute("data-run", before)
    return at_rest(page)


def save_animation(frames: list[Image.Image], path: Path) -> None:
    """With one palette, a frame stores only what differs from the one before."""
    size = ANIMATION_WIDTH, round(ANIMATION_WIDTH * LAPTOP["height"] / LAPTOP["width"])
    small = [frame.resize(size, Image.Resampling.LANCZOS) for frame in frames]
    palette = small[-1].quantize(COLOURS, Image.Quantize.FASTOCTREE)
    first, *others = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in small)
    first.save(path, save_all=True, append_images=others, duration=FRAME_MILLISECONDS, loop=0, optimize=True)


def main() -> None:
    expect.set_options(timeout=60_000)
    with serving() as server, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport=LAPTOP, reduced_motion="reduce")
        page.goto(f"http://127.0.0.1:{server.port}/")
        at_rest(page).save(DOCS / "explore.png", optimize=True)
        keys = ["ArrowRight"] * FRAMES_EACH_WAY + ["ArrowLeft"] * FRAMES_EACH_WAY
        save_animation([after_a_step(page, key) for key in keys], DOCS / "slider.gif")


if __name__ == "__main__":
    main()
