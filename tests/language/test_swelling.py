"""A short text may write out far more than itself. tests/bench/swelling.py times these and others under a cap."""

import pytest

from sse_core.language import parse
from sse_core.language.answers import parse_answer
from sse_core.model import limits
from sse_core.model.errors import LimitError

PLAIN = "level\nvar x in [0, 1]\nmin x\n"
LONG = "n" * limits.MAX_NAME_CHARACTERS


@pytest.mark.parametrize(
    "lines",
    [
        f"param {LONG}[1..2] = 1",
        f"index k in {{{LONG}}}\nvar y[k]",
        f"{LONG}[k in 1..2]: x <= k",
        f"known {LONG}[k in 1..2] = 1",
        f"let d = dual({LONG}[1])",
        f"level\nplayer {LONG}[k in 1..2]\nmin x",
        "index s0 in {1}\n" + "".join(f"index s{k + 1} in {{(s{k}, s{k}) for s{k}}}\n" for k in range(40)),
    ],
    ids=["param", "word", "constraint", "known", "dual", "player", "pairs of pairs"],
)
def test_a_long_name_is_not_repeated_for_each_member(lines):
    with pytest.raises(LimitError, match=f"limit of {limits.MAX_NAME_CHARACTERS} characters") as caught:
        parse(PLAIN + lines)
    assert caught.value.line > 3


def test_a_long_name_without_an_index_is_read_and_a_long_constraint_is_named_by_its_start():
    problem = parse(f"param {LONG * 9} = 1\n{PLAIN}x <= {LONG * 9} + k for k in 1..2")
    text = problem.players[0].constraints[1].text
    assert len(text) < 2_100 and text.startswith("x <= nnn") and text.endswith("… for k = 2")


def test_an_answer_is_written_out_only_as_far_as_its_own_limit():
    with pytest.raises(LimitError, match=f"the answer is past the limit of {limits.MAX_ANSWER_TERMS:,} terms"):
        parse_answer(parse(PLAIN), "sum(sum(x for i in 1..999) for j in 1..999)")


def test_a_let_varies_with_the_lets_that_it_uses_outside_a_mean():
    problem = parse(f"let a = b + 1\nlet b = 2 w\nlet c = E[a]\nlet d = c x\nrandom w ~ normal(0, 1)\n{PLAIN}")
    assert [name for name, expr in problem.lets if problem.varies(expr)] == ["a", "b"]


def test_the_ranges_of_one_list_add_up(monkeypatch):
    monkeypatch.setattr(limits, "MAX_SET_MEMBERS", 15)
    with pytest.raises(LimitError, match="This set is past the limit of 15 members"):
        parse(PLAIN + "x <= k for k in {1..9, 11..19}")


@pytest.mark.parametrize(("held", "count"), [("u in {1}", 3), ("v in {3}", 2), ("u in {1}, v in {3}", 1)])
def test_only_the_members_with_the_parts_that_are_held_are_counted(held, count):
    members = "index t in {(1, 2, 3), (1, 3, 4), (2, 3, 4), (1, 4, 5)}\n"
    problem = parse(f"{members}{PLAIN}let c = sum(sum(1 for (u, v, z) in t) for {held}) x")
    assert len(getattr(problem.definitions["c"].args[0], "args", [1])) == count
