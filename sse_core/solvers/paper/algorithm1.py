"""Algorithm 1 of Goshu and Kassa, top to bottom, to be read beside the paper. It is slow; `solver.py` is the fast one.

Levels and variables are counted from 0 here. docs/method.md gives our readings where the paper is silent or slips.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from sse_core.algebra.confidence import program_for
from sse_core.model.errors import InputError
from sse_core.model.problem import Problem
from sse_core.model.scenarios import Floats
from sse_core.model.settings import Settings, bounds, resolve
from sse_core.scenarios import draw
from sse_core.verify.plain import PlainPoint

INERTIA, ATTRACTION = 0.7298, 1.4962  # the paper gives none; these are Clerc and Kennedy's (2002)


def algorithm1(problem: Problem, settings: Settings, rng: np.random.Generator) -> Iterator[Floats | None]:
    """Yields the best point so far after each round, with a number for each variable; None until one is feasible."""
    # Step 1. The input: bounds, the scenarios of the sample average, and the parameters.
    given = resolve(problem, settings)
    if given.recourse != "shared" and any(variable.recourse for variable in problem.variables):
        raise InputError("Here each variable is one number.", "Use shared recourse, or solve with the paper method.")
    scenarios, names = draw(problem, given), [variable.name for variable in problem.variables]
    problem = program_for(problem, given, scenarios).problem if given.confidence else problem
    lower, upper = np.array(list(bounds(problem, given).values())).T
    whole = np.array([variable.integer for variable in problem.variables])
    own = [[names.index(variable.name) for variable in player.variables] for player in problem.players]
    bottom, optimism = len(own) - 1, 1 if given.ties == "optimistic" else -1
    β, ρ, q, π = given.beta, given.rho, given.q, given.pi
    β0 = β / ρ  # β°, the width of a strip
    b = np.maximum(1, np.ceil(np.round((upper - lower) / (2 * β), 9)))  # pairs of cells along each axis
    Γ = rng.permutation(ρ) + 1

    def into_box(values: Floats, j: int | list[int]) -> Floats:
        values = np.clip(values, lower[j], upper[j])
        return np.where(whole[j], np.floor(values + 0.5), values)

    def F(i: int, x: Floats) -> float:
        """Equation 16: level i's objective to minimise, or the flat penalty if it or a reaction is infeasible."""
        at = PlainPoint(problem, given, scenarios, dict(zip(names, x, strict=True)))
        first = 0 if given.coupling == "common" else i
        values = [player.sign * at.objective(k) for k, player in enumerate(problem.players)]
        holds = all(state.holds for state in at.constraints() if state.level >= first)
        return values[i] if holds and not np.isnan(values[i:]).any() else math.inf

    def rank(i: int, x: Floats) -> list[float]:
        """Definition 1.4: level i's own objective first. Where that ties, the levels above decide, nearest first."""
        value = F(i, x)
        return [value, *(optimism * F(k, x) for k in reversed(range(i)) if value < math.inf)]

    def play(i: int, move: Floats, x: Floats) -> Floats:
        """The point after level i makes `move` and the levels below react."""
        x = x.copy()
        x[own[i]] = move
        return x if i == bottom else react(i + 1, x)

    def react(i: int, x: Floats) -> Floats:
        """Level i's best combination of representatives, given the moves above in x. The bottom level then swarms."""
        moves = itertools.product(*(representatives[j] for j in own[i]))
        best = min((play(i, np.array(move), x) for move in moves), key=lambda point: rank(i, point))
        return fly(i, best) if i == bottom > 0 else best

    def fly(i: int, x: Floats) -> Floats:
        """Level i's swarm from x. The levels below react to every particle."""
        if π == 0:
            return x
        j, reach = own[i], np.minimum(β, upper - lower)[own[i]]
        return swarm(x, j, lambda move: play(i, into_box(move, j), x), lambda point: rank(i, point), reach, q, π, rng)

    # Step 2. No solution yet.
    best = None
    for κ in range(ρ):
        # Step 3. Two random representatives on each axis, and the rest at steps of 2β. The leader's lie in a new strip.
        representatives = []
        for j, (rand1, rand2) in enumerate(rng.random((len(names), 2))):
            if j in own[0]:
                x1 = lower[j] + (Γ[κ] - 1) * β0 + rand1 * β0
                x2 = lower[j] + β + (ρ - Γ[κ]) * β0 + rand2 * β0  # printed as ρ − Γ(κ) + 1, which can leave the cell
            else:
                x1, x2 = lower[j] + rand1 * β, lower[j] + β + rand2 * β
            steps = 2 * β * np.arange(b[j])
            representatives.append(np.unique(into_box(np.append(x1 + steps, x2 + steps), j)))

        # Step 4. Reactions from the bottom level up. Then the middle levels, or the only one, swarm from the top down.
        x = react(0, lower)
        if F(0, x) < math.inf:
            for i in range(1, bottom) if bottom else [0]:
                x = fly(i, x)

        # Step 5. Keep the round's point if it is the leader's best (inequality 13).
        if F(0, x) < (math.inf if best is None else F(0, best)):
            best = x
        yield best  # Step 6: the last is the output.


def swarm(
    best: Floats,
    j: list[int],
    play: Callable[[Floats], Floats],
    rank: Callable[[Floats], list[float]],
    reach: Floats,
    q: int,
    π: int,
    rng: np.random.Generator,
) -> Floats:
    """q particles fly π steps over the variables j. One starts on the best point, and the others within reach of it."""
    points, own_bests, velocities = [best] * q, [best] * q, np.zeros((q, len(j)))
    for step, p in itertools.product(range(π + 1), range(q)):
        r1, r2 = rng.random((len(j), 2)).T
        if step == 0:
            velocities[p] = reach * (2 * r2 - 1)
            points[p] = own_bests[p] = play(best[j] + (reach * (2 * r1 - 1) if p else 0))
        else:
            here = points[p][j]
            velocities[p] = INERTIA * velocities[p] + ATTRACTION * (
                r1 * (own_bests[p][j] - here) + r2 * (best[j] - here)
            )
            points[p] = play(here + velocities[p])
        own_bests[p], best = min(own_bests[p], points[p], key=rank), min(best, points[p], key=rank)
    return best
