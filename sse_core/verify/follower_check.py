"""The follower check: each player but a lone leader is solved again at the reported point, by another route.

Inside the search a player is a compiled stage with a few samples. Here it gets the leader's treatment: a finer
partition with another seed, many local searches, more careful levels below it, and SciPy as well at the bottom.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from sse_core.model.result import Point, Regret
from sse_core.model.scenarios import Flags, Floats
from sse_core.model.tolerances import REGRET_TOLERANCE
from sse_core.search import tolerances as tol
from sse_core.search.compiled.records import EQUILIBRIUM, SOLVE, VIOLATION
from sse_core.search.effort import Accuracy, Allowance
from sse_core.search.equilibria import EquilibriumSearch
from sse_core.search.global_search import GlobalSearch
from sse_core.search.level_search import LevelSearch, as_outcomes
from sse_core.search.partition import CHECK_STREAM
from sse_core.search.plan import Plan
from sse_core.search.points import Reaction, named, settle
from sse_core.search.pool import SearchPool
from sse_core.search.signal import StopSignal
from sse_core.verify.plain import PlainPoint

# An option that exists only within the search's tolerances does not count against it. So the check's are tighter by
# this factor, except that pessimistic ties are looser by it.
TIGHTER = 0.25
# Found by trial.
CHECK_WORK, USUAL_EFFORT = 4e7, 3  # for each level, at that effort
SAMPLE_POINTS, FEWEST_SAMPLES, MOST_SAMPLES = 4, 24, 500  # one for so many affordable points; the others per variable
SHARED_TOLERANCE = 32  # if the reported move needs the search's tolerance, its rivals may use this much more
HARDLY_ANY_TOLERANCE, A_LITTLE_BACK = 0.01, 0.01  # a factor, and a share of the way: see `_lives_on_tolerance`
WRONG_TIE = 10  # regret tolerances that the leader must lose by a tie for it to fail the check
SCIPY_VARIABLES, SCIPY_ITERATIONS = 30, 15  # at most: its differences cost a call from Python each


@dataclass
class Findings:
    regrets: list[Regret] = field(default_factory=list)
    better: list[Floats] = field(default_factory=list)  # points at which some level does noticeably better
    equilibria: list[tuple[int, Reaction]] = field(default_factory=list)  # other ones, each after its level
    evaluations: int = 0
    passed: bool = False


class FollowerCheck:
    """`plan` is a refined one, whichever method found the point."""

    def __init__(self, plan: Plan, signal: StopSignal, accuracy: Accuracy, attempt: int = 0) -> None:
        self._plan, self._signal = plan, signal
        tie_factor = 1 / TIGHTER if plan.program.settings.ties == "pessimistic" else TIGHTER
        self._accuracy = replace(accuracy.raised(plan), strictness=TIGHTER, tie_factor=tie_factor)
        self._generator = np.random.default_rng([plan.program.settings.seed, CHECK_STREAM, attempt])

    def run(self, reaction: Reaction) -> Findings:
        """Has no regrets if it was stopped before the end."""
        plan, findings = self._plan, Findings()
        program = plan.program
        for player, problem in enumerate(plan.moves):
            has_regret = not plan.is_lone_leader(player)
            gain, move = self._move_again(player, reaction, findings) if has_regret and problem.slots else (0.0, {})
            if program.adaptive:
                gain, move = max((gain, move), self._recourse_again(player, reaction, findings), key=lambda g: g[0])
            if self._signal.stopped:
                return Findings(evaluations=findings.evaluations)
            if has_regret:
                passed = gain <= REGRET_TOLERANCE * (1 + abs(self._objective(player, reaction.x)))
                findings.regrets.append(Regret(problem.level, player, gain, passed, None if passed else move))
        for level, head in enumerate(plan.heads[1:-1], 1):
            if head and head.kind == EQUILIBRIUM and head.level == level and not head.convex:
                self._other_equilibria(level, reaction, findings)
        is_pessimistic = program.settings.ties == "pessimistic"
        if (is_pessimistic and plan.level_count > 1) or findings.equilibria:
            self._react_again(reaction, findings, is_pessimistic)
        findings.passed = all(regret.passed for regret in findings.regrets)
        return findings

    def _other_equilibria(self, level: int, reaction: Reaction, findings: Findings) -> None:
        pool = self._pool(self._plan.program.problem.players_on(level).start, replace(self._accuracy, strictness=1.0))
        search = EquilibriumSearch(pool, reaction.point, self._generator)
        for _ in search.rows(search.starts(), CHECK_WORK):
            pass
        findings.equilibria += search.others(reaction.point)
        findings.evaluations += pool.evaluations

    def _react_again(self, reaction: Reaction, findings: Findings, is_pessimistic: bool) -> None:
        """A tie that the followers missed changes the leader's value, and no regret would show it."""
        hints = (*self._accuracy.hints, *(other.point for _, other in findings.equilibria))
        pool = self._pool(0, replace(self._accuracy, hints=hints, strictness=1.0, tie_factor=TIGHTER))
        rows = pool.evaluate(reaction.point[None])
        findings.evaluations += pool.evaluations
        again = settle(pool.first, rows[0]) if len(rows) else None
        if again is None or self._signal.stopped:
            return
        value, problem = self._objective(0, reaction.x), self._plan.program.problem
        loss = self._objective(0, again.x) - value if again.feasible else math.inf
        if not self._is_noticeable(loss if is_pessimistic else -loss, self._plan.moves[0].objective):
            return
        findings.better.append(again.point)
        moved = zip(self._plan.program.slots, self._moved(reaction.point, again.point), strict=True)
        slot = next((slot for slot, has_moved in moved if slot.level and has_moved), None)
        followers_hold = as_outcomes(self._plan, rows).holds[0, problem.players_on(0).stop :].all()
        if slot and followers_hold and loss > WRONG_TIE * REGRET_TOLERANCE * (1 + abs(value)):
            own, at = self._objective(slot.player, reaction.x), slot.player - findings.regrets[0].player
            is_as_good = self._objective(slot.player, again.x) <= own + tol.AS_GOOD * (1 + abs(own))
            if (is_as_good or len(problem.levels[slot.level].players) > 1) and findings.regrets[at].passed:
                findings.regrets[at] = Regret(slot.level, slot.player, 0.0, False, self._move(slot.player, again.x))

    def _moved(self, one: Floats, other: Floats) -> Flags:
        return np.abs(one - other) > tol.ANOTHER_MOVE * self._plan.box.widths

    def _move(self, player: int, x: Point) -> Point:
        return {variable.name: x[variable.name] for variable in self._plan.program.problem.players[player].variables}

    def _objective(self, player: int, x: Point) -> float:
        program = self._plan.program
        value = PlainPoint(program.problem, program.settings, program.scenarios, x).objective(player)
        return program.problem.players[player].sign * value

    def _pool(self, player: int, accuracy: Accuracy | None = None) -> SearchPool:
        pool = SearchPool(self._plan, player, self._signal, accuracy or self._accuracy)
        pool.seed(self._generator.random((len(self._plan.program.slots), 2)), self._generator)
        return pool

    def _is_noticeable(self, gain: float, objective: int) -> bool:
        spread, size = self._plan.criteria.scale(objective)
        return gain > min(tol.NOTICEABLE * spread + tol.NOTICEABLE_OF_SIZE * size, REGRET_TOLERANCE)

    def _move_again(self, player: int, reaction: Reaction, findings: Findings) -> tuple[float, Point]:
        plan, pool = self._plan, self._pool(player)
        rivals = GlobalSearch(pool, reaction.point, self._generator, CHECK_WORK * self._accuracy.effort / USUAL_EFFORT)
        if pool.evaluate(reaction.point[None])[:, VIOLATION].any():
            pool.loosen(SHARED_TOLERANCE)
        rivals.sample(reaction.point[None, rivals.slots])
        rivals.sample(self._latin_hypercube(rivals.slots, rivals.affordable))
        if self._signal.stopped:
            return 0.0, {}
        if plan.heads[pool.level + 1] is None:
            best = rivals.points(rivals.best[0])
            for start in (reaction.point, best)[: 1 + self._moved(reaction.point, best).any()]:
                rivals.sample(_scipy_minimum(pool.first, start)[None, rivals.slots])
        for _ in rivals.refine():
            pass
        findings.evaluations += pool.evaluations
        if self._signal.stopped or rivals.best[0, VIOLATION] > 0:
            return 0.0, {}
        rival = settle(pool.first, rivals.best[0])
        if self._lives_on_tolerance(pool, reaction.point, rival.point):
            return 0.0, {}
        gain = max(0.0, self._objective(player, reaction.x) - self._objective(player, rival.x))
        if self._is_noticeable(gain, plan.moves[player].objective):
            findings.better.append(rival.point)
        return gain, self._move(player, rival.x)

    def _latin_hypercube(self, slots: list[int], affordable: float) -> Floats:
        plan, generator = self._plan, self._generator
        count = Allowance(SAMPLE_POINTS, FEWEST_SAMPLES * len(slots), MOST_SAMPLES * len(slots)).of(affordable)
        shares = np.column_stack([generator.permutation(count) + generator.random() for _ in slots]) / count
        whole, widths = [plan.program.slots[slot].integer for slot in slots], plan.box.widths[slots]
        return plan.box.lower[slots] + np.where(whole, np.floor(shares * (widths + 1)), shares * widths)

    def _lives_on_tolerance(self, pool: SearchPool, reported: Floats, rival: Floats) -> bool:
        """A tolerance of 1e-12 on y^2 <= 0 admits y = 1e-6: a gain for a steep objective, but no better reaction."""
        if self._moved(reported, rival)[self._plan.moves[pool.player].slots].any():
            return False
        pool.loosen(HARDLY_ANY_TOLERANCE)
        violations = pool.evaluate(np.array([reported, rival + A_LITTLE_BACK * (reported - rival)]))[:, VIOLATION]
        return len(violations) == 2 and bool(violations[1] > violations[0])

    def _recourse_again(self, player: int, reaction: Reaction, findings: Findings) -> tuple[float, Point]:
        """Plays each scenario again from this player on, with more samples and without closed forms at the top."""
        plan, program = self._plan, self._plan.program
        head, count = plan.recourse_replies.get(player), len(program.slots)
        if head is None:
            return 0.0, {}
        search = self._pool(len(program.players) - 1).first
        stage = search.stages[head]
        for part in head.parts or [head]:
            search.stages[part].quadratic = search.stages[part].convex = 0
        played = np.hstack([np.tile(reaction.point, (len(program.scenarios), 1)), program.scenarios.values])
        for index, slot in enumerate(program.slots):
            if slot.adaptive:
                played[:, index] = reaction.x[slot.label.variable]
        again = played.copy()
        for row in again:
            if self._signal.stopped:
                return 0.0, {}
            search.registers[: len(row)] = row
            search.command(SOLVE, stage)
            if stage.best_violation == 0:
                row[:] = search.registers[: len(row)]
        findings.evaluations += search.workspace.evaluations
        objective = program.recourse_players[player].objective
        gains = plan.graph.survey(objective, played, {}) - plan.graph.survey(objective, again, {})
        gains = np.broadcast_to(np.where(gains > 0, gains, 0.0), len(played))
        better = np.where(gains[:, None] > 0, again, played)
        rival = named(program, reaction.point, lambda slot: better[:, slot])
        gain = max(0.0, self._objective(player, reaction.x) - self._objective(player, rival))
        # A CVaR shows no gain in its good scenarios.
        if self._is_noticeable(
            gain if program.splits[player].is_mean else float(gains @ plan.graph.weights), objective
        ):
            findings.better.append(again[np.argmax(gains), :count])
        return gain, self._move(player, rival)


def _scipy_minimum(search: LevelSearch, start: Floats) -> Floats:
    """SLSQP's local minimum of the bottom level. It is only a suggestion: SciPy's idea of feasible is looser."""
    from scipy.optimize import minimize

    free, criterion = search.planned.slots, search.planned.criterion
    if not 0 < len(free) <= SCIPY_VARIABLES or criterion is None:
        return start
    lower, upper = search.plan.box.lower[free], search.plan.box.upper[free]
    seen: dict[bytes, Floats] = {}

    def point_at(shares: Floats) -> Floats:
        point = start.copy()
        point[free] = np.clip(lower + np.nan_to_num(shares) * (upper - lower), lower, upper)
        return point

    def functions(shares: Floats) -> Floats:
        if shares.tobytes() not in seen:
            search.evaluate(point_at(shares)[None])
            values = np.append(
                search.registers[criterion.objective] / criterion.scale,
                search.registers[criterion.constraints] * criterion.weights,
            )
            seen[shares.tobytes()] = np.where(np.abs(values) < tol.SCIPY_LARGEST_VALUE, values, tol.SCIPY_LARGEST_VALUE)
        return seen[shares.tobytes()]

    found = minimize(
        lambda shares: functions(shares)[0],
        (start[free] - lower) / (upper - lower),
        method="SLSQP",
        bounds=[(0, 1)] * len(free),
        constraints=[{"type": "ineq", "fun": lambda shares: -functions(shares)[1:]}] if criterion.count else [],
        options={"maxiter": SCIPY_ITERATIONS, "ftol": tol.SCIPY_CONVERGENCE},
    )
    return point_at(found.x)
