"""Streams, seeds, threads, stops and reactions."""

import threading
from dataclasses import replace

import pytest

import sse_core
from sse_core import Control, Finished, Round, Settings, Started, gallery
from tests.solvers.generated import quadratic_chain

EXAMPLE = gallery.entry("paper/example2").problem
DUOPOLY = sse_core.parse("level\nvar a in [0, 12]\nmax a (12 - a - b)\nlevel\nvar b in [0, 12]\nmax b (12 - a - b)")
ENDLESS = sse_core.parse(quadratic_chain(0, (1,) * 10)[0])


def timeless(result):
    return replace(result, seconds=0, settings=None)


@pytest.mark.parametrize("method", ["refined", "paper"])
@pytest.mark.usefixtures("processor_clock")
def test_a_stream_ends_with_what_solve_returns(method):
    first, *rounds, last = sse_core.stream(EXAMPLE, Settings(method=method, rho=7))
    assert isinstance(first, Started) and isinstance(last, Finished) and all(isinstance(r, Round) for r in rounds)
    assert [r.phase for r in rounds].count("sample") == 7
    assert [r.progress for r in rounds] == sorted(r.progress for r in rounds)
    assert timeless(last.result) == timeless(sse_core.solve(EXAMPLE, Settings(method=method, rho=7)))


@pytest.mark.parametrize("method", ["refined", "paper"])
@pytest.mark.parametrize("key", ["paper/example4", "paper/example6"])
@pytest.mark.usefixtures("processor_clock")
def test_one_seed_gives_one_result_on_any_number_of_threads(key, method):
    problem = gallery.entry(key).problem
    one, three = (sse_core.solve(problem, Settings(method=method, rho=6, seed=3, threads=n)) for n in (1, 3))
    assert timeless(one) == timeless(three)


@pytest.mark.parametrize("change", [{"beta": 0.25}, {"rho": 9}, {"q": 9}, {"pi": 3}, {"seed": 1}])
def test_every_slider_changes_what_the_refined_method_samples(change):
    def sampled(**settings):
        rounds = [event for event in sse_core.stream(EXAMPLE, Settings(**settings)) if isinstance(event, Round)]
        return [event.outcomes.points[:, 0].tolist() for event in rounds]

    assert sampled(**change) != sampled()


def test_the_solver_ignores_known_and_published_answers():
    blind = replace(EXAMPLE, known=None, published=None, title="", text="")
    assert timeless(sse_core.solve(blind)) == timeless(sse_core.solve(EXAMPLE))


@pytest.mark.parametrize("method", ["refined", "paper"])
def test_cancelling_returns_the_best_point_so_far(method):
    control = Control()
    for event in sse_core.stream(EXAMPLE, Settings(method=method), control):
        if isinstance(event, Round):
            latest = event
            if event.number == 3:
                control.cancel()
    assert latest.number == 3
    assert (event.result.status, event.result.stopped, event.result.regrets) == ("unverified", "cancelled", ())
    assert list(event.result.x.values()) == list(latest.best.points[0])


@pytest.mark.usefixtures("processor_clock")
def test_a_time_limit_reaches_inside_a_reaction_that_would_take_hours():
    result = sse_core.solve(ENDLESS, Settings(time_limit=2))
    assert (result.status, result.stopped) == ("unverified", "time-limit")
    assert len(result.objectives) == 10


def test_a_paused_run_waits_and_the_wait_is_not_held_against_it():
    control, results = Control(), []
    control.pause()
    settings = Settings(time_limit=1, rho=1)
    thread = threading.Thread(target=lambda: results.append(sse_core.solve(DUOPOLY, settings, control)))
    sse_core.solve(DUOPOLY)
    thread.start()
    thread.join(1.5)
    assert not results
    control.resume()
    thread.join()
    assert (results[0].status, results[0].stopped) == ("verified", "finished")
