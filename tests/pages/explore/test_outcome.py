from types import SimpleNamespace

import pytest

from pages.explore.outcome import estimate, slow_start


@pytest.mark.parametrize(
    ("seconds", "progress", "words"),
    [(2, 0.25, "25% done, about 6 s to go."), (3, 0.01, "would take about 5 minutes. The app stops it after 60 s")],
)
def test_a_long_run_gets_an_estimate(seconds, progress, words):
    assert words in estimate(SimpleNamespace(seconds=seconds, progress=progress))


@pytest.mark.parametrize(("seconds", "progress"), [(0.1, 0.5), (5, 0), (5, 1)])
def test_there_is_none_for_a_short_run_or_without_a_basis(seconds, progress):
    assert estimate(SimpleNamespace(seconds=seconds, progress=progress)) == ""


def test_a_slow_first_round_gives_a_lower_bound():
    assert slow_start(0.5, 50) == ""
    assert "all 50 would take more than 5 minutes" in slow_start(6, 50)
