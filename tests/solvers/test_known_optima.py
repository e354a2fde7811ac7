"""The refined method on the paper's examples and, where they are present, on the outside test sets."""

import pytest

import sse_core
from sse_core import gallery
from tests.expectations import assert_optimum
from tests.outside import SOLVED, problem_files
from tests.solvers.solved import solved_file
from tests.solvers.transforms import TRANSFORMS


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("number", range(1, 6))
def test_examples_1_to_5(number, seed):
    problem = gallery.entry(f"paper/example{number}").problem
    assert_optimum(sse_core.solve(problem, sse_core.Settings(seed=seed)), problem.known.objective(0), 1e-6)


@pytest.mark.parametrize("path", problem_files(*SOLVED))
def test_outside_problems(path):
    problem, result = solved_file(path)
    assert_optimum(result, problem.known.objective(0))


@pytest.mark.parametrize("transform", TRANSFORMS)
@pytest.mark.parametrize(
    "key",
    [
        *("paper/example2", "markets/entry_deterrence", "policy/toll_setting", "security/interdiction"),
        *("textbook/inducible_region", "textbook/jumping_follower", "textbook/cautious_leader"),
        *("textbook/out_of_reach", "uncertainty/supply_contract"),
    ],
)
def test_rewriting_a_problem_does_not_change_its_answer(key, transform, monkeypatch):
    monkeypatch.setattr("sse_core.solvers.proof.EXACT_SECONDS", 3.0)  # the answer is under test, not its proof
    problem = gallery.entry(key).problem
    rewritten, factor = transform(problem)
    assert_optimum(sse_core.solve(rewritten), problem.known.objective(0), factor=factor)
