"""No word of indices, players or cases is reserved: as a name, each reads as any other name does."""

import random
from dataclasses import replace

import pytest

from sse_core.language import parse

WORDS = [
    *("index", "player", "sum", "prod", "for", "if", "and", "or", "in", "dual", "inf"),
    *("all", "forall", "range", "Player", "For"),
]
TEXT = """
param {p} = 2 in [0, 5], other = 3 {p}
let {l} = {a} {b} + {p}({c} - 1)
level
  var {a},
      {b} in [0, {p}]
  var {c} in [-{p}, 5] integer
  min {l} {a}[{b} + 1] +
      {c} {p}
  {a} {b} <= 3
  {a} [{b}] {c} ({p} + 1) <= 3,
  {b} {a} {c} {l} >= {p}
  {c} ({a}
       + {b}) = 1, {l} <= |{b}
       - {c}|
known {a} = 1, {b} = {p}
"""


def renamed(value, names):
    text = repr(value)
    for word, name in names.items():
        text = text.replace(f"'{word}'", f"'{name}'")
    return text


def meaning(problem):
    (player,) = problem.players
    constraints = [replace(each, text="") for each in player.constraints]
    return player.variables, player.objective, constraints, problem.params, problem.lets, problem.known, problem.notes


@pytest.mark.parametrize("first", WORDS)
def test_a_new_word_is_a_name_like_any_other(first):
    rng, keys = random.Random(first), "abcpl"
    expected = repr(meaning(parse(TEXT.format(**{key: key * 3 for key in keys}))))
    for turn in range(len(keys) * 2):
        words = rng.sample([word for word in WORDS if word != first], len(keys) - 1)
        words.insert(turn % len(keys), first)
        if words[3] == "in":
            continue  # a param's line has always ended at `in`
        problem = parse(TEXT.format(**dict(zip(keys, words, strict=True))))
        assert renamed(meaning(problem), {word: key * 3 for key, word in zip(keys, words, strict=True)}) == expected


@pytest.mark.parametrize("name", ["level", "set", "known", "param", "min", "index", "player", "in", "dual", "inf"])
def test_a_keyword_may_have_an_index(name):
    lines = f"index t in 1..2\nlevel\nvar {name}[t] >= 0\nmax {name}[1]\n{name}[t] <= {name}[k] for t, k in t"
    assert len(parse(lines).players[0].constraints) == 4


def test_a_comment_does_not_turn_a_declaration_into_a_constraint():
    assert parse("# first orders, recourse in summer\nlevel\nrecourse y >= 0\nmin y").variables[0].recourse
