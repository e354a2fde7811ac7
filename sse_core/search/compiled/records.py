"""The state of the compiled search. `search/plan.py` decides what goes in, and `search/stages.py` builds it.

A *slot* is the register of one variable. A *stage* is one search over some of a level's slots; at each point that it
*probes*, the stages below react. A point has a *violation*, 0 if it is feasible, and a *value* to minimise. A stage's
*judges* are the levels above it, who choose among its tied points. A *nudge* is a probe that only serves a difference:
a descent at the bottom then follows its last answer, and does not look for other basins. Flags are 0 or 1.
"""

from __future__ import annotations

from sse_core.search.compiled.interpreter import Memory, Tape
from sse_core.search.compiled.native import Ints, Reals, Record

# Stage kinds
LINE = 0  # one continuous variable
DESCENT = 1  # several, by local searches from many starts
COUNT = 2  # one whole number, through all its values
LATTICE = 3  # several, by local searches
SPLIT = 4  # parts that do not interact
SCENARIOS = 5  # the stage below, once in each scenario
CELLS = 6  # Algorithm 1: a representative of every cell, and a swarm
EQUILIBRIUM = 7  # players who move at once
DUALS = 8  # the stage below, and its multipliers
# Commands from Python, each for one stage
SOLVE, EVALUATE, DESCEND, SWARM = range(4)
# Ways to an equilibrium
IN_TURN, AT_ONCE, ALL_ALIKE = range(3)
# Workspace.signal
RUNNING, STOPPED, PAUSED = range(3)
# Every row that records a point starts with its violation and its value, and then has the point.
VIOLATION, VALUE, POINT = range(3)

UNDEFINED = 1e30  # the violation of a point at which something is undefined


class Criterion(Record):
    """An objective to minimise, and constraints that hold at or below 0. Read-only, so threads share it."""

    tape: Tape
    objective: int  # a register
    scale: float  # the objective's typical variation over the box
    tie: float  # values within tie + relative_tie |value| are equally good
    relative_tie: float
    count: int  # of constraints; each of the next four arrays has an entry for each
    constraints: Ints  # registers
    weights: Reals  # 1 / scale, so that violations can be compared
    tolerances: Reals  # of the weighted constraints
    degrees: Ints  # 1 or 2 where a constraint is such a polynomial in a one-variable stage's variable, else 0
    slopes: Tape  # derivatives; only for a stage with nothing below it, and for the judges of a descent
    entries: Ints  # a row for each: function (0 is the objective), variable, second variable or -1, register
    entry_count: int
    waits: int  # it reads adaptive recourse, which must be played first
    level: int  # whose strictness applies; one past the last for a judge and for the log
    counted: int  # it is the bottom level's, whose evaluations are reported
    next: Criterion  # the next judge up, or the next player down


class Bracket(Record):
    """The surroundings of a line search's best sample. Each array holds the left side, then the right."""

    best: int
    other: Ints  # the neighbour, or -1
    far: Ints  # the one after that; -1 also on a side that is shut
    gap: Reals  # how far away the neighbour is,
    rise: Reals  # and how much higher
    shut: Ints  # by a bound, an edge or a jump
    settled: Ints  # shut, or a close sample has risen by no more than a slope would
    size: float  # the length that steps are shares of
    near: float  # the smallest step that noise cannot hide, as a length
    noise: float  # in the heights
    spacing: float  # of the next Newton step's samples
    checked_width: float  # when the bracket last shrank well,
    stalled: int  # and the steps since then
    last_guesses: int  # at a kink, left for when both sides are settled


class LineSamples(Record):
    """The samples of a line search, in the order taken, and linked in order of position."""

    capacity: int
    count: int
    first: int  # the leftmost
    links: Ints  # a pair for each: the neighbours on the left and on the right, or -1
    t: Reals  # positions
    violations: Reals  # under the present criterion, as are the values
    values: Reals
    rows: Reals  # a row for each: the stage's own violation and value, then the slots that it owns
    walls: Ints  # a bit for each side from which this infeasible sample marks the edge of feasibility
    done: Ints  # the present pass has dealt with it
    seeking: int  # the violation is being minimised, not the value
    criterion: Criterion  # whose value is being minimised
    judge: int  # 0, or which judge, from 1, is choosing along a flat stretch
    breaking: int  # pessimistic: that judge's constraints are being pushed, not its objective
    span_low: int  # the samples at the ends of the flat stretch around the latest minimum, or -1
    span_high: int
    pending: Reals  # a row for each flat stretch still to search: low, high, judge, breaking, the stage's floor then
    pending_count: int
    earlier: Reals  # the rows of the pass before this one, which a judge looks at again
    earlier_count: int
    bracket: Bracket


class Quadratic(Record):
    """Minimise gradient·z + z·hessian·z / 2 subject to rows·z <= limits and lower <= z <= upper."""

    size: int  # variables in use
    stride: int  # the width of every matrix
    count: int  # rows in use
    z: Reals
    gradient: Reals
    hessian: Reals
    rows: Reals  # each of length 1
    limits: Reals
    lower: Reals
    upper: Reals
    multipliers: Reals  # per row, as it was given
    inverse_norms: Reals  # what each row was multiplied by
    active: Ints  # the constraints that hold with equality, numbered as in `_activate`
    basis: Reals  # orthonormal rows; the first few span the active constraints,
    triangle: Reals  # and these are the coefficients
    turned: Reals  # the Hessian in that basis; only right along the other rows,
    factor: Reals  # where this is its factor
    is_linear: int  # the Hessian is 0
    slope: Reals  # of the objective at z,
    reduced: Reals  # and along those rows
    direction: Reals
    scratch: Reals


class Descent(Record):
    """A local search in several variables, in coordinates from 0 to 1.

    Its functions are the objective, the stage's constraints, a judge's if it is obeying them, and the violation below.
    """

    functions: int
    point: Reals
    values: Reals  # of the functions
    jacobian: Reals  # a row for each function
    hessian: Reals  # of the Lagrangian
    multipliers: Reals
    trial: Reals
    trial_values: Reals
    trial_jacobian: Reals
    previous: Reals  # the point before the latest move
    nearby: Reals
    nearby_values: Reals  # rows of the functions' values, for differences
    steps: Reals  # of the latest stencil, along each variable,
    bends: Reals  # and the Lagrangian's second derivative there
    cuts: Reals  # a row for each plane: whether it is of the objective, value, origin, slope
    cut_multipliers: Reals  # in the latest model
    cut_count: int
    cut_capacity: int
    dear: int  # mixed differences would cost too much, so secants stand in for them
    gradient: Reals  # then, of the Lagrangian at the previous point under the present multipliers
    free: Reals  # the relaxed stage's answer
    anchor: Reals  # the stage's latest answer that was no nudge,
    anchor_multipliers: Reals  # with these,
    anchor_epoch: int  # and the workspace's epoch then; 0 if it was infeasible
    kinked: int  # a stencil has met a kink, so slopes are taken beside the point
    judge: Criterion
    pull: float  # the weight of the judge's function in the objective
    aim: int  # which of the judge's functions that is
    obeying: int  # the judge's constraints are imposed
    quadratic: Quadratic


class Turns(Record):
    """Players on their way to an equilibrium. Each vector has an entry for each of their slots."""

    players: int
    precision: float  # the residual at which they are at rest
    loosest: float  # and the largest that counts: in an ill-conditioned game, small gains can be far from rest
    least: float  # the residual that the latest start came to,
    least_at_best: float  # and that of the stage's best point
    is_steered: int  # Python gives the one start, in the slots,
    way: int  # and one of the ways above
    point: Reals
    reply: Reals
    residual: Reals  # the reply less the point
    last_point: Reals
    last_residual: Reals
    step: Reals
    closest: Reals  # the reply with the least residual so far
    milestone: Reals  # an earlier point, by which a circle shows
    changes: Reals  # secants: orthonormal rows of changes in the residual,
    causes: Reals  # and the steps that bring them about
    count: int
    capacity: int
    held: Reals  # the slots of one player's stage, before its reply


class Stage(Record):
    """Variables that one level chooses together, anticipating the stages below. A level may be several stages."""

    kind: int
    size: int  # of its own slots
    slots: Ints
    lower: Reals
    upper: Reals
    owned: Ints  # every slot that it sets: its own first, then those of its parts or of the stages below
    owned_count: int
    prelude: Tape  # what does not change during one solve
    criterion: Criterion  # none for SPLIT and SCENARIOS
    judges: Criterion  # nearest first; none if its ties matter to nobody
    judge_count: int
    below: Stage
    parts: Stage  # SPLIT: independent groups of variables, linked by `sibling`. EQUILIBRIUM: each player's reply.
    sibling: Stage
    seat: Criterion  # of such a reply, or of one that is `watched`: all that its player faces, with no prelude
    joint: Stage  # SPLIT: their continuous variables together, for ties that span several
    relaxed: Stage  # DESCENT: the same choice without the constraints that are not convex
    piece: Stage  # DESCENT: the same choice between two steps of each floor and ceil, which its tape leaves as they are

    cells: Ints  # per variable
    cell_width: float  # β: of CELLS, and the spread of a swarm
    scan: int  # samples before any local search: the fewest for LINE, and for COUNT the most values tried
    # EQUILIBRIUM tries so many points instead of taking turns, which are then all of its points
    rungs: int  # orders of magnitude that a scan of a wide range visits as well
    basins: int  # local searches
    work_limit: int  # if set, a line search gives up when the workspace has done this much
    zooms: int  # samples on each side of a minimum, in search of a twin
    hunts: int  # jumps of the reaction to track down. An EQUILIBRIUM with any goes on when its first starts agree.
    detached: int  # the stages below react the same to all its moves
    quadratic: int  # no reaction moves with it, and its functions are of degree 2 or less; a descent's constraints of 1
    curved: int  # some of the polynomials that `interval.py` reads are of degree 2
    convex: int  # one local search is enough
    edged: int  # it has judges, and constraints whose edges are found only to their tolerance
    rough: int  # it may have kinks
    nudges: int  # its differences are nudges
    near: float  # these three are as in `search/tolerances.py`
    resolution: float
    stencil: float
    slack: float  # the loosest feasibility tolerance from here down
    particles: int  # q
    steps: int  # π
    swarms: int  # CELLS: the swarm follows every enumeration
    flat_penalty: int  # every infeasible point counts the same, as in the paper
    watched: int  # so many of the slots that it owns mean, at an open end, that it would improve without end
    at_the_end: Reals  # its reply there, while it is tried in a smaller box
    shifts: Ints  # DUALS: for each, the slot that shifts its constraint,
    shift_steps: Reals  # and by how much
    sign: float  # DUALS: turns the objective back into the one written
    logged: int  # each of its probes goes into the workspace's log
    leads: int  # it is the first stage of its level,
    level: int  # and this is that level

    value: float  # of the latest probe
    hidden: float  # the part of its violation that came from below
    low: float  # the interval being searched: what the polynomial constraints leave, or a flat stretch of that
    high: float
    best: Reals  # the owned slots at the best point
    best_violation: float
    best_value: float
    floor: float  # the lowest value offered; a tie may put best_value a little above it
    verdicts: Reals  # two rows, for the best point and for its rival, of each judge's violation and value
    judged: int  # the first of them is filled in
    saved: Reals  # the owned slots, while the judges look at the best point
    tied: int  # its latest search met a tie, here or below
    grazed: int  # a bit for each level, from its own down, at which its latest answer may rest on rounding
    contested: int  # a part of a SPLIT that the judges must hear
    random: int  # the state of its generator

    keys: Ints  # the slots above that its answer depends on: always, then only in ties
    key_count: int  # the first kind
    tie_key_count: int  # both kinds
    key_values: Reals  # at its latest search
    remembers: int  # it may give that search's answer again
    epoch: int  # the workspace's at that search,
    remembered_judging: int  # as is this
    was_nudged: int  # and this

    readings: Reals  # LINE and COUNT: see `interval.py`
    samples: LineSamples  # LINE
    scanned: Reals  # DESCENT and LATTICE: a row for each point of the scan. DUALS: the two slopes of each.
    turns: Turns  # EQUILIBRIUM
    descent: Descent  # DESCENT
    cell: Ints  # CELLS: the one being visited, along each variable
    swarm: Reals  # CELLS: a row for each particle
    trail: Reals  # if set, gets each particle's position at each step


class Workspace(Record):
    """What all the stages of one thread share."""

    memory: Memory
    entry: int  # the address of dispatch.entry
    command: int
    signal: Ints  # one entry, which other threads write
    wait: int  # the address of a function that returns when a pause is over
    slot_count: int  # of decisions; the random variables' slots follow them
    widths: Reals  # per slot; 1 where it cannot move
    whole: Ints  # per slot, whether it is an integer
    box_ends: Reals  # per slot, the lower and the upper
    open_ends: Reals  # per slot, the values at or beyond which it is at an end of the box that is no bound
    offsets: Reals  # per slot, where in the odd and in the even cells the representatives lie
    seed: int
    hints: Reals  # a row for each point that scans try too: better reactions from the check, then one suggestion
    hint_count: int
    pessimistic: int
    strictness: Reals  # per `Criterion.level`, a factor on its feasibility tolerances
    marginal: int  # a bit for each level at which a point has only just passed as feasible
    grazed: int  # likewise, for the stages solved since this was cleared: see `Stage.grazed`
    roomy: int  # and for the levels whose tolerances are raised on that account
    tie_factor: float
    judging: int  # ties go to the judges; not while the parts of a SPLIT are first solved alone
    nudging: int  # the present probe is a nudge
    nudge_work: int  # the part of `work` that went into a logged stage's nudges, which are not logged
    tied: int  # a tie was met since this was cleared
    flat: int  # and it was along a stretch
    worst: float  # the largest weighted constraint of the latest assessment
    epoch: int  # raised to make every stage forget its answer
    evaluations: int
    work: int  # roughly in nanoseconds, but the same on every machine

    recourse: Stage  # the SCENARIOS stage, if there is adaptive recourse
    columns: Ints  # for each slot that it owns, the first register of its value in every scenario
    column_count: int
    scenario_values: Reals  # a row for each scenario
    random_count: int

    players: Criterion  # as written, for the log
    inbox: Reals  # rows like the log's: points to evaluate, or samples for a line search to start from
    inbox_count: int
    reseeds: int  # each point to evaluate has its own
    inbox_offsets: Reals  # offsets
    inbox_seeds: Ints  # and seed
    log: Reals  # a row for each probe: violation, value, the slots, then each player's objective and violation
    log_width: int
    log_count: int
    log_capacity: int
