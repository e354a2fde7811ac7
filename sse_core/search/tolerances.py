"""Every tolerance of the search: when two numbers count as equal, and when a step is too small to matter.

A value is a share of an objective's typical variation over the box, and a length a share of a variable's range, unless
its line says otherwise. So rescaling a problem changes nothing. Where no reason is given, a value was found by trial on
the gallery, the outside test sets and `tests/solvers/test_hard_cases.py`.
"""

# Rounding: a few units in the last place of a double, which is 2.2e-16 of it.
POSITION_ROUNDING = 3e-16
GRADIENT_ROUNDING = 4e-16  # for each variable
PARABOLA_ROUNDING = 2e-15  # of the three values that fix one
ON_A_BOUND = 1e-15

# Scales
NO_VARIATION = 1e-13  # of a function's size: below this, its variation is rounding
SMALLEST_SCALE, LARGEST_SCALE = 1e-150, 1e150  # their squares are still numbers
NUMBERS_IN_PLAY = 100.0  # in the user's units. A wider box is taken to mean "no bound", and measured near the origin.
FAR_FROM_ORIGIN = 100.0  # widths. A box further out has too few representable points, and gets looser tolerances.

# Ties. A level sees the rounding of those below it magnified, and exploits any slack that they have, so the lower a
# level is, the tighter.
TIES_BY_DEPTH = (1e-12, 1e-11, 1e-10, 1e-9)
LARGEST_RELATIVE_TIE = 1e-10  # of the value itself
EDGE_TIES = 100.0  # tolerances for ties, between minima far apart that may each have used a constraint's tolerance
TIES_AROUND_EDGES = 10.0  # times as loose, for a stage whose inner one places such an edge anew at every point
NOISE = 0.01  # of the tolerance for ties: what rounding below can account for
VIOLATION_TIE, RELATIVE_VIOLATION_TIE = 1e-13, 1e-10  # while a violation is minimised
SAME_VIOLATION = 1e-9  # relative, when the levels above compare two tied points
SAME_POINT, SAME_POINT_AT_MOST = 1e-7, 1e-3  # closer points are no tie. The second is in the user's units.
FLAT = (
    1e-3  # values that tie over this length may be a flat stretch. Around a parabola's minimum they tie over far less.
)
FIRM = 1e-5  # a minimum whose least multiplier or curvature is smaller may be one of many
SAME_MINIMUM = 1e-8  # two descents whose values differ by less have met
# How hard a level above pulls a tied point along the set of optima: first, and then to settle.
PULLS_IF_EXACT, PULLS_BY_DIFFERENCES = (1e-3, 1e-7), (1e-2, 1e-4)

# Feasibility
OWN_FEASIBILITY = 1e-12
REACTION_FEASIBILITY = 1e-9  # of a constraint on variables that a search below has chosen
LARGEST_TOLERANCE = 1e-7  # in the user's units, however wide the box: a tenth of what `verified` promises
MARGINAL = 0.95  # of a tolerance: beyond it, rounding decides whether a point passes,
MARGINAL_ROOM = 4.0  # and its level is solved again with this much more
INSIDE_A_STEP = 1e-9  # of the argument of a floor or ceil: far more than a constraint's tolerance can give back
WHOLE_NUMBER, WHOLE_NUMBER_AT_MOST = 1e-9, 1e-3  # how far outside an interval one may lie. The second is absolute.
ON_THE_BOX = 1e-9  # how far outside its bounds a given move may lie
CELL_ROUNDING = 1e-9  # of a pair of cells: so that a β which divides the range adds no pair

# Lengths in a line search, for a stage with no level, one level, and more levels below it
NEAR = (1e-8, 1e-7, 1e-7)  # the smallest step that noise cannot hide: at the bottom, the square root of rounding
RESOLUTION = (1e-14, 1e-12, 1e-12)  # how closely a jump is located
STENCIL = (5e-4, 2e-3, 6e-3)  # the spacing of differences: at the bottom, about the fifth root of rounding
STEERED_NEAR, STEERED_RESOLUTION = 1e-8, 1e-17  # for the level that is steered from Python: no level searches above it
SEEKING_NEAR = 1e-10  # while a violation is minimised, since a feasible stretch may be that thin
NEAR_AN_EDGE = 1e-7
ONE_POINT = 1e-9  # an interval this short, in half ranges
VERTEX_ACCURACY = 1e-3  # of `near`: how well a parabola must place a minimum
ON_THE_PARABOLA = 1e-9  # of the fall that it predicts

# Descents, in coordinates from 0 to 1
SHORTEST_STEP, SMALLEST_RADIUS = 1e-13, 1e-11
LAST_STEP_BY_DIFFERENCES = 1e-6  # on a smooth piece, differences cannot improve on a shorter one
NO_RESTORATION, NO_RESTORATION_AFTER_A_MISS = 1e-10, 1e-3  # of the violation: an expected fall too small to try
CRAWLING = 1e-4  # of the violation: a fall too small to go on
LEAST_SPACING, MOST_SPACING = 1e-10, 1e-7  # of differences on the way back to feasibility
SPACING_WITHOUT_A_DERIVATIVE = 1e-9
LEAST_JITTER, MOST_JITTER = 1e-7, 1e-4  # how far beside a kink its slopes are taken
LARGEST_SLOPE, LARGEST_MULTIPLIER = 1e15, 1e6  # more comes from a jump, or from constraints that are nearly parallel

# Equilibria
AT_REST_IF_EXACT, AT_REST = 1e-14, 1e-10  # how far the replies may be from the point, with closed forms and without
FAR_FROM_REST_IF_EXACT, FAR_FROM_REST = 1e-10, 1e-3
RESTLESS = 1e3  # times that: if the distance stops falling here, what is left is the replies' own noise
SAME_EQUILIBRIUM, BESIDE_A_RIVAL = 1e-3, 1e-11
NEW_SECANT = 1e-7  # of a change: less of it outside the earlier ones is noise
UNTAKEN_GAIN, LARGEST_UNTAKEN_GAIN = 1e-8, 1e-6  # that a player may leave. The second is times 1 + |F|.

# Duals
DUAL_SHIFT = 1e-6  # of a constraint's variation
WIDE_SHIFT, DUAL_ROUNDING = 1000.0, 2e-14  # times that; and of an objective's value and variation, for a difference
SAME_DUAL = 1e-4  # relative: slopes on the two sides that differ by less differ by curvature, and not by a kink
TRUE_DUAL = 1e-7  # times 1 + its size: how far a solver's dual may be from a multiplier
CHORD_ROUNDING = 1e-11  # of the largest number on the way to a value

# No bound
AT_AN_OPEN_END = 1e-6
SAME_SCOUTED_VALUE, SIZE_ROUNDING = 1e-9, 1e-6  # times 1 + |F|, and times a size
GAIN_BY_GROWTH, ANOTHER_REACTION = 1e-8, 1e-5  # times 1 + |F|, between two boxes

# The quadratic program
STATIONARY = 1e-13  # below the tolerance for ties, so that a slope which matters is never ignored
NO_SLOPE = 1e-14  # a row this short constrains nothing
PARALLEL = 1e-11  # a direction that nears a constraint more slowly runs along it
LEAST_PIVOT, LEAST_RELATIVE_PIVOT = 1e-15, 1e-12

# The search from Python
WORTHWHILE = 1e-8  # a smaller gain is kept, but prolongs no search
JUMP, BESIDE_A_JUMP = 1e-3, 1e-7  # a reaction that changes by the first over a step of the second has jumped
COLLAPSED = 1e-9  # the spread at which CMA-ES ends
LEAST_RELATIVE_VARIANCE, LEAST_VARIANCE = 1e-16, 1e-300  # keep its covariance invertible
TINY_ROUNDING = 1e-7  # rounding a move off by less may give back what the tolerances lent,
LENT_VALUE, SAME_VALUE = 1e-8, 1e-13  # and so cost the first of these. Any other rounding may cost the second.

# The follower check
NOTICEABLE, NOTICEABLE_OF_SIZE = 1e-7, 1e-10  # a regret that may pass, yet is worth searching again for
ANOTHER_MOVE = 1e-4
AS_GOOD = 1e-9  # times 1 + |F|, for a tie that was broken the wrong way
SCIPY_CONVERGENCE, SCIPY_LARGEST_VALUE = 1e-11, 1e12
