from pathlib import Path
from urllib.parse import parse_qsl, urlencode, urlsplit

import pytest

from sse_core.export.challenge import Challenge, check_fit, read_challenge, write_challenge
from sse_core.export.link import read_query
from sse_core.model.errors import InputError


def test_a_link_that_was_handed_in_still_opens():
    address = (Path(__file__).parent / "fixtures" / "link-v1-challenge.txt").read_text(encoding="utf-8").strip()
    setup = read_query(dict(parse_qsl(urlsplit(address).query)))
    assert read_challenge(setup.app) == Challenge(0, 4, ((2,), (6.5,), (4.2,)), ended_early=True)
    assert (setup.settings.params, setup.hidden) == ({"c1": 3}, {"story"})


def test_every_number_comes_back_as_it_was():
    given = Challenge(11, 20, ((0.1 + 0.2, -1e22, 5e-324), (-0.0001234567890123456, 1e15, 1.7e308)))
    assert read_challenge(dict(parse_qsl(urlencode(write_challenge(given))))) == given
    assert read_challenge({"present": "1"}) is None


def test_only_a_new_move_uses_a_try_and_none_comes_after_the_last():
    challenge = Challenge(0, 2).after((1,)).after((1,))
    assert (challenge.tries, challenge.is_over) == (((1,),), False)
    assert challenge.after((2,)).after((3,)).tries == ((1,), (2,))


@pytest.mark.parametrize(
    ("terms", "tries", "words"),
    [
        *(
            (terms, "", "not a seat and a number")
            for terms in ("", "1", "0.5", "1.0", "1.5.2", "١.٥", "1." + "9" * 5000)
        ),
        ("1.21", "", "the most is 20"),
        ("1.2", "1~2~3", "holds 3 tries, but allows 2"),
        *(("1.2", tries, "is not 1 to 6 numbers") for tries in ("nan", "1e999", "1~", "1__2", "1_2_3_4_5_6_7", "<b>")),
    ],
    ids=lambda text: text[:12],
)
def test_a_damaged_challenge_says_what_is_wrong(terms, tries, words):
    with pytest.raises(InputError, match=words):
        read_challenge({"challenge": terms, "tries": tries})


@pytest.mark.parametrize(("variables", "words"), [(0, "no seat 3"), (7, "no seat 3"), (1, "try 2 sets 2 variables")])
def test_it_must_fit_its_seat(variables, words):
    with pytest.raises(InputError, match=words):
        check_fit(Challenge(2, 5, ((1,), (1, 2))), variables)
