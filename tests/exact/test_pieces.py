import numpy as np
import pytest

import sse_core
from sse_core.exact.budget import finished
from sse_core.exact.pieces import has_pieces, pieces_at
from sse_core.exact.walk import walk
from tests.algebra.expressions import lowered
from tests.exact.running import budget, written_out

THREE_FIRMS = "".join(f"level\nvar {q} in [0, 12]\nmax {q} (12 - a - b - c)\n" for q in "abc")
# The middle level jumps from y = 0 to y = 1 where u + 2 v passes 2, and the bottom copies it.
RIDGE = """level
var u, v in [0, 3]
min (u - 2)^2 + (v - 2)^2 + 10 z
level
var y in [0, 1]
min (3 - u - 2 v) y - z^2
level
var z in [0, 1]
min (z - y)^2
"""


def test_the_replies_on_a_piece_are_those_of_backward_induction():
    game = written_out(lowered(THREE_FIRMS)).game
    (piece,) = pieces_at(game, {0: 6.0, 1: 3.0, 2: 1.5})
    assert [piece.replies[follower].at({0: 2.0}) for follower in (1, 2)] == pytest.approx([5, 2.5])
    assert [all(row.form.at({0: a}) <= 0 for row in piece.region) for a in (0, 11.9, 12.1)] == [True, True, False]


@pytest.mark.parametrize("follower", ["min (y - x)^4", "min abs(y - x)", "min y\nx y >= 1"])
def test_other_replies_are_not_affine(follower):
    assert not has_pieces(
        written_out(lowered(f"level\nvar x in [1, 2]\nmin y\nlevel\nvar y in [0, 2]\n{follower}")).game
    )


class ClosedForm:
    value, tolerance = np.inf, 1e-6

    def play(self, point):
        yield from ()
        u, v = point[0], point[1]
        y = float(u + 2 * v > 2)
        self.value = min(self.value, (u - 2) ** 2 + (v - 2) ** 2 + 10 * y)
        return {0: u, 1: v, 2: y, 3: y}


def test_a_walk_ends_on_the_ridge_beside_a_jump():
    player = ClosedForm()
    start = finished(player.play({0: 0.2, 1: 0.3}))
    finished(walk(written_out(lowered(RIDGE)).game, start, player, budget()))
    assert player.value == pytest.approx(16 / 5, abs=1e-5)


def test_the_solver_does_too():
    result = sse_core.solve(sse_core.parse(RIDGE))
    assert (result.proved, result.objectives[0]) == ("followers", pytest.approx(16 / 5, abs=1e-5))
