"""Up to a limit a problem is read, and usable by code that recurses; past it, the refusal names the limit."""

import pickle

import pytest

from sse_core.language import parse
from sse_core.language.latex import problem_latex
from sse_core.model import limits
from sse_core.model.errors import LimitError
from sse_core.model.evaluation import Evaluator

HEAD = "level\nvar x in [0, 1]\n"


def lines(pattern, count):
    return "".join(pattern.format(i=i, before=i - 1) + "\n" for i in range(1, count + 1))


def lets(pattern, count):
    return f"let a0 = x\n{lines('let a{i} = ' + pattern, count)}{HEAD}min a{count}"


# Each makes a problem that measures n against its limit.
SIZED = {
    "brackets": (limits.MAX_NESTING, lambda n: HEAD + "min " + "(1 + x " * n + ")" * n),
    "signs": (limits.MAX_EXPANDED_NESTING, lambda n: HEAD + "min " + "-" * (n - 1) + "x"),
    "powers": (limits.MAX_EXPANDED_NESTING, lambda n: HEAD + "min " + "x^" * (n - 1) + "x"),
    "quotients": (limits.MAX_EXPANDED_NESTING, lambda n: HEAD + "min " + "x/" * (n - 1) + "x"),
    "lets": (limits.MAX_EXPANDED_NESTING, lambda n: lets("a{before} + 1", n - 2)),
    "aliases": (limits.MAX_EXPANDED_NESTING, lambda n: lets("a{before}", n - 2)),
    "levels": (limits.MAX_LEVELS, lambda n: lines("level\nvar x{i} binary\nmin x1", n)),
    "variables": (limits.MAX_VARIABLES, lambda n: f"{HEAD}min x\nvar y[1..{n - 1}] binary"),
    "constraints": (
        limits.MAX_CONSTRAINTS,
        lambda n: f"{HEAD}min x\n0 <= x <= k for k in 1..{n // 2}\n" + "x = 1" * (n % 2),
    ),
    "players": (limits.MAX_PLAYERS, lambda n: f"index i in 2..{n}\n{HEAD}min x\nlevel\nplayer P[i]\nmin x"),
    "members": (limits.MAX_MEMBERS, lambda n: f"index i in 1..{n}\n{HEAD}min x"),
    "randoms": (limits.MAX_RANDOM_VARIABLES, lambda n: f"{HEAD}min x\n" + lines("random w{i} ~ normal(0, 1)", n)),
}


@pytest.mark.parametrize("kind", SIZED)
def test_at_a_limit(kind):
    limit, make = SIZED[kind]
    problem = parse(make(limit))
    assert Evaluator({"x": 1.0, "x1": 1.0}, dict(problem.lets))(problem.players[0].objective) != 0
    assert pickle.loads(pickle.dumps(problem)) == problem
    assert len(problem_latex(problem)) < 10_000


@pytest.mark.parametrize("factor", [1, 10])
@pytest.mark.parametrize("kind", SIZED)
def test_past_a_limit(kind, factor):
    limit, make = SIZED[kind]
    with pytest.raises(LimitError, match=f"limit of {limit:,}") as caught:
        parse(make(min(factor * limit, 10_000) + 1))
    assert caught.value.line


def test_lets_that_double_are_refused_without_being_written_out():
    with pytest.raises(LimitError, match=f"{limits.MAX_EXPANDED_TERMS:,} terms"):
        parse(lets("a{before} a{before}", 100))


def test_the_terms_of_the_whole_problem_add_up():
    text = lets("a{before} a{before}", 16)  # 131,071 terms
    assert len(parse(text).lets) == 17
    with pytest.raises(LimitError, match="terms"):
        parse(text + "\na16 <= 1")


@pytest.mark.parametrize("line", ["var z in [0, 1e16]", "param a = 1 in [0, 1e16]", "set n = 1e9", "set rho = 1e6"])
def test_numbers_past_a_limit(line):
    with pytest.raises(LimitError, match="limit of") as caught:
        parse(f"{HEAD}min x\n{line}")
    assert caught.value.line == 4


@pytest.mark.parametrize(
    ("lines", "limit"),
    [
        ("min sum(x for k in 1..1e9)", limits.MAX_MEMBERS),
        ("min sum(x for a, b, c, d if a + b + c + d < 0)", limits.MAX_LOOP_STEPS),
        ("min x\nparam table[a, b, c] = 1", limits.MAX_TABLE_ENTRIES),
        ("min sum(x for " + "k in {1}, " * 3_000 + "a)", limits.MAX_EXPANDED_NESTING),
    ],
    ids=["range", "filter", "table", "loops"],
)
def test_what_expands_hugely_is_refused(lines, limit):
    with pytest.raises(LimitError, match=f"limit of {limit:,}"):
        parse(f"index a, b, c, d in 1..1000\n{HEAD}{lines}")


def test_a_large_network_is_read_without_trying_each_road_for_each_town():
    roads = "{(a, b) for a in town, b in a + 1..a + 4 if b <= 500}"
    out = "sum(f[u, v] for (u, v) in road if u = town)"
    problem = parse(f"index town in 1..500\nindex road in {roads}\nlevel\nvar f[road]\nmin 1\n{out} = 1 for town")
    assert len(problem.variables) * len(problem.players[0].constraints) > limits.MAX_LOOP_STEPS


def test_a_long_sum_stays_flat():
    problem = parse(HEAD + "min " + " + ".join(["2x"] * 10_000))
    assert len(problem.players[0].objective.args) == 10_000
    assert len(problem_latex(problem)) < 2_000


def test_many_samples():
    problem = parse(f"random w ~ samples({', '.join(str(i - 9) for i in range(20_000))})\n{HEAD}min w x")
    assert [arg.value for arg in problem.randoms[0].args] == list(range(-9, 19_991))
    assert "19,995 more values" in problem_latex(problem)
