import threading
import time

import numpy as np
import pytest

from pages.server.memory import size_of
from pages.server.pool import WorkerLost
from pages.server.records import Records
from pages.server.scheduler import Scheduler
from sse_core.model.errors import InputError, LimitError
from tests.pages.server.works import PATIENCE, until


def in_this_thread(work, control):
    for item in work(control):
        yield [item]
        control.wait_while_paused()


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
        made.append(
            Scheduler(
                slots, in_this_thread, **{"slice_seconds": 0.005, "first_seconds": 0, "first_items": 0, **options}
            )
        )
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
    scheduler, computed = make(records=(records := Records(cache_bytes=250_000))), []
    for key in "abacab":
        finished(scheduler, key, lambda control, key=key: computed.append(key) or [np.zeros(12_500)])
        until(lambda: scheduler.load == 0)
        assert records.cached_bytes <= 250_000
    assert computed == list("abcb")


def test_one_job_cannot_fill_the_memory(make):
    ticket = finished(
        make(records=Records(job_bytes=1_000_000)), "a", lambda control: (np.zeros(50_000) for _ in range(100))
    )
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
    long.job.used = 1000
    assert turns(scheduler, [long, new], 5) == [0, 5]
    assert long.job.control.paused
    long.job.served -= 1000
    assert turns(scheduler, [long, new], 5) == [1, 4]


def test_a_new_job_starts_at_once_however_many_are_taking_turns(make):
    scheduler = make(slice_seconds=600, first_seconds=600, short_seconds=6000)
    earlier = [scheduler.submit(owner, owner, Endless()) for owner in range(5)]
    for ticket in earlier:
        ticket.job.used = 1000
    assert not scheduler.submit("bob", "new", Endless()).waiting
    assert all(ticket.waiting for ticket in earlier)


def test_a_job_with_nothing_to_show_goes_before_younger_ones_that_have_a_chart(make):
    scheduler, begun = make(slice_seconds=600, first_items=2, first_seconds=600, short_seconds=6000), threading.Event()
    shown = scheduler.submit("ann", "shown", Endless())
    until(lambda: len(shown.items) > 2)
    slow = scheduler.submit("bob", "slow", lambda control: [begun.wait()])
    slow.job.used = 1000
    assert turns(scheduler, [shown, slow], 4) == [0, 4]
    begun.set()


def test_a_long_job_leaves_the_last_core_to_the_pages_while_a_short_one_runs(make):
    scheduler = make(2, slice_seconds=600, short_seconds=600, patience_seconds=600)
    long = [scheduler.submit(owner, owner, Endless()) for owner in "ab"]
    for ticket in long:
        ticket.job.used = 1000
    short = scheduler.submit("c", "c", Endless())
    assert turns(scheduler, [*long, short], 4) == [0, 0, 4]
    short.cancel()
    assert turns(scheduler, long, 4) == [4, 4]


def test_a_superseded_move_that_was_still_waiting_never_starts(make):
    scheduler, dropped = make(slice_seconds=600), Endless()
    first = scheduler.submit("ann", "a", Endless())
    scheduler.submit("bob", "superseded", dropped).cancel()
    last = scheduler.submit("bob", "last", lambda control: [1])
    first.cancel()
    assert (last.wait(PATIENCE), last.items, dropped.starts) == (True, [1], 0)


def test_a_large_job_waits_for_memory_and_holds_up_no_small_one(make):
    scheduler, second = make(working_bytes=500_000_000), Endless()
    running = scheduler.submit("ann", "a", Endless(), need=250_000_000)
    waiting = scheduler.submit("bob", "b", second, need=250_000_000)
    assert finished(scheduler, "small", lambda control: [1]).items == [1]
    until(lambda: waiting.lacks_memory)
    assert second.starts == 0
    running.cancel()
    until(lambda: waiting.items)
    assert not waiting.lacks_memory


def test_spare_work_gives_up_its_memory(make):
    scheduler = make(working_bytes=500_000_000)
    small, large = spare(scheduler, "small"), spare(scheduler, "large", need=250_000_000)
    search = scheduler.submit("bob", "b", Endless(), need=250_000_000)
    until(lambda: search.items)
    assert (small.cancelled, large.cancelled, bool(large.items)) == (False, True, True)


def test_the_records_of_all_users_are_bounded_together(make):
    def two_megabytes(control):
        return [np.zeros(250_000)]

    scheduler = make(records=Records(all_bytes=5_000_000))
    held = [finished(scheduler, key, two_megabytes) for key in "ab"]
    assert "users have open" in finished(scheduler, "c", two_megabytes).error.cause
    assert finished(scheduler, "small", lambda control: [1]).error is None
    held.clear()
    until(lambda: finished(scheduler, "c", two_megabytes).error is None)


@pytest.mark.parametrize(
    ("suspicions", "survives"),
    [((False, False), True), ((True, False), True), ((True, True), False), ((False,) * 3, False)],
)
def test_a_job_that_loses_its_worker_starts_afresh_but_not_for_ever(make, suspicions, survives):
    left = list(suspicions)

    def work(control):
        yield 1
        if left:
            raise WorkerLost(left.pop(0))
        yield 2

    ticket = finished(make(), "a", work)
    assert ticket.items == [1, 2] if survives else "ended unexpectedly" in ticket.error.cause


def spare(scheduler, key, **options):
    ticket = scheduler.submit(key, key, Endless(), spare_after=lambda item: True, **options)
    until(lambda: ticket.spare)
    return ticket


def test_spare_work_gives_way_at_once_and_however_long_it_has_waited(make):
    scheduler = make(slice_seconds=600, patience_seconds=0)
    proof = spare(scheduler, "proof")
    assert (scheduler.load, scheduler.full) == (0, False)
    search = scheduler.submit("bob", "search", Endless())
    assert (search.waiting, proof.job.control.paused, scheduler.crowded, scheduler.full) == (False, True, False, True)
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
    scheduler = make(most_spare=2)
    proofs = [spare(scheduler, key) for key in "abc"]
    until(lambda: proofs[0].cancelled)
    assert proofs[0].items and not proofs[1].done
    assert finished(scheduler, "search", lambda control: [1]).items == [1]


def test_size_counts_arrays_inside_objects_once():
    array = np.zeros(100_000)
    error = InputError("")
    error.payload = {"twice": [array, array], "view": np.zeros(100_000)[:]}
    assert 1_600_000 < size_of(error) < 1_610_000


def test_an_extra_job_waits_for_its_owners_answer_though_a_core_is_free(make):
    scheduler, answered, work = make(slots=3), threading.Event(), Endless()
    run = scheduler.submit("ann", "run", Endless(), spare_after=lambda item: answered.is_set())
    extra = scheduler.submit("ann", "extra", work, is_extra=True)
    until(lambda: len(run.items) > 20)
    assert (work.starts, scheduler.load) == (0, 1)
    answered.set()
    until(lambda: extra.items)


def test_it_gives_way_to_other_users(make):
    scheduler = make(slice_seconds=600, most_spare=1)
    extra = scheduler.submit("ann", "extra", Endless(), is_extra=True)
    until(lambda: extra.items)
    search = scheduler.submit("bob", "search", Endless())
    assert (extra.waiting, search.waiting) == (True, False)
    search.cancel()
    spare(scheduler, "proof")
    assert not extra.done  # it is not counted among the proofs


def test_it_takes_no_memory_from_a_proof(make):
    scheduler = make(slots=2, working_bytes=500_000_000)
    proof = spare(scheduler, "proof", need=250_000_000)
    large = scheduler.submit("ann", "large", Endless(), need=250_000_000, is_extra=True)
    assert (large.lacks_memory, proof.done) == (True, False)
