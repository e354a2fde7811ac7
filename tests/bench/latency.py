"""From a key press on a slider to the new chart in Chromium, beside a key press that the server never hears of.

uv run python -m tests.bench.latency
"""

import asyncio
import statistics
import time

from playwright.async_api import async_playwright

from tests.bench.load_client import TabUser
from tests.bench.load_server import serving
from tests.browsers import find_browser

MOVES = 20
REPLY = """() => document.querySelector(".st-key-play_chart_1 .js-plotly-plot")?.data
    ?.find((trace) => trace.name === "its choice")?.x[0]"""


async def press(page, slider, watched):
    before, start = await page.evaluate(watched), time.perf_counter()
    await slider.press("ArrowRight")
    await page.wait_for_function(f"before => ({watched})() !== before", arg=before)
    return time.perf_counter() - start


async def timed(move, page):
    seconds = []
    for _ in range(MOVES):
        await page.wait_for_timeout(700)
        seconds.append(await move())
    return seconds


async def main(address):
    async with async_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update"]
        browser = await playwright.chromium.launch(executable_path=find_browser(whole=True), args=flags)
        page = await browser.new_page(viewport={"width": 1366, "height": 768})
        await page.set_content('<input type="range">')
        value = "() => document.querySelector('input').value"
        results = {"a bare slider": await timed(lambda: press(page, page.locator("input"), value), page)}
        user = TabUser(page)
        await user.open(f"{address}/?problem=paper/example1&v=1")
        results["Explore, Example 1"] = await timed(user.move, page)
        await page.goto(f"{address}/play?problem=markets/duopoly&v=1")
        await page.wait_for_function(REPLY)
        results["Play, duopoly"] = await timed(lambda: press(page, page.get_by_role("slider", name="q1"), REPLY), page)
        await browser.close()
    bare = statistics.median(results["a bare slider"])
    for name, seconds in results.items():
        median = statistics.median(seconds)
        print(f"{name:20} median {median:.3f} s ({median / bare:.0f}×), longest {max(seconds):.3f} s")


if __name__ == "__main__":
    with serving() as server:
        asyncio.run(main(f"http://127.0.0.1:{server.port}"))
