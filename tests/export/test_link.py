import base64
import random
import zlib
from pathlib import Path
from urllib.parse import parse_qsl, urlencode, urlsplit

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sse_core import gallery
from sse_core.export.link import Setup, read_query, write_query
from sse_core.language import parse
from sse_core.model import limits
from sse_core.model.errors import InputError, LimitError
from sse_core.model.scenarios import Scenarios
from sse_core.model.settings import CHOICES, NUMBERS, Settings

TYPED = parse(
    "title: Café & co\nparam c = 2 in [0, 5]\nrandom w ~ normal(0, 1)\nlevel\nvar x in [0, 4]\nmin (x - c - w)²\n"
)


def table(rows):
    return Scenarios(("w",), np.random.default_rng(0).normal(size=(rows, 1)), np.full(rows, 1 / rows))


FULL = Setup(
    TYPED,
    Settings(method="paper", beta=0.1 + 0.2, rho=7, seed=2**32 - 1, params={"c": 1e-7}, scenarios=table(5)),
    frozenset({"beta", "editor"}),
    {"speed": "a b&c=d"},
)


def through_a_browser(query):
    return dict(parse_qsl(urlencode(query)))


def packed(data):
    return base64.urlsafe_b64encode(zlib.compress(data)).decode()


def test_the_whole_state_comes_back():
    assert read_query(through_a_browser(write_query(FULL))) == FULL


def test_a_gallery_problem_goes_by_its_key():
    setup = Setup(gallery.entry("paper/example3").problem, Settings(seed=4))
    assert urlencode(write_query(setup), safe="/") == "problem=paper/example3&seed=4&v=1"


def test_a_link_of_version_1_always_opens():
    address = (Path(__file__).parent / "fixtures" / "link-v1.txt").read_text(encoding="utf-8").strip()
    setup = read_query(dict(parse_qsl(urlsplit(address).query)))
    assert setup.problem.title == "Stocking up"
    scenarios = Scenarios(("demand",), np.array([[2.0], [4.0], [6.0], [8.0]]), np.full(4, 0.25))
    assert setup.settings == Settings(
        method="refined", beta=0.5, rho=10, seed=7, params={"cost": 1}, scenarios=scenarios
    )
    assert (setup.hidden, setup.page) == ({"editor", "seed"}, {"speed": "instant"})


def test_keys_that_others_add_are_ignored():
    assert read_query({"utm_source": "mail"}).problem == gallery.entry("paper/example1").problem
    assert read_query({**write_query(FULL), "fbclid": "x"}) == FULL


def test_a_link_cut_anywhere_is_noticed():
    whole = urlencode(write_query(FULL))
    for length in range(len("text=e"), len(whole)):
        with pytest.raises(InputError, match="cut short"):
            read_query(dict(parse_qsl(whole[:length])))


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ({"v": "2"}, "version '2'"),
        ({"problem": "paper/example99"}, "no problem called"),
        ({"text": "not base64 é"}, "damaged"),
        ({"text": packed(TYPED.text.encode())[:-8]}, "damaged"),
        ({"text": packed(b"level\nmin y")}, "Line"),
        ({"beta": "wide"}, "not a number"),
        ({"beta": "nan"}, "finite"),
        ({"beta": "1e-9"}, "limit"),
        ({"rho": "2.5"}, "rho cannot be"),
        ({"param.c": "1"}, "no param called c"),
        ({"scenarios": packed(b"[" * 50_000)}, "damaged"),
        ({"scenarios": packed(b'{"names": 3}')}, "damaged"),
    ],
)
def test_a_damaged_link_says_what_is_wrong(query, message):
    with pytest.raises(InputError, match=message):
        read_query({"v": "1", **query})


@pytest.mark.parametrize(
    "text", ["A" * (limits.MAX_LINK_CHARACTERS + 1), packed(b" " * 5_000_000)], ids=["long", "packed"]
)
def test_an_overlong_link_names_the_limit(text):
    with pytest.raises(LimitError, match="limit of"):
        read_query({"text": text, "v": "1"})


def test_scenarios_that_do_not_fit_are_left_out_and_the_reader_is_told():
    opened = read_query(write_query(Setup(TYPED, Settings(seed=3, scenarios=table(20_000)))))
    assert (opened.problem, opened.settings, opened.omitted) == (TYPED, Settings(seed=3), "scenarios")


@pytest.mark.parametrize("limit", ["MAX_LINKED_TABLE_VALUES", "MAX_LINKED_TABLE_BYTES"])
def test_a_table_that_packs_small_still_has_limits(monkeypatch, limit):
    setup = Setup(TYPED, Settings(scenarios=table(50)))
    assert "omitted" not in write_query(setup)
    monkeypatch.setattr(limits, limit, 49)
    assert write_query(setup)["omitted"] == "scenarios"


def test_a_problem_that_does_not_fit_never_opens_as_another():
    query = write_query(Setup(parse(f"{TYPED.text}# {random.Random(0).randbytes(60_000).hex()}")))
    assert query == {"omitted": "problem", "v": "1"}
    with pytest.raises(LimitError, match="too long"):
        read_query(query)


KEYS = st.sampled_from([*write_query(FULL), *NUMBERS, *CHOICES, "problem", "omitted", "param.", "param.é"])
VALUES = st.text() | st.floats().map(str) | st.integers().map(str) | st.binary().map(packed)


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.dictionaries(KEYS, VALUES, max_size=3), st.sets(KEYS, max_size=2))
def test_any_link_gives_a_state_or_our_own_error(changed, dropped):
    query = {key: value for key, value in (write_query(FULL) | changed).items() if key not in dropped}
    try:
        setup = read_query(query)
    except InputError as error:
        assert error.cause
    else:
        assert read_query(write_query(setup)).settings == setup.settings
