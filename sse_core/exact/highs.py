"""HiGHS, for linear models with or without whole numbers."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from sse_core.exact.backend import Report, Scaled
from sse_core.exact.budget import Budget
from sse_core.exact.matrix import Matrix

_STATUS = highspy.HighsModelStatus
_ENDINGS: dict[Any, Any] = {
    _STATUS.kOptimal: "optimal",
    _STATUS.kInfeasible: "infeasible",
    _STATUS.kInterrupt: "stopped",
}


def linear_solver(model: Scaled) -> highspy.Highs:
    """With the model loaded. Its columns are in the order of `model.variables`."""
    highs, columns = highspy.Highs(), list(model.variables)
    options: dict[str, Any] = {
        "output_flag": False,
        "threads": 1,
        "presolve": "on" if model.presolve else "off",
        "mip_rel_gap": 0.0,
        "mip_abs_gap": model.gap,
        "mip_feasibility_tolerance": model.feasibility,
        "primal_feasibility_tolerance": model.feasibility,
        "dual_feasibility_tolerance": model.feasibility / 10,
        "mip_heuristic_run_feasibility_jump": False,  # it takes longer than a small model's whole solve
    }
    for name, value in options.items():
        highs.setOptionValue(name, value)
    matrix, lp = Matrix([row.form for row in model.rows], columns), highspy.HighsLp()
    lp.num_col_, lp.num_row_, lp.offset_ = matrix.width, matrix.height, model.objective.constant
    lp.col_cost_ = np.array([model.objective.terms.get(column, 0.0) for column in columns])
    lp.col_lower_, lp.col_upper_ = np.array([*model.variables.values()]).T
    lp.row_lower_ = np.where([row.is_equality for row in model.rows], -matrix.constants, -math.inf)
    lp.row_upper_ = -matrix.constants
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.starts, matrix.places, matrix.factors
    if model.whole:
        kinds = highspy.HighsVarType
        lp.integrality_ = [kinds.kInteger if column in model.whole else kinds.kContinuous for column in columns]
        highs.setOptionValue("objective_bound", model.cutoff)
    highs.passModel(lp)
    return highs


class Highs:
    def __init__(self, model: Scaled) -> None:
        self.report, self._model = Report(), model

    def run(self, budget: Budget, is_wanted: Callable[[], bool]) -> None:
        model, report, highs = self._model, self.report, linear_solver(self._model)

        def watch(event: Any) -> None:
            if model.whole:
                report.bound = min(event.data_out.mip_dual_bound, model.cutoff)
            budget.control.wait_while_paused()
            if budget.is_spent or not is_wanted():
                event.interrupt()

        def keep(event: Any) -> None:
            report.points = [dict(zip(model.variables, map(float, event.data_out.mip_solution), strict=True))]

        highs.cbMipImprovingSolution.subscribe(keep)
        (highs.cbMipInterrupt if model.whole else highs.cbSimplexInterrupt).subscribe(watch)
        highs.run()
        report.ending, info = _ENDINGS.get(highs.getModelStatus(), "failed"), highs.getInfo()
        if model.whole:
            report.bound = info.mip_dual_bound
        elif report.ending == "optimal":
            report.bound = info.objective_function_value
        if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            report.points = [dict(zip(model.variables, highs.getSolution().col_value, strict=True))]

    def interrupt(self) -> None:
        """HiGHS asks by itself, many times a second."""
