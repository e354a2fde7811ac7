"""Real worker processes, under a scheduler."""

import subprocess
import sys
from functools import partial

import psutil
import pytest

from pages.explore import tasks
from pages.server import worker
from pages.server.pool import Pool
from pages.server.scheduler import Scheduler
from sse_core import Settings, gallery, parse, solve
from sse_core.model.errors import LimitError
from sse_core.model.settings import resolve
from tests.pages.server import works
from tests.pages.server.works import PATIENCE, until


@pytest.fixture(scope="module")
def pool():
    pool = Pool(1, most_growth=200e6, stuck_seconds=1)
    yield pool
    pool.close()


@pytest.fixture
def start(pool):
    scheduler, tickets = Scheduler(1, pool.run, slice_seconds=600, first_seconds=0, first_items=0), []

    def start(work, **options):
        tickets.append(scheduler.submit(len(tickets), len(tickets), work, **options))
        return tickets[-1]

    yield start
    for ticket in tickets:
        ticket.cancel()


def ended(ticket):
    assert ticket.wait(PATIENCE)
    return ticket


def bystander(start):
    """It is paused in the worker as soon as another job comes."""
    ticket = start(works.endless, spare_after=lambda item: True)
    until(lambda: ticket.spare)
    return ticket, ticket.items[0][0]


def has_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_worker_gives_the_answer_that_this_process_gives_for_the_seed(start):
    problem = gallery.entry("paper/example7").problem
    settings = resolve(problem, Settings(seed=5, prove="off"))
    there, here = ended(start(partial(tasks.run, problem, settings))).items[-1].event.result, solve(problem, settings)
    assert (there.x, there.objectives, there.evaluations) == (here.x, here.objectives, here.evaluations)


def test_the_most_deeply_nested_problem_makes_the_journey_both_ways(start):
    lets = "".join(f"let a{i + 1} = {'sin(' * 45}a{i}{')' * 45}\n" for i in range(3))
    text = f"let a0 = x\n{lets}level\nvar x in [0, 1]\nmin a3 + 0 ({'1 + 2 (' * 48}x{')' * 48})"
    (problem,) = ended(start(partial(worker.once, parse, text))).items
    assert problem == parse(text)
    last = ended(start(partial(tasks.run, problem, resolve(problem, Settings(prove="off"))))).items[-1]
    assert last.event.result.objectives == pytest.approx([0], abs=1e-6)


def test_errors_come_back_whole_and_printing_does_no_harm(start):
    ticket = ended(start(works.talkative))
    assert (ticket.items, str(ticket.error)) == ([1], "Line 3: No.\nTry this.")
    assert "ZeroDivisionError" in ended(start(works.faulty)).error.cause


def test_a_job_has_every_core_only_while_it_is_alone(start):
    first, _ = bystander(start)
    until(lambda: first.items[-1][1] is None)
    second = start(works.endless)
    until(lambda: second.items)
    assert second.items[0][1] == 1


def test_a_worker_that_dies_costs_the_one_job_that_was_running(start):
    other, process = bystander(start)
    assert "ended unexpectedly" in ended(start(works.fatal)).error.cause
    until(lambda: other.items and other.items[0][0] != process)
    assert (other.done, {pid for pid, _ in other.items}) == (False, {other.items[0][0]})


def test_a_job_that_takes_too_much_memory_is_refused_and_the_others_go_on(start):
    other, process = bystander(start)
    error = ended(start(works.greedy)).error
    assert isinstance(error, LimitError) and "limit of 200 MB" in error.cause
    until(lambda: other.items and other.items[0][0] != process)


def test_a_job_that_ignores_its_cancel_loses_its_worker(start):
    ticket = start(works.deaf)
    until(lambda: ticket.items)
    process = psutil.Process(ticket.items[0])
    ticket.cancel()
    until(lambda: has_gone(process))
    assert ended(start(works.talkative)).items == [1]


@pytest.mark.parametrize("is_first_start", [False, True])
def test_a_killed_server_leaves_no_worker_and_no_compiler(is_first_start, tmp_path, monkeypatch):
    if is_first_start:
        monkeypatch.setenv("SSE_CACHE_DIR", str(tmp_path))
    program = "from pages.server.pool import Pool; Pool(1).start(); input()"
    with subprocess.Popen([sys.executable, "-c", program], stdin=subprocess.PIPE, cwd=gallery.APP_ROOT) as server:
        until(psutil.Process(server.pid).children)
        children = psutil.Process(server.pid).children(recursive=True)
        server.kill()
    until(lambda: all(map(has_gone, children)))
    assert not list(tmp_path.rglob("*.code"))
