import pytest

from sse_core.language import parse
from sse_core.language.slips import likely_slips, wide_bound_notes
from sse_core.language.templates import SYNTAX_CARD, TEMPLATES
from sse_core.model.result import Result
from sse_core.model.settings import resolve

GAME = "level A\nvar x in [0, 5]\nmin {leader}\nlevel B\nvar y in [0, 5]\nmin {follower}\n{more}"


def slips(leader="x + y", follower="(y - x)^2", more=""):
    return likely_slips(parse(GAME.format(leader=leader, follower=follower, more=more)))


@pytest.mark.parametrize(
    ("parts", "line", "words"),
    [
        ({"more": "var z binary"}, 7, "variable z is not used"),
        ({"more": "param c = 1"}, 7, "param c is not used"),
        ({"more": "random w ~ normal(0, 1)"}, 7, "random variable w is not used"),
        ({"more": "random w ~ normal(0, 1)\nlet a = w x"}, 0, "name a is not used"),
        ({"more": "index i in 1..9\nparam c[i] = i"}, 8, "param c is not used"),
        ({"more": "source: x + y = 1"}, 7, "is text"),
        ({"follower": "x"}, 6, "objective of B"),
        ({"leader": "y", "follower": "y\nlevel\nvar z binary\nmin z"}, 3, "objective of A"),
        ({"more": "P[y <= 1] >= 0.9"}, 7, "Nothing in this P[...] is random"),
        ({"leader": "Var[x]"}, 3, "no random variable"),
        ({"more": "1 <= 2"}, 7, "has no variable"),
    ],
)
def test_slip(parts, line, words):
    assert any(note.line == line and words in note.message for note in slips(**parts))


def test_influence_through_a_reaction_counts():
    assert slips(leader="y") == ()
    assert slips(leader="y", follower="y", more="y >= x") == ()
    assert slips(leader="y\ny >= x", follower="y", more="set coupling = common") == ()


def test_what_is_used_in_part_or_only_shown_is_used():
    assert slips(more="param n = 9\nindex i in 1..n\nparam c[i] = i\nvar z[i]\nz[1] <= c[2]") == ()
    assert slips(more="param k = 2\nlet shown = k x") == ()
    assert slips(more="index i in 1..3\nvar z[i]\nsum(z[k] for k in i if k < i) <= 1 for i") == ()


def test_the_players_of_one_block_get_one_warning():
    assert len(slips(more="index i in 1..5\nlevel\nplayer C[i]\nvar z[i]\nmin x\nz[i] <= 1")) == 1


def test_a_dual_is_influenced_through_the_follower():
    assert slips(leader="dual(c)", follower="y", more="c: y >= x") == ()


def test_a_use_in_a_bound_or_a_distribution_counts():
    assert slips(more="param a = 1, b = 2\nrandom w ~ normal(a, 1)\nvar z in [0, b]\nz >= w") == ()


@pytest.mark.parametrize(
    ("x", "warned"),
    [
        ({"x": 1e6, "y": 5.0}, ["x sits on its upper bound"]),
        ({"x": [3.0, 1e6], "y": 0.0}, ["x sits on its upper bound"]),
        ({"x": 0.0, "y": 5.0}, []),
        ({"x": 9e5, "y": 5.0}, []),
        ({"x": 0.0, "y": 5.0, "z": -500.0}, ["z sits on its lower bound"]),
        (None, []),
    ],
)
def test_an_answer_on_a_wide_bound(x, warned):
    problem = parse("level\nvar x in [0, 1e6], y in [0, 5], z >= -500\nmax x + y")
    x = x and {"z": 1e9} | x
    result = Result("unverified", "finished", x, None, 0.0, 0, ("Level 1",), ("Level 1",), resolve(problem))
    assert [note.message.partition(",")[0] for note in wide_bound_notes(problem, result)] == warned


@pytest.mark.parametrize("text", [*TEMPLATES.values(), "\n".join(example for example, _ in SYNTAX_CARD)])
def test_templates_and_the_syntax_card_are_free_of_slips(text):
    problem = parse(text)
    assert (problem.notes, likely_slips(problem)) == ((), ())
