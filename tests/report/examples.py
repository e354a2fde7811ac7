"""One result of each status, and of each proof."""

from dataclasses import replace

import numpy as np

from sse_core.language import parse
from sse_core.model.result import ConstraintState, Equilibrium, Regret, Result, Runaway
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

GAME = replace(
    VERIFIED,
    x={"a": 1.0, "b": 1.0},
    objectives=(2.0, 1.0),
    level_names=("Couple",),
    player_names=("Ann", "Bob"),
    player_levels=(0, 0),
    regrets=(Regret(0, 0, 0.0, True), Regret(0, 1, 0.0, True)),
    constraints=(ConstraintState(0, 1, "cap", 6, 0.0),),
    named={"dual(cap)": 0.5},
    duals={"dual(cap)": 0.5},
    equilibria=(Equilibrium(0, {"a": 0.0, "b": 0.0}, (1.0, 2.0)),),
)
UNSETTLED = replace(
    INFEASIBLE, player_names=("Maker", "Even", "Odd"), player_levels=(0, 1, 1), constraints=(), unsettled=1
)
UNBOUNDED = replace(
    INFEASIBLE, status="unbounded", constraints=(), closest=None, runaway=Runaway(0, (("x", 1), ("y", -1), ("z", 1)))
)


def answered(text, value, **fields):
    """A problem, and a result in which each variable is `value(label)`."""
    problem = parse(text)
    players = range(len(problem.players))
    return problem, Result(
        status="verified",
        stopped="finished",
        x={variable.name: float(value(variable.label)) for variable in problem.variables},
        objectives=tuple(map(float, players)),
        seconds=0.25,
        evaluations=1234,
        level_names=tuple(level.name for level in problem.levels),
        player_names=tuple(player.name for player in problem.players),
        player_levels=tuple(map(problem.level_of, players)),
        settings=resolve(problem),
        **fields,
    )
