"""The state of the compiled search. `search.plan` decides what goes in, and `search.machine` sizes the arrays."""

from __future__ import annotations

from sse_core.search.compiled.interpreter import Memory, Tape
from sse_core.search.compiled.native import Ints, Reals, Record

# Stage kinds
LINE, DESCENT, COUNT, LATTICE, SPLIT, SCENARIOS, PAPER = range(7)
# Commands from Python, each for one stage
SOLVE, EVALUATE, DESCEND, SWARM = range(4)
# Machine.signal
RUNNING, STOPPED, PAUSED = range(3)

UNDEFINED = 1e30  # the violation of a point at which something is undefined


class Goal(Record):
    """An objective to minimise, and constraints that hold at or below 0. Read-only, so threads share it."""

    tape: Tape
    objective: int  # a register
    scale: float  # the objective's typical variation over the box
    tie: float  # values within tie + relative_tie |value| are equally good
    relative_tie: float
    noise: float  # the share of that tolerance which rounding below can account for
    count: int
    constraints: Ints  # registers
    weights: Reals  # 1 / scale, so that violations can be compared
    tolerances: Reals  # of the weighted constraints
    degrees: Ints  # 1 or 2 where a constraint is such a polynomial in a one-variable stage's variable, else 0
    slopes: Tape  # derivatives, where nothing reacts below
    entries: Ints  # function (0 is the objective), variable, second variable or -1, register
    entry_count: int
    waits: int  # it reads adaptive recourse, which must be played first
    level: int
    counted: int  # it is the bottom level's
    next: Goal


class Bracket(Record):
    """The surroundings of a line search's best sample. Each array holds the left side, then the right."""

    best: int
    other: Ints  # the neighbour, or -1
    far: Ints  # the one after that
    gap: Reals
    rise: Reals
    shut: Ints  # by a bound, an edge or a jump
    settled: Ints  # shut, or a close sample has risen by no more than a slope would
    size: float
    near: float
    noise: float
    spacing: float
    checked_width: float
    stalled: int  # steps since the bracket last shrank well
    last_guesses: int


class Table(Record):
    """The samples of a line search, as a list linked in order of position."""

    capacity: int
    count: int
    first: int
    links: Ints  # the neighbours on the left and on the right, or -1
    t: Reals
    violations: Reals  # under the present criterion, as are the values
    values: Reals
    rows: Reals  # the stage's own violation and value, then the slots that it owns
    walls: Ints  # a bit for each side from which this infeasible sample marks the edge of feasibility
    done: Ints
    seeking: int  # the violation is being minimised, not the value
    goal: Goal  # whose value is being minimised
    judge: int  # 0, or which judge is choosing along a flat stretch
    breaking: int  # pessimistic: that judge's constraints are being pushed, not its objective
    span_low: int  # the flat stretch around the latest minimum
    span_high: int
    pending: Reals  # flat stretches to search: low, high, judge, breaking, their value
    pending_count: int
    bracket: Bracket


class Quadratic(Record):
    """Minimise gradient·z + z·hessian·z / 2 subject to rows·z <= limits and lower <= z <= upper."""

    size: int
    stride: int
    count: int
    z: Reals
    gradient: Reals
    hessian: Reals
    rows: Reals
    limits: Reals
    lower: Reals
    upper: Reals
    multipliers: Reals  # per row
    norms: Reals
    active: Ints
    basis: Reals
    triangle: Reals
    factor: Reals
    scratch: Reals  # four vectors


class Descent(Record):
    """A local search in several variables, in coordinates from 0 to 1.

    Its functions are the objective, the stage's constraints, a judge's constraints, and the violation below.
    """

    functions: int
    point: Reals
    values: Reals
    jacobian: Reals
    hessian: Reals  # of the Lagrangian
    multipliers: Reals
    trial: Reals
    trial_values: Reals
    trial_jacobian: Reals
    nearby: Reals
    nearby_values: Reals  # a row of functions for each variable, and two more
    step: Reals
    previous: Reals
    cuts: Reals  # whether it is of the objective, value, origin, slope
    cut_count: int
    cut_capacity: int
    kinked: int
    judge: Goal
    pull: float  # the weight of the judge's function in the objective
    aim: int  # which of the judge's functions that is
    obeying: int  # the judge's constraints are imposed
    quadratic: Quadratic


class Stage(Record):
    """Variables that one level chooses together, anticipating the stages below. A level may be several stages."""

    kind: int
    size: int
    slots: Ints
    lower: Reals
    upper: Reals
    owned: Ints  # its slots and those of every stage below
    owned_count: int
    prelude: Tape  # what does not change during one solve
    goal: Goal
    judges: Goal  # the levels above, nearest first, who decide its ties
    below: Stage
    parts: Stage  # SPLIT: independent groups of variables, linked by `sibling`
    sibling: Stage
    joint: Stage  # SPLIT: all of them together, for ties that span several

    cells: Ints  # per variable
    cell_width: float  # PAPER, and the spread of a swarm
    scan: int  # samples before any local search
    basins: int  # local searches
    work_limit: int  # if set, a line search gives up when the machine has done this much
    zooms: int  # samples on each side of a minimum, in search of a twin
    hunts: int  # jumps of the reaction to track down
    detached: int  # the stages below react the same to all its moves
    quadratic: int  # no reaction moves with it, and the objective and constraints are of degree 2 or less
    curved: int  # some of those polynomials are of degree 2
    convex: int  # one local search is enough
    rough: int  # it may have kinks
    near: float  # as shares of the range: the smallest step that noise cannot hide,
    resolution: float  # how closely a jump is located,
    stencil: float  # and the spacing of differences
    slack: float  # the loosest feasibility tolerance from here down
    particles: int
    steps: int
    swarms: int  # PAPER: the swarm follows every enumeration
    logged: int
    level: int
    leads: int  # it is the first stage of its level

    value: float  # of the latest probe
    hidden: float  # the part of its violation that came from below
    low: float  # the interval that the polynomial constraints leave
    high: float
    best: Reals
    best_violation: float
    best_value: float
    floor: float  # the lowest value seen; a tie may put best_value a little above it
    verdicts: Reals  # each judge's violation and value at the best point, then at its rival
    judge_count: int
    judged: int
    saved: Reals
    tied: int
    contested: int  # a part of a SPLIT that the judges must hear
    random: int

    keys: Ints  # the slots above that its answer depends on: always, then only in ties
    key_count: int
    tie_key_count: int
    key_values: Reals
    remembers: int
    epoch: int
    remembered_judging: int

    table: Table
    descent: Descent
    pool: Reals  # scanned points, or particles
    trail: Reals  # where the particles flew


class Machine(Record):
    """One thread's copy of everything that changes."""

    memory: Memory
    entry: int  # the address of dispatch.entry
    command: int
    signal: Ints
    wait: int  # the address of a function that returns when a pause is over
    slot_count: int
    widths: Reals  # per slot
    whole: Ints  # per slot, whether it is an integer
    offsets: Reals  # per slot, where in the odd and in the even cells the representatives lie
    seed: int
    hints: Reals  # points at which the follower check found better reactions
    hint_count: int
    pessimistic: int
    strictness: Reals  # per level, a factor on its feasibility tolerances
    marginal: int  # a bit for each level at which a point has only just passed as feasible
    tie_factor: float
    judging: int
    tied: int  # a tie was met since this was cleared
    flat: int  # and it was along a stretch
    worst: float  # the largest weighted constraint of the latest assessment
    epoch: int
    evaluations: int
    work: int  # roughly in nanoseconds, but the same on every machine

    recourse: Stage
    columns: Ints  # pairs of an adaptive slot and the register of its column
    column_count: int
    scenario_values: Reals
    random_count: int

    players: Goal
    inbox: Reals  # rows like the log's
    inbox_count: int
    log: Reals  # violation, value, the slots, then each player's objective and violation
    log_width: int
    log_count: int
    log_capacity: int
