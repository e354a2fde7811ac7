"""Player blocks, duals and cases, as the parser hands them on."""

import math

import pytest

from sse_core.language import load, parse
from sse_core.language.slips import likely_slips
from sse_core.model.evaluation import Evaluator
from sse_core.model.labels import Label
from sse_core.model.problem import Dual
from tests.outside import problem_files


def test_blocks_are_the_players_of_a_level():
    problem = parse("""
        index g in {Coal, Gas}
        known F4 = 1
        level Bids
          Player: R&D (small)  # any words
            var a >= 0
            max a,
          player
            min a
          player Plant[g]:
            var b[g] in [0, 1]
            cap: b[g] <= a
            max b[g]
        level Judge
          min a""")
    assert [[player.name for player in level.players] for level in problem.levels] == [
        ["R&D (small)", "Player 2", "Plant[Coal]", "Plant[Gas]"],
        ["Judge"],
    ]
    assert [[it.name for it in player.variables] for player in problem.players] == [
        ["a"],
        [],
        ["b[Coal]"],
        ["b[Gas]"],
        [],
    ]
    assert problem.players[3].constraints[0].label == Label("cap", ("Gas",))
    assert problem.known.objective(3) == 1


def test_two_levels_with_one_name_are_led_to_player():
    (note,) = parse("level Firm\nvar x binary\nmax x\nlevel Firm\nvar y binary\nmax y").notes
    assert (note.line, "'player'" in note.message) == (4, True)


def test_the_duals_in_use_are_listed():
    problem = parse("""
        index k in 1..3
        random d ~ samples(1, 2)
        let shown = dual(mean)
        level
          var bid
          max sum(dual(cap[k + 1]) for k if k < 3) + E[dual(late)]
        level
          var x[k]
          recourse y
          min bid y
          cap[k]: x[k] <= 1 for k
          late: y >= d
          mean: E[y] <= 5""")
    assert problem.duals == (
        Dual(Label("cap", (2,), is_dual=True), False, 7),
        Dual(Label("cap", (3,), is_dual=True), False, 7),
        Dual(Label("late", is_dual=True), True, 7),
        Dual(Label("mean", is_dual=True), False, 4),
    )
    family = problem.families[-1]
    assert (family.kind, family.over[0].name, family.labels[0].variable) == ("dual", "k", "dual(cap[2])")


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ("x < 2", [1]),
        ("x <= 2", [1, 2]),
        ("x > 2", [3]),
        ("2 ≥ x", [1, 2]),
        ("x == 2", [2]),
        ("x != 2", [1, 3]),
        ("1 < x <= 3", [2, 3]),
        ("x != 1 and x ≠ 3", [2]),
        ("x < 2 or x > 2 and x > 5", [1]),
        ("(x < 2 or x > 2) and x > 1", [3]),
    ],
)
def test_conditions(condition, holds):
    problem = parse(f"level\nvar x\nmin 2 if({condition}, 1, 0)")
    assert [x for x in (1, 2, 3) if Evaluator({"x": x})(problem.players[0].objective) == 2] == holds
    assert not problem.notes


def test_the_branch_not_taken_may_be_undefined():
    objective = parse("level\nvar x\nmin if(x > 0, log(x), 7)").players[0].objective
    assert [Evaluator({"x": x})(objective) for x in (-1.0, math.e)] == [7, 1]


def deterministic(case):
    return not case.values[0] or "\nrandom" not in case.values[0].read_text(encoding="utf-8")


@pytest.mark.parametrize("path", list(filter(deterministic, problem_files("users"))))
def test_outside_models_are_read_without_remark(path):
    problem = load(path)
    assert (problem.notes, likely_slips(problem)) == ((), ())
