"""What indexed texts are written out to. Each is compared with the same thing typed member by member."""

import pickle
from math import inf

import pytest

from sse_core.language import canonical_name, parse, shaped
from sse_core.model.errors import InputError
from sse_core.model.evaluation import Evaluator
from sse_core.model.problem import Param
from sse_core.model.settings import Settings, bounds, resolve

DATA = """
param n = 3 in [0, 8] integer
param T = 4
index i, j in 1..n
index t in 0..T-1
index town in {S, A, T}
index road in {(S, A), (A, T), (S, T)}
param km[road] = [2, 3, 7]
level
var x[i], s[t], p[town], f[road], m[i, j], y
"""
POINT = {
    **{"x[1]": 1, "x[2]": 10, "x[3]": 100, "y": 5},
    **{"s[0]": 2, "s[1]": 3, "s[2]": 5, "s[3]": 7},
    **{"p[S]": 1, "p[A]": 20, "p[T]": 300, "f[S,A]": 1, "f[A,T]": 10, "f[S,T]": 100},
    **{f"m[{i},{j}]": 10 * i + j for i in (1, 2, 3) for j in (1, 2, 3)},
}
VALUES = {
    "sum(x[i] for i)": 111,
    "SUM(i x[i] For i)": 321,
    "sum([x[i] for i])": 111,
    "prod(s[t] for t)": 210,
    "max(x[i] for i) - min(s[t] for t if t > 0)": 97,
    "sum(x[k] for k in i if k != 2)": 101,
    "sum(x[k] for k in 2..n)": 110,
    "sum(x[k] for k in {1, n})": 101,
    "sum(x[k] for k in {1, 2, ..., n})": 111,
    "sum(x[n + 1 - i] i for i)": 123,
    "sum(x[i] for i if i > n)": 0,
    "sum(x[i] for i if 1 < i <= 2 or i = n)": 110,
    "sum(x[i] for i if (i > 1) and (i < n))": 10,
    "sum(m[i, j] for i, j if i < j)": 12 + 13 + 23,
    "sum(m[i,j] for i if i > 1 for j in 1..i-1)": 21 + 31 + 32,
    "sum(x[i] sum(x[i] for i) for i if i = 2)": 1110,
    "sum(s[t] - s[t - 1] for t if t >= 1)": 5,
    "sum(if(t = 0, 1, s[t - 1]) for t)": 11,
    "sum(if(t < T - 1 and y > 0, s[t + 1], 0) for t)": 15,
    "p[T] T": 1200,
    "sum(p[town] for town if town = T)": 300,
    "sum(p[k] for k in {S, T})": 301,
    "sum(p[a] p[b] for a, b in town if a < b)": 20 + 300 + 6000,
    "sum(km[road] f[road] for road)": 732,
    "sum(f[u, v] for (u, v) in road if u = S)": 101,
    "sum(f[u, v] p[v] for u, v in road)": 20 + 3000 + 30000,
    "sum(p[town] sum(f[u, v] for (u, v) in road if town = v and u != S) for town)": 3000,
    "sum(f[road] for road if km[road] > 2.5)": 110,
    "sum(f[road] for road if road != (S, T))": 11,
    "sum(f[a, b] for a in town, b in town if (a, b) in road)": 111,
    "sum(if(town = A, 2, 1) p[town] for town)": 341,
    "y[T + 1]": 25,
}


def value(text, expression):
    problem = parse(f"{text}\nmin {expression}")
    return Evaluator(POINT | dict(resolve(problem).params), problem.definitions)(problem.players[0].objective)


@pytest.mark.parametrize("expression", VALUES)
def test_values(expression):
    assert value(DATA, expression) == VALUES[expression]


@pytest.mark.parametrize(
    ("lines", "expression", "expected"),
    [
        ("param c[i] = 2 i", "c[3]", 6),
        ("param c[i, town] = [[1, 2, 3], [4, 5, 6], [7, 8, 9],]", "c[2, T]", 6),
        ("param c[town, town] = [[1,2,3], [4,5,6], [7,8,9]]", "c[A,S]", 4),
        ("param c[town] = {T: 1, S: 2, A: 3}", "c[S]", 2),
        ("param c[road] = {(S, T): 1, (S, A): 2, (A, T): 3}", "c[A, T]", 3),
        ("param c[S] = 1, c[A] = 2", "c[A]", 2),
        ("param c[k in town] = [4, 5, 6]", "c[A]", 5),
        ("let c[u, v] = p[v] - p[u] for (u, v) in road", "c[S, T]", 299),
        ("let c[0] = 1\nlet c[t] = 2 c[t - 1] + s[t] for t if t > 0", "c[3]", 37),
        ("let c[t] = if(t = 0, 1, 2 c[t - 1] + s[t])", "c[3]", 37),
        ("index up in {(i, j) for i, j if i < j}", "sum(m[up] for up)", 48),
        ("index k in {1, n}\nlet c[n] = 2", "c[3]", 2),
        ("let c[k] = 2 k\n  for k in 1..floor(n)\n  if k > 1", "c[3]", 6),
        ("index k in i", "sum(m[i, k] for i, k if i = k)", 66),
        ("let sum = sum(x[i] for i)", "sum", 111),
        ("param max[i] = i, P[i] = 2", "max(max[i] P[i] for i)", 6),
    ],
)
def test_declarations(lines, expression, expected):
    assert value(DATA + lines, expression) == expected


def test_a_bound_name_in_a_pair_keeps_its_member_with_a_note():
    expression = "sum(p[town] sum(f[town, v] for (town, v) in road) for town)"
    assert value(DATA, expression) == 101 + 200
    assert "town keeps its member" in parse(f"{DATA}min {expression}").notes[0].message


@pytest.mark.parametrize(
    ("lines", "texts"),
    [
        ("p[town] <= 1 for town if town != A", ["p[town] <= 1 for town = S", "p[town] <= 1 for town = T"]),
        ("0 <= x[k] <= 1\n for k in {2}", ["0 <= x[k] for k = 2", "x[k] <= 1 for k = 2"]),
        ("y <= 1, x[k] <= 2, x[k] >= 0, ∀ k ∈ {1}", ["y <= 1", "x[k] <= 2 for k = 1", "x[k] >= 0 for k = 1"]),
        ("cap[i]: x[i] <= 1 for i, top: y <= 2", ["cap[1]", "cap[2]", "cap[3]", "top"]),
        ("s.t. km[road]:\n f[road] <= km[road]", ["km[S,A]", "km[A,T]", "km[S,T]"]),
        ("cap: f[u, v] <= 1 for (u, v) in road if v = T", ["cap[A,T]", "cap[S,T]"]),
        ("both: 0 <= y <= 1", ["both: 0 <= y", "both: y <= 1"]),
        ("safe[i]: P[x[i] <= 1] >= 0.9 for i if i < 3", ["safe[1]", "safe[2]"]),
    ],
)
def test_constraints_are_named_by_their_members(lines, texts):
    assert [each.text for each in parse(f"{DATA}min y\n{lines}").players[0].constraints] == texts


def test_a_joint_chance_constraint_over_an_index():
    problem = parse(f"{DATA}min y\nrandom d[i] ~ normal(10 i, 1)\nP[x[i] >= d[i] for i] >= 0.9")
    (chance,) = problem.players[0].constraints
    assert [(event.left.name, event.right.name) for event in chance.events] == [(f"x[{i}]", f"d[{i}]") for i in "123"]
    assert [Evaluator({})(random.args[0]) for random in problem.randoms] == [10, 20, 30]


def test_families_say_what_belongs_together():
    problem = parse(f"{DATA}min y\nparam half[road] = km[road] / 2\nvar g[i, u, v] in [0, km[u, v]] for (u, v) in road")
    found = {it.stem: (it.kind, [over.name for over in it.over], len(it.labels)) for it in problem.families}
    assert found["km"] == ("param", ["road"], 3)
    assert found["half"] == ("let", ["road"], 3)
    assert found["m"] == ("var", ["i", "j"], 9)
    assert found["g"] == ("var", ["i", "road"], 9)
    assert bounds(problem, resolve(problem))["g[2,S,T]"] == (0, 7)


def test_a_filter_on_a_declaration_is_no_bound():
    problem = parse(f"{DATA}min y\nvar z[i] <= n for i if 1 < i < 3")
    assert list(bounds(problem, resolve(problem)).items())[-2:] == [("y", (-inf, inf)), ("z[2]", (-inf, 3))]


@pytest.mark.parametrize(("end", "integer"), [("n", True), ("n - 1", True), ("floor(n)", False), ("2 n", False)])
def test_a_slider_that_can_only_be_whole_needs_no_word_for_it(end, integer):
    assert parse(f"param n = 2 in [1, 5]\nlevel\nvar x[1..{end}]\nmin x[1]").params[0].integer == integer


def test_a_loop_over_a_players_own_index_gets_a_note():
    problem = parse("index i in 1..2\nlevel\nplayer Firm[i]\nvar q[i]\nmax q[i]\nq[i] <= 1 for i")
    assert [len(player.constraints) for player in problem.players] == [2, 2]
    assert "for all the members" in problem.notes[0].message


def test_a_family_may_be_declared_by_several_players():
    problem = parse(
        "index i in 1..3\nlevel\nvar q[3]\nmax q[3]\nlevel\nplayer Firm[i] for i if i < 3\nvar q[i]\nmax q[i]"
    )
    (family,) = problem.families
    assert [player.name for player in problem.players] == ["Level 1", "Firm[1]", "Firm[2]"]
    assert (family.over[0].name, [label.variable for label in family.labels]) == ("i", ["q[1]", "q[2]", "q[3]"])


@pytest.mark.parametrize("written", ["cost[Coal, A]", "cost[ Coal,A ]", "cost[(Coal, A)]"])
def test_a_member_has_one_name(written):
    assert canonical_name(written) == "cost[Coal,A]"


FIRMS = parse("""
param n = 2 in [0, 5] integer
param extra = 0
param a = 20 in [10, 30]
let count = n + extra
index i in 1..count
param c[i] = [1, 2, 3, 4] in [0, 9]
known F3 = 1, q[2] = 4
level
  var lead in [0, a]
  max lead
level
  player Firm[i]
    var q[i] in [0, 1 / (n + extra + 1 - i)]
    max (a - c[i]) q[i]
""")


def at(problem=FIRMS, **params):
    return shaped(problem, Settings(params=params))


def test_only_the_params_that_decide_the_members_reshape():
    assert FIRMS.shape == (("n", 2), ("extra", 0))
    assert at(a=11, n=2, **{"c[1]": 5}) is shaped(FIRMS, None) is FIRMS
    assert "the first 2 are used" in FIRMS.notes[0].message


@pytest.mark.parametrize("n", range(5))
def test_a_slider_changes_the_number_of_players(n):
    problem = at(n=n)
    assert [player.name for player in problem.players[1:]] == [f"Firm[{i + 1}]" for i in range(n)]
    assert len(problem.levels) == 1 + (n > 0)
    assert problem.params[0] == Param("n", 2, (0, 5), 2, integer=True)
    assert [param.value for param in problem.params[3:]] == [1, 2, 3, 4][:n]
    assert at(problem, n=n, a=12) is problem
    assert shaped(pickle.loads(pickle.dumps(problem)), None) == FIRMS
    assert not any("known" in note.message for note in problem.notes)


def test_a_mistake_at_another_shape_names_the_value():
    with pytest.raises(InputError, match=r"With n = 5: c has 4 values .* none for 5") as caught:
        at(n=5)
    assert caught.value.line == 7
    with pytest.raises(InputError, match=r"n cannot be 2\.5"):
        at(n=2.5)


def test_params_of_members_that_are_gone_are_passed_over():
    ran = resolve(at(n=4), Settings(params={"n": 4, "c[4]": 9, "c[1]": 7}))
    for n in (0, 1):
        settings = Settings(params={**ran.params, "n": n})
        assert list(resolve(shaped(FIRMS, settings), settings).params.items())[3:] == [("c[1]", 7)][:n]
    for typo in ("c[Coal]", "c[1,2]", "d[1]"):
        with pytest.raises(InputError, match="no param called"):
            resolve(FIRMS, Settings(params={typo: 1}))
