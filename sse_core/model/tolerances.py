"""The tolerances that give results and input their meaning. The search's own are in `search/tolerances.py`."""

# What `verified` promises: docs/method.md states both.
FEASIBILITY_TOLERANCE = 1e-6
REGRET_TOLERANCE = 1e-5  # times 1 + |F|
GAP_TOLERANCE = 1e-6  # what a proved optimum promises, times max(1, |F1|)

WEIGHT_TOLERANCE = 1e-6  # how far from 1 the weights of a distribution may add up
WEIGHT_ROUNDING = 1e-9  # so that 19 scenarios of 20 weigh 0.95
