"""Every limit on what a user may bring. docs/limits.md states them."""

MAX_TEXT_BYTES = 200_000
MAX_UPLOAD_BYTES = 20_000_000
MAX_LINK_CHARACTERS = 60_000
MAX_NESTING = 50  # depth of one expression as written
MAX_EXPANDED_NESTING = 150  # the same with its `let` names written out
MAX_EXPANDED_TERMS = 100_000  # nodes of the whole problem with its `let` names written out
MAX_LEVELS = 10
MAX_VARIABLES = 200  # with committed recourse, one for each scenario
MAX_CONSTRAINTS = 1_000
MAX_RANDOM_VARIABLES = 50
MAX_SCENARIOS = 100_000
MAX_SCENARIO_VALUES = 20_000_000  # scenarios times the terms that vary with them
MAX_CELLS_PER_AXIS = 1_000
MAX_PAPER_COMBINATIONS = 1_000_000  # cells of one level, all of which the paper method visits
MAX_ROUNDS = 2_000
MAX_PARTICLES = 200
MAX_SWARM_STEPS = 1_000
MAX_SEED = 2**32 - 1
MAX_BOUND = 1e15  # beyond it, whole numbers are no longer exact
MAX_SECONDS = 86_400.0
APP_SECONDS = 60.0  # one solve in the app
APP_WORKING_BYTES = 800_000_000  # that all users' computations add to the app's workers
APP_RECORD_BYTES = 400_000_000  # of the runs that all users have open, and the cache
MAX_SWEEP_RUNS = 200_000
APP_SWEEP_RUNS = 2_000
