"""A class against one server, which this starts on 127.0.0.1. About ten minutes; exits with 1 if a target is missed.

python -m tests.bench.load [--users 30] [--tabs 2] [--seconds 300] [--problems 1000] [--busy 0] [--baseline 1]

--busy is the number of cores that other programs keep busy; --baseline 0 leaves out the first release.
"""

import argparse
import asyncio
import random
import re
import sys
import time
from collections import Counter, deque
from contextlib import AsyncExitStack
from dataclasses import replace
from urllib.parse import urlencode

import numpy as np
from playwright.async_api import async_playwright

import sse_core
from sse_core import gallery
from sse_core.export.link import Setup, write_query
from sse_core.report.words import format_number
from tests.bench.load_client import PATIENCE_SECONDS, SocketUser, TabUser
from tests.bench.load_server import FIRST_RELEASE, busy_cores, first_release, serving
from tests.bench.nasty import TEN_LEVELS
from tests.browsers import find_browser

PAUSE_SECONDS = (2, 10)  # a user looks at the new chart for this long, then moves again
REACH = 3  # steps of a slider, from where the problem starts it
COMPARED = 400  # answers that are solved again here
MOST_NEAR = 0.05  # of them; more would point to another user's seed
MOST_SECONDS = 1200
missed = []


def report(line, holds=True):
    print(line if holds else f"MISSED: {line}", flush=True)
    if not holds:
        missed.append(line)


def query(problem, **settings):
    return urlencode(write_query(Setup(problem, sse_core.Settings(**settings))))


def spread(seconds):
    median, p95 = np.percentile(seconds, [50, 95])
    return f"{len(seconds)} moves, median {median:.2f} s, 95% within {p95:.2f} s, longest {max(seconds):.2f} s"


async def student(server, number, running, pause=PAUSE_SECONDS):
    """Has a seed of its own, so that no two students share a run. Gives the waits, and the answers that it saw."""
    generator, entries = random.Random(number), gallery.entries()
    problem, settings = entries[number % len(entries)].problem, sse_core.Settings(seed=1000 + number)
    waits, answers = [], []
    await asyncio.sleep(generator.uniform(0, pause[1]))
    async with SocketUser(server.port, query(problem, seed=settings.seed)) as user:
        await user.until(lambda: user.chart and user.is_drawn)
        starts = {name: list(slider.options).index(user.position(name)) for name, slider in user.sliders.items()}
        while running(waits):
            await asyncio.sleep(generator.uniform(*pause))
            if user.answer:
                answers.append((problem, settings, user.answer))
            # A confidence is rightly refused on few scenarios, and then there is no chart to wait for.
            movable = [name for name, slider in user.sliders.items() if not slider.disabled and name != "confidence"]
            name = generator.choice(movable)
            near = user.sliders[name].options[max(0, starts[name] - REACH) : starts[name] + REACH + 1]
            option = generator.choice([option for option in near if option != user.position(name)])
            if name.startswith("param_"):
                settings = replace(settings, params={**(settings.params or {}), name[6:]: float(option)})
            else:
                settings = replace(settings, **{name: float(option)})
            waits.append(await user.move(name, option))
        assert not user.errors and user.titles == {problem.title}, (user.errors, user.titles)
    return waits, answers, user.told_to_wait


async def in_a_tab(server, user, number, running):
    generator, waits = random.Random(number), []
    await user.open(f"http://127.0.0.1:{server.port}/?{query(gallery.entries()[number].problem, seed=number)}")
    while running(waits):
        await asyncio.sleep(generator.uniform(*PAUSE_SECONDS))
        waits.append(await user.move())
    assert not user.errors, user.errors
    return waits


async def with_a_huge_problem(server, running):
    """Keeps a run going that would take years, beside the class."""
    seed = 0
    while running(()):
        async with SocketUser(server.port, query(sse_core.parse(TEN_LEVELS), seed=(seed := seed + 1))) as user:
            await user.until(lambda: user.titles)
            while running(()) and not user.answer:
                await asyncio.sleep(0.5)
            assert not user.errors, user.errors


def likeness(problem, settings, card):
    """Either "same" to the last digit and evaluation, or "near": a proof's budget is time, which load can use up."""
    (last,) = deque(sse_core.stream(problem, settings), maxlen=1)
    objectives = last.result.objectives or ()
    parts = [*(f"<b>{format_number(value)}</b>" for value in objectives), f">{last.result.evaluations:,} evaluations"]
    if not (absent := [part for part in parts if part not in card]):
        return "same"
    print(f"{query(problem, **vars(settings))} lacks {absent}: {card[-300:]}", flush=True)
    shown = [float(value) for value in re.findall("</small> <b>(.*?)</b>", card)]
    return "near" if len(shown) == len(objectives) and np.allclose(shown, objectives, 1e-4, 1e-4) else "other"


async def a_class(server, options):
    async with async_playwright() as playwright, AsyncExitStack() as stack:
        tabs = []
        if options.tabs:
            flags = ["--disable-background-networking", "--disable-component-update"]
            browser = await playwright.chromium.launch(executable_path=find_browser(whole=True), args=flags)
            stack.push_async_callback(browser.close)
            tabs = [TabUser(await browser.new_page()) for _ in range(options.tabs)]
        end, cpu = time.monotonic() + options.seconds, server.cpu()

        def running(_):
            return time.monotonic() < end

        students, in_tabs, _ = await asyncio.gather(
            asyncio.gather(*(student(server, number, running) for number in range(options.users - options.tabs))),
            asyncio.gather(*(in_a_tab(server, tab, number, running) for number, tab in enumerate(tabs))),
            with_a_huge_problem(server, running),
        )
    over_sockets, drawn = [wait for waits, *_ in students for wait in waits], [w for waits in in_tabs for w in waits]
    everyone, allowed = over_sockets + drawn, 1 if options.users <= 30 and not options.busy else 3
    report(f"{options.users} users and a huge problem: {spread(everyone)}", np.percentile(everyone, 95) <= allowed)
    lost = sum(wait >= PATIENCE_SECONDS for wait in everyone)
    report(f"  {lost} moves got no chart", not lost)
    if drawn:
        report(f"  of them, {options.tabs} in real tabs: {spread(drawn)}")
    report(f"  {server.cpu() - cpu:.0f} s of server CPU; {sum(told for *_, told in students)} users were told to wait")
    answers = [answer for _, seen, _ in students for answer in seen]
    compared = random.Random(0).sample(answers, min(COMPARED, len(answers)))
    found = Counter(likeness(*answer) for answer in compared)
    own = found["same"] + found["near"]
    line = f"  no error; {own} of {len(compared)} answers equal that user's own, solved again"
    report(line, 0 < own == len(compared))
    if found["near"]:
        report(f"  of them, {found['near']} only to 1e-4, or in other evaluations", found["near"] <= MOST_NEAR * own)
    return np.median(everyone)


async def alone(server):
    cpu = server.cpu()
    runs = [await student(server, 100 + number, lambda waits: len(waits) < 3, (0, 0.2)) for number in range(10)]
    waits = [wait for waits, *_ in runs for wait in waits]
    report(f"One user at a time: {spread(waits)}; {(server.cpu() - cpu) / (len(waits) + len(runs)):.3f} s of CPU a run")
    return np.median(waits)


async def cost_of_a_move(server, keys):
    """The main process's processor time from a move to its answer, and the median wait. Each problem has four moves."""
    seconds, waits = 0, []
    for key in keys:
        async with SocketUser(server.port, query(gallery.entry(key).problem, seed=11)) as user:
            await user.until(lambda: user.answer)
            await asyncio.sleep(0.2)
            before = server.main_cpu()
            for name in ("rho", "pi") * 2:
                options = list(user.sliders[name].options)
                waits.append(await user.move(name, options[options.index(user.position(name)) - 1]))
                await user.until(lambda: user.answer)
                await asyncio.sleep(0.1)  # for the end of the rerun
            seconds += server.main_cpu() - before
    return seconds / len(waits), np.median(waits)


async def against_the_first_release(server):
    if (root := first_release()) is None:
        print(f"No comparison with {FIRST_RELEASE}, which is not in this clone")
        return
    keys = [entry.key for entry in gallery.entries() if (root / "problems" / f"{entry.key}.mlp").exists()][::2]
    with serving(root) as first:
        await cost_of_a_move(first, keys[:1])  # its imports
        its_cpu, its_wait = await cost_of_a_move(first, keys[1:])
    cpu, wait = await cost_of_a_move(server, keys[1:])
    line = f"The main process's CPU for a move: {cpu:.3f} s, {cpu / its_cpu:.2f} of {FIRST_RELEASE}'s {its_cpu:.3f} s"
    report(line, cpu <= its_cpu / 3)
    report(f"  one user waits {wait:.3f} s for the chart, and there {its_wait:.3f} s", wait <= its_wait)


async def the_same_link(server, users):
    async def visit():
        async with SocketUser(server.port, query(gallery.entry("paper/example4").problem, seed=7)) as user:
            await user.until(lambda: user.answer)
            return user.chart  # made up anew for each computation

    started = time.perf_counter()
    runs = set(await asyncio.gather(*(visit() for _ in range(users))))
    seconds = time.perf_counter() - started
    report(
        f"{users} users open one link at once: {len(runs)} computation, all answered in {seconds:.1f} s", len(runs) == 1
    )


async def a_closed_tab(server):
    async with SocketUser(server.port, query(sse_core.parse(TEN_LEVELS))) as user:
        await user.until(lambda: user.titles)
        await asyncio.sleep(2)
        busy = await server.cores_in_use()
    await asyncio.sleep(1)
    idle = await server.cores_in_use()
    report(f"A huge problem uses {busy:.2f} cores; a second after its tab closes, {idle:.2f}", idle < busy / 10)


async def many_problems(server, count):
    numbers, sizes, text = iter(range(count)), [], gallery.entry("markets/duopoly").text

    async def visits():
        for number in numbers:
            problem = sse_core.parse(text.replace("max ", f"max {number} + "))
            assert problem.text != text
            async with SocketUser(server.port, query(problem)) as user:
                await user.until(lambda: user.answer)
            sizes.append(server.megabytes())

    await asyncio.gather(*(visits() for _ in range(3)))
    fifths = [np.median(part) for part in np.array_split(sizes, 5)]
    listed = ", ".join(f"{size:.0f}" for size in fifths)
    report(f"{count} different problems, a new tab each, by fifths: {listed} MB", fifths[-1] < 1.03 * fifths[-2])


async def main(server, options):
    watcher = asyncio.create_task(server.watch_memory())
    async with asyncio.timeout(MOST_SECONDS):
        await student(server, 99, lambda waits: not waits, (0, 0))  # the server's imports
        baseline = await alone(server)
        if options.baseline:
            await against_the_first_release(server)
        await the_same_link(server, options.users)
        await a_closed_tab(server)
        if options.seconds:
            report(f"  the median wait is {await a_class(server, options) / baseline:.1f} times a lone user's")
        if options.problems:
            await many_problems(server, options.problems)
    watcher.cancel()
    report(f"The server's memory peaked at {server.peak:.0f} MB", server.peak < 2000)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for flag, default in {"users": 30, "tabs": 2, "seconds": 300, "problems": 1000, "busy": 0, "baseline": 1}.items():
        parser.add_argument(f"--{flag}", type=int, default=default)
    chosen = parser.parse_args()
    with serving() as running_server, busy_cores(chosen.busy):
        asyncio.run(main(running_server, chosen))
    sys.exit(bool(missed))
