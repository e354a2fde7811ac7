import threading
import time

import numpy as np
import pytest

from pages.server.scheduler import Scheduler, size_of
from sse_core.model.errors import InputError, LimitError

PATIENCE = 30


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


class Endless:
    """A job that runs until it is cancelled."""

    def __init__(self):
        self.starts = 0
        self.left = threading.Event()

    def __call__(self, control):
        self.starts += 1
        self.control = control
        try:
            while True:
                time.sleep(0.001)
                yield 1
        finally:
            self.left.set()


@pytest.fixture
def make():
    made = []

    def make(slots=1, **options):
        made.append(Scheduler(slots, **{"slice_seconds": 0.005, **options}))
        return made[-1]

    yield make
    for scheduler in made:
        for job in list(scheduler._live.values()):
            for ticket in list(job.tickets):
                ticket.cancel()


def finished(scheduler, key, work):
    ticket = scheduler.submit("ann", key, work)
    assert ticket.wait(PATIENCE)
    return ticket


def test_a_job_yields_its_items(make):
    ticket = finished(make(), "a", lambda control: range(3))
    assert (ticket.items, ticket.done, ticket.error, ticket.waiting) == ([0, 1, 2], True, None, False)


def test_bad_input_is_the_tickets_error_and_is_not_remembered(make):
    def refuse(control):
        yield 1
        raise InputError("No.")

    scheduler = make()
    ticket = finished(scheduler, "a", refuse)
    assert (ticket.items, ticket.error.cause) == ([1], "No.")
    assert finished(scheduler, "a", lambda control: [2]).items == [2]


def test_a_fault_is_logged_and_frees_its_slot(make, caplog):
    scheduler = make()
    assert "ZeroDivisionError" in finished(scheduler, "a", lambda control: [1 / 0]).error.cause
    assert "Traceback" in caplog.text
    assert finished(scheduler, "b", lambda control: [1]).items == [1]


def test_an_identical_job_is_shared_and_stops_with_its_last_owner(make):
    scheduler, work = make(), Endless()
    ann, bob = scheduler.submit("ann", "a", work), scheduler.submit("bob", "a", work)
    until(lambda: ann.items)
    ann.cancel()
    kept = len(ann.items)
    until(lambda: len(bob.items) > kept + 3)
    assert (len(ann.items), ann.done, bob.done, work.starts) == (kept, True, False, 1)
    bob.cancel()
    assert work.left.wait(PATIENCE)
    assert work.control.cancelled
    assert finished(scheduler, "a", lambda control: ["anew"]).items == ["anew"]


def test_the_cache_keeps_the_most_recently_used_within_its_bytes(make):
    scheduler, computed = make(cache_bytes=250_000), []
    for key in "abacab":
        finished(scheduler, key, lambda control, key=key: computed.append(key) or [np.zeros(12_500)])
        until(lambda: scheduler.load == 0)
        assert scheduler.cached_bytes <= 250_000
    assert computed == list("abcb")


def test_one_job_cannot_fill_the_memory(make):
    ticket = finished(make(job_bytes=1_000_000), "a", lambda control: (np.zeros(50_000) for _ in range(100)))
    assert isinstance(ticket.error, LimitError)
    assert len(ticket.items) == 2


def test_only_as_many_jobs_run_as_there_are_slots_and_all_advance(make):
    scheduler = make(2)
    tickets = [scheduler.submit(owner, owner, Endless()) for owner in range(5)]
    assert scheduler.crowded
    for _ in range(20):
        with scheduler._lock:
            assert sum(ticket.waiting for ticket in tickets) == 3
        time.sleep(0.003)
    until(lambda: all(len(ticket.items) > 10 for ticket in tickets))


def turns(scheduler, tickets, count):
    """How often each ticket gets a slice. The scheduler's own clock must be too slow to interfere."""
    had = np.zeros(len(tickets), dtype=int)
    for _ in range(count):
        with scheduler._lock:
            scheduler._share(preempt=True)
        had += [not ticket.waiting for ticket in tickets]
    return had.tolist()


def test_owners_get_equal_shares_however_many_jobs_they_have(make):
    scheduler = make(slice_seconds=600, short_seconds=0, patience_seconds=600)
    owners = ["ann", "ann", "ann", "bob"]
    tickets = [scheduler.submit(owner, key, Endless()) for key, owner in enumerate(owners)]
    assert turns(scheduler, tickets, 60) == [10, 10, 10, 30]


def test_a_new_job_goes_before_a_long_one_but_cannot_starve_it(make):
    scheduler = make(slice_seconds=600, short_seconds=600, patience_seconds=600)
    long, new = scheduler.submit("ann", "long", Endless()), scheduler.submit("bob", "new", Endless())
    long._job.used = 1000
    assert turns(scheduler, [long, new], 5) == [0, 5]
    assert long._job.control.paused
    long._job.served -= 1000
    assert turns(scheduler, [long, new], 5) == [1, 4]


def test_jobs_past_the_bound_on_threads_wait_unstarted(make):
    scheduler, works = make(most_started=2), [Endless() for _ in range(3)]
    tickets = [scheduler.submit(index, index, work) for index, work in enumerate(works)]
    until(lambda: len(tickets[0].items) > 30 and len(tickets[1].items) > 30)
    assert works[2].starts == 0
    tickets[0].cancel()
    until(lambda: tickets[2].items)


def spare(scheduler, key):
    ticket = scheduler.submit(key, key, Endless(), spare_after=lambda item: True)
    until(lambda: ticket.spare)
    return ticket


def test_spare_work_gives_way_at_once_and_however_long_it_has_waited(make):
    scheduler = make(slice_seconds=600, patience_seconds=0)
    proof = spare(scheduler, "proof")
    assert (scheduler.load, scheduler.full) == (0, False)
    search = scheduler.submit("bob", "search", Endless())
    assert (search.waiting, proof._job.control.paused, scheduler.crowded, scheduler.full) == (False, True, False, True)
    assert turns(scheduler, [proof, search], 5) == [0, 5]
    search.cancel()
    assert not proof.waiting


def test_a_job_that_turns_spare_hands_its_slot_on(make):
    scheduler, answered = make(slice_seconds=600), threading.Event()
    first = scheduler.submit("ann", "a", Endless(), spare_after=lambda item: answered.is_set())
    second = scheduler.submit("bob", "b", Endless())
    assert second.waiting
    answered.set()
    until(lambda: second.items)
    assert first.waiting


def test_spare_work_keeps_no_job_from_starting_and_the_oldest_is_dropped(make):
    scheduler = make(most_started=2)
    proofs = [spare(scheduler, key) for key in "abc"]
    until(lambda: proofs[0].cancelled)
    assert proofs[0].items and not proofs[1].done
    assert finished(scheduler, "search", lambda control: [1]).items == [1]


def test_what_items_share_is_counted_once(make):
    point = np.zeros(50_000)
    assert finished(make(job_bytes=1_000_000), "a", lambda control: ([point] for _ in range(100))).error is None


def test_size_counts_arrays_inside_objects_once():
    array = np.zeros(100_000)
    error = InputError("")
    error.payload = {"twice": [array, array], "view": np.zeros(100_000)[:]}
    assert 1_600_000 < size_of(error) < 1_610_000
