import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sse_core
from sse_core.export.answer import answer_html
from sse_core.export.saved import read_run, write_run
from sse_core.model import limits
from sse_core.model.errors import InputError, LimitError

SAVED = (Path(__file__).parent / "fixtures" / "run-v1.json").read_text(encoding="utf-8")


def test_a_saved_run_of_version_1_always_opens_and_can_be_repeated():
    problem, result = read_run(SAVED)
    assert (problem.title, result.status, result.settings.seed) == ("Stocking up", "verified", 7)
    assert (result.proved, result.bound, result.named, result.settings.prove) == (None, None, {}, "auto")
    # At a price of 7.5 the shop is indifferent between 2 and 4 units, and takes what suits the supplier.
    assert result.objectives[0] == pytest.approx(26)
    assert sse_core.solve(problem, result.settings).objectives == pytest.approx(result.objectives, abs=1e-3)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_run_comes_back_as_it_was(encoding):
    run = read_run(SAVED)
    assert read_run(write_run(*run).encode(encoding)) == run


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SAVED[:200], "not valid JSON"),
        (b"\xff\x00\xfe", "not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
        ('{"status": "verified"}', "not a saved run"),
        (json.dumps(json.loads(SAVED) | {"version": 2}), "version 2"),
        (json.dumps(json.loads(SAVED) | {"problem": 3}), "holds no problem"),
        (json.dumps(json.loads(SAVED) | {"problem": "level\nvar x in [0, 1]\nmin x"}), "another problem"),
    ],
    ids=range(7),
)
def test_a_damaged_file_says_what_is_wrong(content, message):
    with pytest.raises(InputError, match=message):
        read_run(content)


def test_a_huge_file_names_the_limit():
    with pytest.raises(LimitError, match="20,000,000"):
        read_run(b" " * (limits.MAX_UPLOAD_BYTES + 1))


def places(data, path=()):
    children = data.items() if isinstance(data, dict) else enumerate(data) if isinstance(data, list) else ()
    for key, child in children:
        yield (*path, key)
        yield from places(child, (*path, key))


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=4,
)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(list(places(json.loads(SAVED)))), JSON)
def test_any_change_gives_a_run_that_can_be_shown_or_our_own_error(path, value):
    data = parent = json.loads(SAVED)
    for key in path[:-1]:
        parent = parent[key]
    parent[path[-1]] = value
    try:
        problem, result = read_run(json.dumps(data))
    except InputError as error:
        assert error.cause
    else:
        assert "sse-answer" in answer_html(problem, result)


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(st.binary())
def test_any_bytes_are_refused_with_our_own_error(content):
    with pytest.raises(InputError):
        read_run(content)
