"""The follower check: each level below the leader is solved again at the reported point, by another route.

Inside the search a level is a compiled stage with a few samples. Here it gets the leader's treatment: a finer
partition with another seed, many local searches, more careful levels below it, and SciPy as well at the bottom.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from sse_core.model.result import REGRET_TOLERANCE, Point, Regret
from sse_core.model.scenarios import Floats
from sse_core.search.compiled.records import SOLVE
from sse_core.search.global_search import Explorer
from sse_core.search.level_search import VIOLATION, Care, Pilot, as_outcomes
from sse_core.search.plan import Plan
from sse_core.search.pool import Crew
from sse_core.search.signal import Signal
from sse_core.verify.plain import PlainPoint
from sse_core.verify.points import Reaction, named, settle

CHECK_WORK = 4e7  # for each level, roughly in nanoseconds
NOTICEABLE = 1e-7  # of an objective's variation: a regret that may pass, yet is worth searching again for


@dataclass
class Findings:
    regrets: list[Regret] = field(default_factory=list)
    better: list[Floats] = field(default_factory=list)  # points at which some level does noticeably better
    evaluations: int = 0
    passed: bool = False


def more_care(plan: Plan, care: Care) -> Care:
    layers = plan.heads[1].layers if plan.heads[1] else 0
    return replace(care, effort=care.effort * (3 if layers <= 2 else 2 if layers == 3 else 1.4))


class FollowerCheck:
    """`plan` is a refined one, whichever method found the point."""

    def __init__(self, plan: Plan, signal: Signal, care: Care, attempt: int = 0) -> None:
        self._plan, self._signal = plan, signal
        # An option that exists only within the search's tolerances does not count against it.
        tie_factor = 4.0 if plan.program.settings.ties == "pessimistic" else 0.25
        self._care = replace(more_care(plan, care), strictness=0.25, tie_factor=tie_factor)
        self._generator = np.random.default_rng([plan.program.settings.seed, 3, attempt])

    def run(self, reaction: Reaction) -> Findings:
        """Has no regrets if it was stopped before the end."""
        plan, findings = self._plan, Findings()
        program = plan.program
        for level in range(len(program.players)):
            gain, move = self._move_again(level, reaction, findings) if level and plan.tasks[level].slots else (0.0, {})
            if program.adaptive:
                gain, move = max((gain, move), self._recourse_again(level, reaction, findings), key=lambda g: g[0])
            if self._signal.stopped:
                return Findings(evaluations=findings.evaluations)
            if level:
                passed = gain <= REGRET_TOLERANCE * (1 + abs(self._objective(level, reaction.x)))
                findings.regrets.append(Regret(level, gain, passed, None if passed else move))
        if program.settings.ties == "pessimistic" and findings.regrets:
            self._react_again(reaction, findings)
        findings.passed = all(regret.passed for regret in findings.regrets)
        return findings

    def _react_again(self, reaction: Reaction, findings: Findings) -> None:
        """A pessimistic leader gains from every tie that a follower misses, and no regret would show it."""
        crew = self._crew(0, replace(self._care, strictness=1.0, tie_factor=0.25))
        rows = crew.evaluate(reaction.point[None])
        findings.evaluations += crew.evaluations
        again = settle(crew.first, rows[0]) if len(rows) else None
        if again is None or self._signal.stopped:
            return
        value = self._objective(0, reaction.x)
        loss = self._objective(0, again.x) - value if again.feasible else math.inf
        if not self._is_noticeable(loss, self._plan.tasks[0].objective):
            return
        findings.better.append(again.point)
        slots = zip(self._plan.program.slots, np.abs(again.point - reaction.point), strict=True)
        level = next((slot.level for slot, change in slots if slot.level and change > 1e-4 * slot.width), 0)
        followers_hold = as_outcomes(self._plan, rows).holds[0, 1:].all()
        if level and followers_hold and loss > 10 * REGRET_TOLERANCE * (1 + abs(value)):
            own = self._objective(level, reaction.x)
            if self._objective(level, again.x) <= own + 1e-9 * (1 + abs(own)) and findings.regrets[level - 1].passed:
                findings.regrets[level - 1] = Regret(level, 0.0, False, self._move(level, again.x))

    def _move(self, level: int, x: Point) -> Point:
        return {variable.name: x[variable.name] for variable in self._plan.program.problem.levels[level].variables}

    def _objective(self, level: int, x: Point) -> float:
        program = self._plan.program
        value = PlainPoint(program.problem, program.settings, program.scenarios, x).objective(level)
        return program.problem.levels[level].sign * value

    def _crew(self, level: int, care: Care | None = None) -> Crew:
        crew = Crew(self._plan, level, self._signal, care or self._care)
        crew.seed(self._generator.random((len(self._plan.program.slots), 2)), self._generator)
        return crew

    def _is_noticeable(self, gain: float, objective: int) -> bool:
        spread, size = self._plan.goals.scale(objective)
        return gain > min(NOTICEABLE * spread + 1e-10 * size, REGRET_TOLERANCE)

    def _move_again(self, level: int, reaction: Reaction, findings: Findings) -> tuple[float, Point]:
        plan, crew = self._plan, self._crew(level)
        explorer = Explorer(crew, reaction.point, self._generator, CHECK_WORK * self._care.effort / 3)
        slots = [plan.program.slots[slot] for slot in explorer.slots]
        if crew.evaluate(reaction.point[None])[:, VIOLATION].any():
            crew.loosen(32)  # the reported move needs the tolerance, so its rivals may use it too
        explorer.sample(reaction.point[None, explorer.slots])
        count = int(np.clip(explorer.affordable / 4, 24 * len(slots), 500 * len(slots)))
        shares = np.column_stack([self._generator.permutation(count) + self._generator.random() for _ in slots]) / count
        moves = [
            s.lower + np.floor(u * (s.width + 1)) if s.integer else s.lower + u * s.width
            for s, u in zip(slots, shares.T, strict=True)
        ]
        explorer.sample(np.column_stack(moves))
        if self._signal.stopped:
            return 0.0, {}
        if plan.heads[level + 1] is None:
            for start in (reaction.point, explorer.points(explorer.best[0])):
                explorer.sample(_scipy_minimum(crew.first, start)[None, explorer.slots])
        for _ in explorer.refine():
            pass
        findings.evaluations += crew.evaluations
        if self._signal.stopped or explorer.best[0, VIOLATION] > 0:
            return 0.0, {}
        rival = settle(crew.first, explorer.best[0])
        if self._lives_on_tolerance(crew, reaction.point, rival.point):
            return 0.0, {}
        gain = max(0.0, self._objective(level, reaction.x) - self._objective(level, rival.x))
        if self._is_noticeable(gain, plan.tasks[level].objective):
            findings.better.append(rival.point)
        return gain, self._move(level, rival.x)

    def _lives_on_tolerance(self, crew: Crew, reported: Floats, rival: Floats) -> bool:
        """A tolerance of 1e-12 on y^2 <= 0 admits y = 1e-6: a gain for a steep objective, but no better reaction."""
        own = self._plan.tasks[crew.level].slots
        if any(abs(rival[slot] - reported[slot]) > 1e-4 * self._plan.program.slots[slot].width for slot in own):
            return False
        crew.loosen(0.01)
        violations = crew.evaluate(np.array([reported, rival + 0.01 * (reported - rival)]))[:, VIOLATION]
        return len(violations) == 2 and bool(violations[1] > violations[0])

    def _recourse_again(self, level: int, reaction: Reaction, findings: Findings) -> tuple[float, Point]:
        """Plays each scenario again from this level down, with more samples and without closed forms at the top."""
        plan, program = self._plan, self._plan.program
        head, count = plan.recourse_heads[level], len(program.slots)
        if head is None or head is plan.recourse_heads[level + 1]:
            return 0.0, {}
        pilot = self._crew(len(program.players) - 1).first
        stage = pilot.stages[head]
        for part in head.parts or [head]:
            pilot.stages[part].quadratic = pilot.stages[part].convex = 0
        played = np.hstack([np.tile(reaction.point, (len(program.scenarios), 1)), program.scenarios.values])
        for index, slot in enumerate(program.slots):
            if slot.adaptive:
                played[:, index] = reaction.x[slot.variable]
        again = played.copy()
        for row in again:
            if self._signal.stopped:
                return 0.0, {}
            pilot.registers[: len(row)] = row
            pilot.command(SOLVE, stage)
            if stage.best_violation == 0:
                row[:] = pilot.registers[: len(row)]
        findings.evaluations += pilot.state.evaluations
        objective = program.recourse_players[level].objective
        gains = plan.graph.survey(objective, played, {}) - plan.graph.survey(objective, again, {})
        gains = np.broadcast_to(np.where(gains > 0, gains, 0.0), len(played))
        better = np.where(gains[:, None] > 0, again, played)
        rival = named(program, reaction.point, lambda slot: better[:, slot])
        gain = max(0.0, self._objective(level, reaction.x) - self._objective(level, rival))
        if self._is_noticeable(gain, objective):
            findings.better.append(again[np.argmax(gains), :count])
        return gain, self._move(level, rival)


def _scipy_minimum(pilot: Pilot, start: Floats) -> Floats:
    """SLSQP's local minimum of the bottom level. It is only a suggestion: SciPy's idea of feasible is looser."""
    from scipy.optimize import minimize

    free, goal = pilot.planned.slots, pilot.planned.goal
    if not 0 < len(free) <= 30 or goal is None:
        return start
    slots = [pilot.plan.program.slots[slot] for slot in free]
    lower, upper = np.array([s.lower for s in slots]), np.array([s.upper for s in slots])
    seen: dict[bytes, Floats] = {}

    def point_at(shares: Floats) -> Floats:
        point = start.copy()
        point[free] = np.clip(lower + np.nan_to_num(shares) * (upper - lower), lower, upper)
        return point

    def functions(shares: Floats) -> Floats:
        if shares.tobytes() not in seen:
            pilot.evaluate(point_at(shares)[None])
            values = np.append(
                pilot.registers[goal.objective] / goal.scale, pilot.registers[goal.constraints] * goal.weights
            )
            seen[shares.tobytes()] = np.where(np.abs(values) < 1e12, values, 1e12)
        return seen[shares.tobytes()]

    found = minimize(
        lambda shares: functions(shares)[0],
        (start[free] - lower) / (upper - lower),
        method="SLSQP",
        bounds=[(0, 1)] * len(free),
        constraints=[{"type": "ineq", "fun": lambda shares: -functions(shares)[1:]}] if goal.count else [],
        options={"maxiter": 15, "ftol": 1e-11},
    )
    return point_at(found.x)
