"""Chooses the solver for a scaled model, and watches it work on a thread of its own."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from sse_core.exact.backend import Backend, Report, Scaled
from sse_core.exact.budget import Budget, Working, silently
from sse_core.exact.components import components
from sse_core.exact.forms import Values
from sse_core.exact.highs import Highs
from sse_core.exact.quadratic import Quadratic
from sse_core.exact.scip import Scip
from sse_core.model.control import Control

Meanwhile = Callable[[Values], Working[object]]

WATCH_SECONDS, LOOK_SECONDS = 0.02, 1.0  # between two looks at the bound, and at the best point
PATIENCE = 0.3  # seconds after a stop. A solver deep in one linear program is then left to end by itself.
PAUSE_PATIENCE = 0.3  # seconds in which SCIP may reach a stop of its own: an interrupt changes its path
BARE_NODES = 30_000  # some seconds' worth; a harder model with whole numbers needs cutting planes


def dispatch(scaled: Scaled, budget: Budget, meanwhile: Meanwhile | None = None) -> Working[Report]:
    """In a long solve, `meanwhile` is given the best point from time to time."""
    if any(not row.form.terms for row in scaled.rows):
        return Report(ending="infeasible")
    if not scaled.variables and not scaled.smooth:
        return Report(scaled.objective.constant, [{}], "optimal")
    if len(parts := components(scaled)) > 1:
        return (yield from silently(_one_by_one(parts, budget)))
    if scaled.floor > -math.inf and not scaled.smooth and (scaled.pairs or scaled.is_combinatorial):
        relaxed = replace(scaled, whole=set(), pairs=[])
        if (yield from silently(_watched(Highs(relaxed), relaxed, budget, None))).ending == "optimal":
            scaled = replace(scaled, floor=-math.inf)
    if quadratic := Quadratic.of(scaled):
        report = yield from _watched(quadratic, scaled, budget, None)
        if report.ending == "optimal" or budget.is_spent:
            return report
    bare = Report()
    if scaled.is_combinatorial and scaled.presolve:
        # From a good start, bare branching settles these several times faster than either solver's defaults.
        bare = yield from _watched(Scip(scaled, BARE_NODES if scaled.whole else math.inf), scaled, budget, meanwhile)
        if bare.ending in ("optimal", "infeasible") or budget.is_spent:
            return bare
    backend = Scip(scaled) if scaled.smooth or scaled.pairs else Highs(scaled)
    full = yield from _watched(backend, scaled, budget, meanwhile)
    if full.ending != "stopped" or bare.ending != "stopped":
        return full
    return Report(max(bare.bound, full.bound), sorted(bare.points + full.points, key=scaled.objective.at), "stopped")


def _one_by_one(parts: list[Scaled], budget: Budget) -> Working[Report]:
    whole = Report(0.0, [{}], "optimal")
    for done, part in enumerate(parts):
        left = len(parts) - done
        report = yield from dispatch(part, budget.share(2 / (left + 1)))
        if report.ending in ("infeasible", "failed"):
            return Report(ending=report.ending)
        if report.ending == "optimal" and report.bound < part.floor / 2:
            return Report()
        whole.bound += report.bound if report.bound > part.floor / 2 else -math.inf
        whole.points = [one | other for one, other in zip(whole.points, report.points, strict=False)]
        whole.ending = whole.ending if report.ending == "optimal" else "stopped"
    return whole


def _watched(backend: Backend, scaled: Scaled, budget: Budget, meanwhile: Meanwhile | None) -> Working[Report]:
    """This thread stays free to report, and to answer Ctrl-C."""
    abandoned, done = threading.Event(), threading.Event()

    def run() -> None:
        # PySCIPOpt raises a bare Exception for whatever goes wrong inside SCIP. The report then says "failed".
        with suppress(Exception):
            backend.run(budget, lambda: not abandoned.is_set())
        done.set()

    threading.Thread(target=run, name="proof").start()
    seen, quiet = backend.report.points, budget.share(1, LOOK_SECONDS)
    try:
        while not done.wait(WATCH_SECONDS) and not budget.is_spent:
            _sit_out_a_pause(backend, budget.control)
            if meanwhile and quiet.is_spent and backend.report.points not in (seen, []):
                seen, quiet = backend.report.points, budget.share(1, LOOK_SECONDS)
                yield from meanwhile(seen[0])
            yield scaled.in_own_units(backend.report.bound)
    finally:
        abandoned.set()
        until = time.perf_counter() + PATIENCE
        while not done.is_set() and time.perf_counter() < until:
            backend.interrupt()
            done.wait(WATCH_SECONDS)
    return backend.report if done.is_set() else Report(backend.report.bound, [], "stopped")


def _sit_out_a_pause(backend: Backend, control: Control) -> None:
    control.wait_while_paused(PAUSE_PATIENCE)
    if control.paused:
        backend.interrupt()
        control.wait_while_paused()
