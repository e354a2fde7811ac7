"""SCIP, for models with complementary pairs, choices or nonlinear terms."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from typing import Any

import pyscipopt
from pyscipopt.scip import buildGenExprObj

from sse_core.exact.backend import CURVED_GAP, FEASIBILITY, MOST_POINTS, Report, Scaled
from sse_core.exact.budget import Budget
from sse_core.exact.forms import Form, Values
from sse_core.exact.operations import Definition

FIRST_NODES, MORE_NODES = 20, 1.25  # the bound is read after so many, and then each time that they grow so much
_ENDINGS: dict[str, Any] = {
    "optimal": "optimal",
    "gaplimit": "optimal",
    "duallimit": "optimal",
    "infeasible": "infeasible",
}
_PAUSES = ("totalnodelimit", "userinterrupt", "timelimit")
_INVERSES = {"asin": (-math.pi / 2, math.pi / 2), "atan": (-math.pi / 2, math.pi / 2)}
_INTERRUPTIBLE = (pyscipopt.SCIP_STAGE.PRESOLVING, pyscipopt.SCIP_STAGE.SOLVING)


class Scip:
    def __init__(self, model: Scaled, bare_nodes: float | None = None) -> None:
        """With `bare_nodes` it only branches, without heuristics or cutting planes, and stops after so many."""
        self.report, self._model, self._bare_nodes = Report(), model, bare_nodes
        self._scip: Any = None  # only while it solves
        self._lock = threading.Lock()

    def run(self, budget: Budget, is_wanted: Callable[[], bool]) -> None:
        scip, report = pyscipopt.Model(), self.report
        try:
            _configure(scip, self._model, is_bare=self._bare_nodes is not None)
            variables = _Writer(scip, self._model, budget).variables
            nodes, status, improvements = FIRST_NODES, _PAUSES[0], 0
            while status in _PAUSES and not budget.is_spent and is_wanted() and nodes <= (self._bare_nodes or math.inf):
                scip.setParam("limits/totalnodes", nodes)
                scip.setParam("limits/time", min(scip.getSolvingTime() + max(budget.left, 0), scip.infinity()))
                self._optimize(scip)
                status = scip.getStatus()
                has_bound = scip.getStage() >= pyscipopt.SCIP_STAGE.SOLVING or status in ("gaplimit", "duallimit")
                if has_bound and not scip.isInfinity(-scip.getDualbound()):
                    report.bound = scip.getDualbound()
                if status in _PAUSES and scip.getNBestSolsFound() > improvements:
                    improvements, report.points = scip.getNBestSolsFound(), _points(scip, variables, 1)
                nodes = math.ceil(nodes * MORE_NODES) if status == "totalnodelimit" else nodes
                budget.control.wait_while_paused()
            report.ending = "stopped" if status in _PAUSES else _ENDINGS.get(status, "failed")
            report.points = _points(scip, variables, MOST_POINTS)
        finally:
            scip.free()

    def interrupt(self) -> None:
        with self._lock:
            if self._scip is not None and self._scip.getStage() in _INTERRUPTIBLE:
                self._scip.interruptSolve()

    def _optimize(self, scip: Any) -> None:
        self._scip = scip
        try:
            scip.optimizeNogil()
        finally:
            with self._lock:
                self._scip = None


def _points(scip: Any, variables: dict[int, Any], most: int) -> list[Values]:
    return [{column: scip.getSolVal(found, it) for column, it in variables.items()} for found in scip.getSols()[:most]]


def _configure(scip: Any, model: Scaled, *, is_bare: bool) -> None:
    scip.hideOutput()
    if is_bare:
        scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
        scip.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
        scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
    if not model.presolve:
        scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    is_quadratic = all(
        (it.op == "mul" or it.number == 2) and all(model.smooth.keys().isdisjoint(arg.terms) for arg in it.args)
        for it in model.smooth.values()
    )
    scip.setParams(
        {
            "misc/catchctrlc": False,
            "numerics/feastol": FEASIBILITY,
            "limits/absgap": model.gap,
            # A gap that was set before the size of the minimum was known may be finer than curves can be followed.
            "limits/gap": CURVED_GAP if model.smooth and model.feasibility == FEASIBILITY else 0.0,
            "nlp/disable": True,  # Ipopt cannot be interrupted, and the search polishes points anyway
            # Beyond quadratics, these have fixed a variable at a pole, and cut off the optimum of a polynomial.
            "misc/allowstrongdualreds": is_quadratic,
            "misc/allowweakdualreds": is_quadratic,
            # It would write a price out again, and then branch on the wrong variables.
            "presolving/donotmultaggr": is_quadratic and any(it.op == "mul" for it in model.smooth.values()),
            "constraints/nonlinear/checkvarlocks": "d",  # in (x y)^2 - x y it wrongly sends y to a bound
            "expr/pow/expandmaxexponent": 1,
            "constraints/nonlinear/tightenlpfeastol": False,
        }
    )


class _Writer:
    def __init__(self, scip: Any, model: Scaled, budget: Budget) -> None:
        # A tighter tolerance would make SoPlex complain on standard error, so the rows grow instead.
        self._scip, magnified = scip, FEASIBILITY / model.feasibility
        self.variables = {
            column: self._variable(*reach, column in model.whole) for column, reach in model.variables.items()
        }
        self._expressions = dict(self.variables)
        for column, definition in model.smooth.items():
            budget.check()
            self._expressions[column] = self._operation(definition)
        for row in model.rows:
            budget.check()
            expression = self._sum(row.form * magnified)
            scip.addCons(expression == 0 if row.is_equality else expression <= 0)
        for multiplier, slack in model.pairs:
            scip.addConsSOS1([self.variables[multiplier], self._as_variable(slack, 0.0)])
        linear = {column: factor for column, factor in model.objective.terms.items() if column not in model.smooth}
        objective = self._sum(Form(linear, model.objective.constant))
        if curved := {column: it for column, it in model.objective.terms.items() if column in model.smooth}:
            height = self._variable(-math.inf, math.inf)
            scip.addCons(self._sum(Form(curved) * magnified) - height <= 0)
            objective += height / magnified
        if model.floor > -math.inf:
            floored = self._variable(model.floor, math.inf)
            scip.addCons((objective - floored) * magnified <= 0)
            objective = floored
        scip.setObjective(objective)
        if model.cutoff < math.inf:
            scip.setObjlimit(model.cutoff)
            scip.setParam("limits/dual", model.enough)

    def _variable(self, lower: float, upper: float, whole: bool = False) -> Any:
        ends = [end if math.isfinite(end) else None for end in (lower, upper)]
        return self._scip.addVar(vtype="I" if whole else "C", lb=ends[0], ub=ends[1])

    def _as_variable(self, form: Form, lower: float) -> Any:
        if form.only_column in self.variables:
            return self.variables[form.only_column]
        variable = self._variable(lower, math.inf)
        self._scip.addCons(self._sum(form) - variable == 0)
        return variable

    def _sum(self, form: Form) -> Any:
        terms = [factor * self._expressions[column] for column, factor in form.terms.items()]
        polynomial = pyscipopt.quicksum(it for it in terms if isinstance(it, pyscipopt.Expr)) + form.constant
        return sum((it for it in terms if not isinstance(it, pyscipopt.Expr)), polynomial)

    def _operation(self, definition: Definition) -> Any:
        # As general expressions: PySCIPOpt would multiply polynomials out.
        a, *others = (buildGenExprObj(self._sum(arg)) for arg in definition.args)
        if definition.op == "mul":
            return a * others[0]
        if definition.op == "pow":
            return a**definition.number
        if definition.op in _INVERSES:
            angle = self._variable(*_INVERSES[definition.op])
            self._scip.addCons(pyscipopt.sin(angle) - (a if definition.op == "asin" else a * pyscipopt.cos(angle)) == 0)
            return angle
        return getattr(pyscipopt, definition.op)(a)
