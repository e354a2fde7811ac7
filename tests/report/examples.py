"""One result of each status, and of each proof."""

from dataclasses import replace

import numpy as np

from sse_core.language import parse
from sse_core.model.result import ConstraintState, Regret, Result
from sse_core.model.scenarios import Scenarios
from sse_core.model.settings import Settings, resolve

PROBLEM = parse("param c = 2 in [0, 5]\nlevel\nvar x in [0, 1]\nmin c x")
TABLE = Scenarios(("w",), np.array([[1.0], [2.5]]), np.array([0.25, 0.75]))
VERIFIED = Result(
    status="verified",
    stopped="finished",
    x={"x": 0.5, "y": [1.0, 2.0]},
    objectives=(3.0, -1.0),
    seconds=0.25,
    evaluations=1234,
    level_names=("Maker", "Shop"),
    player_names=("Maker", "Shop"),
    settings=resolve(PROBLEM, Settings(scenarios=TABLE, time_limit=5)),
    regrets=(Regret(1, 1, 0.0, True),),
    constraints=(ConstraintState(1, 1, "y <= 2", 6, 0.0, 1.0),),
)
UNVERIFIED = replace(VERIFIED, status="unverified", regrets=(Regret(1, 1, 0.75, False, {"y": [3.0, 2.0]}),))
INFEASIBLE = replace(
    VERIFIED,
    status="infeasible",
    x=None,
    objectives=None,
    regrets=(),
    constraints=(ConstraintState(0, 0, "x >= 1.25", 3, -0.25), ConstraintState(1, 1, "y >= 4", 6, -1.5)),
    closest={"x": 1.0, "y": 2.5},
)
OPTIMAL = replace(VERIFIED, proved="optimal", bound=3.0, named={"margin": 1.5})
BOUNDED = replace(VERIFIED, proved="followers", bound=2.25, sampled=200)
IMPOSSIBLE = replace(INFEASIBLE, proved="infeasible")
