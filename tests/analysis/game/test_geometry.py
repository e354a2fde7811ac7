import numpy as np
import pytest

from sse_core import gallery, parse
from sse_core.analysis.game.geometry import has_picture, plane, surface
from sse_core.solvers.reactions import ReactionMap


def plane_of(source):
    return plane(ReactionMap(parse(source) if "\n" in source else gallery.entry(source).problem))


def column(strips, x):
    """The intervals above one move, flattened."""
    found = [strip for strip in strips if strip.x[0] <= x <= strip.x[-1]]
    return np.ravel(sorted((np.interp(x, s.x, s.low), np.interp(x, s.x, s.high)) for s in found))


def test_the_linear_classic():
    drawn = plane_of("textbook/inducible_region")
    (region,), (reactions,) = drawn.region, drawn.reactions
    x = region.x
    assert (x[0], x[-1]) == pytest.approx((1, 4), abs=1e-5)
    assert region.high == pytest.approx(np.minimum(2 * x, 12 - 2 * x), abs=1e-3)
    for lower_edge in (region.low, reactions.low, reactions.high):
        assert lower_edge == pytest.approx(np.maximum(3 - x, 1.5 * x - 2), abs=1e-3)
    assert drawn.dictated.x == pytest.approx({"x": 3, "y": 6}, abs=1e-4)
    assert drawn.objectives[0] == pytest.approx(drawn.grid[0][None, :] - 4 * drawn.grid[1][:, None])
    assert not drawn.jumps and not drawn.has_ties


@pytest.mark.parametrize(
    ("key", "jump"), [("textbook/jumping_follower", (0, 1, -1)), ("security/patrol", (2 / 3, 1, 0))]
)
def test_nothing_is_drawn_across_a_jump(key, jump):
    drawn = plane_of(key)
    (found,) = drawn.jumps
    assert (found.x, found.before, found.after) == pytest.approx(jump, abs=1e-4)
    assert not found.tied and not drawn.has_ties
    assert all(np.ptp([strip.low, strip.high]) < 0.5 for strip in drawn.reactions)
    assert np.abs(np.diff(drawn.inducible.outcomes.points[:, 1]))[drawn.inducible.joined].max() < 0.1


def test_a_newsvendor_is_indifferent_all_along_each_jump():
    jumps = plane_of("uncertainty/supply_contract").jumps
    assert [jump.x for jump in jumps] == pytest.approx([4, 4.6, 5.8, 8.2, 9.4, 10], abs=1e-4)
    assert all(jump.tied for jump in jumps)


@pytest.mark.parametrize(
    ("source", "replies"),
    [
        ("textbook/tied_follower", [2, 4]),
        ("textbook/cautious_leader", [-2, -2, 2, 2]),
        (
            "level\nvar x in [1, 3]\nmin y\nlevel\nvar y in [-4, 5]\nmin ((y + x) (y - 0.377) (y - x))^2",
            [-2, -2, 0.377, 0.377, 2, 2],
        ),
        ("level\nvar x in [1, 3]\nmin x\nlevel\nvar y in [0, 4] integer\nmin max(0, y - 2)", [0, 0, 1, 1, 2, 2]),
    ],
)
def test_ties_are_sets(source, replies):
    drawn = plane_of(source)
    assert column(drawn.reactions, 2) == pytest.approx(replies, abs=1e-3)
    assert drawn.has_ties and not drawn.jumps


def test_the_leaders_constraint_cuts_the_inducible_region_but_not_the_reaction_set():
    drawn = plane_of("level\nvar x in [0, 4]\nmax x\ns.t. y <= 1\nlevel\nvar y in [0, 4]\nmin (y - x / 2)^2")
    assert drawn.inducible.moves[drawn.inducible.allowed].max() == pytest.approx(2, abs=1e-4)
    assert column(drawn.reactions, 3) == pytest.approx([1.5, 1.5], abs=1e-3)
    assert column(drawn.region, 3) == pytest.approx([0, 1], abs=1e-3)
    assert column(drawn.follower_region, 3) == pytest.approx([0, 4])


def test_an_equality_leaves_a_line_and_a_contradiction_nothing():
    text = "level\nvar x in [0, 1]\nmin y\nlevel\nvar y in [0, 4]\nmin y\ns.t. y = 0.7 x + {}"
    assert column(plane_of(text.format(0.111)).region, 0.5) == pytest.approx([0.461, 0.461], abs=1e-4)
    empty = plane_of(text.format(9))
    assert (empty.region, empty.reactions, empty.dictated.x, empty.has_ties) == ([], [], None, False)


def test_whole_numbers_give_a_lattice():
    points = {(strip.x[0], strip.low[0]) for strip in plane_of("textbook/whole_numbers").region}
    assert points == {
        (x, y)
        for x in range(11)
        for y in range(6)
        if 20 * y - 25 * x <= 30 and x + 2 * y <= 10 and 2 * x - y <= 15 and 2 * x + 10 * y >= 15
    }


def test_the_surface_and_the_path_of_three_firms():
    drawn = surface(ReactionMap(gallery.entry("markets/three_firms").problem))
    q1, q2, q3 = drawn.points.T
    assert q3 == pytest.approx(np.maximum(0, (16 - q1 - q2) / 2), abs=1e-4)
    assert len(drawn.triangles) == 2 * (len(np.unique(q1)) - 1) ** 2
    q1, q2, q3 = drawn.path.outcomes.points.T
    assert np.array([q2, q3]) == pytest.approx(np.array([(16 - q1) / 2, (16 - q1) / 4]), abs=1e-3)


def test_no_triangle_spans_a_jump():
    levels = "level\nvar x in [0, 1]\nmin x\nlevel\nvar y in [0, 1]\nmin y\nlevel\nvar z in [0, 1]\nmin (x + y - 0.9) z"
    drawn = surface(ReactionMap(parse(levels)))
    heights = drawn.points[drawn.triangles, 2]
    assert np.ptp(heights, axis=1).max() < 1e-6 and set(heights.round().ravel()) == {0, 1}


@pytest.mark.parametrize("key", ["policy/emissions_tax", "paper/example3", "uncertainty/capacity_game"])
def test_other_shapes_have_no_picture(key):
    reactions = ReactionMap(gallery.entry(key).problem)
    assert not has_picture(reactions.problem, reactions.axes)
