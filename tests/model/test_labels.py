from dataclasses import replace

import pytest

import sse_core
from sse_core.analysis.game.curves import as_moves, as_row
from sse_core.model.expression import Name
from sse_core.model.labels import Label
from sse_core.solvers.reactions import ReactionMap


@pytest.mark.parametrize(
    ("label", "variable", "written"),
    [
        (Label("y"), "y", "y"),
        (Label("y", scenario=0), "y", "y[1]"),
        (Label("q", (1,)), "q[1]", "q[1]"),
        (Label("ship", ("Coal", "A"), 2), "ship[Coal,A]", "ship[Coal,A][3]"),
    ],
)
def test_written_forms(label, variable, written):
    assert (label.variable, str(label)) == (variable, written)


def test_a_member_of_an_index_is_not_taken_for_a_scenario():
    text = "random w ~ samples(1, 3)\nlet q = member\nlevel\nvar member in [0, 9]\nrecourse y in [0, 9]\n"
    problem = sse_core.parse(text + "min (q - 5)^2 + E[(y - w)^2]\nset recourse = committed")
    member, y = problem.variables
    indexed = replace(member, label=Label("q", (1,)))
    problem = problem.with_each_player(lambda player: replace(player, variables=(indexed, y)))
    problem = replace(problem, lets=(("q", Name("q[1]")),))
    x, axes = sse_core.solve(problem).x, ReactionMap(problem).axes
    assert x == {"q[1]": pytest.approx(5), "y": pytest.approx([1, 3])}
    assert [axis.name for axis in axes] == ["q[1]", "y[1]", "y[2]"]
    assert as_moves(axes, as_row(axes, x), 1) == x
