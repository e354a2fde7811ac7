"""HiGHS's active-set method, for a convex quadratic objective over linear rows.

It places the minimum of many variables exactly, which SCIP's tangents only creep up on. Its word is not taken: the
bound is the least of the objective's tangent plane at its point, by a linear program.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import highspy
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sse_core.algebra.calculus import EIGENVALUE_ROUNDING
from sse_core.exact.backend import CURVED_GAP, Report, Scaled
from sse_core.exact.budget import Budget
from sse_core.exact.forms import Form
from sse_core.exact.highs import Highs, linear_solver
from sse_core.exact.matrix import Matrix

MANY_VARIABLES = 10  # below this, SCIP is as quick
MOST_SECONDS = 20.0  # for it cannot be interrupted


class Quadratic:
    """The objective is z'Hz / 2 + `linear`."""

    def __init__(self, model: Scaled, hessian: sparse.csc_array, linear: Form) -> None:
        self.report, self._hessian = Report(), hessian
        self._model = replace(model, objective=linear, smooth={})

    @staticmethod
    def of(model: Scaled) -> Quadratic | None:
        """None unless the model is of this kind."""
        if not model.smooth or model.pairs or model.whole or len(model.variables) < MANY_VARIABLES:
            return None
        forms = [*(row.form for row in model.rows), *(arg for it in model.smooth.values() for arg in it.args)]
        is_quadratic = all(it.op == "mul" or (it.op == "pow" and it.number == 2) for it in model.smooth.values())
        if not is_quadratic or any(column in model.smooth for form in forms for column in form.terms):
            return None
        terms = model.objective.terms
        products = [(it.args[0] * terms[column], it.args[-1]) for column, it in model.smooth.items()]
        left, right = (Matrix(factors, [*model.variables]).sparse() for factors in zip(*products, strict=True))
        hessian = sparse.csc_array(left.T @ right + right.T @ left)
        if not _is_convex(hessian):
            return None
        plain = Form(
            {column: it for column, it in terms.items() if column not in model.smooth}, model.objective.constant
        )
        rest = (part for a, b in products for part in ((b.constant, a), (a.constant, Form(b.terms))))
        return Quadratic(model, hessian, Form.total([(1.0, plain), *rest]))

    def run(self, budget: Budget, is_wanted: Callable[[], bool]) -> None:
        model, highs, lower = self._model, linear_solver(self._model), sparse.csc_array(sparse.tril(self._hessian))
        highs.setOptionValue("time_limit", min(max(budget.left, 0.0), MOST_SECONDS))
        highs.setOptionValue("qp_regularization_value", 0.0)
        kind = int(highspy.HessianFormat.kTriangular)
        highs.passHessian(lower.shape[0], lower.nnz, kind, lower.indptr, lower.indices, lower.data)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return
        z = np.array(highs.getSolution().col_value)
        slopes, point = self._hessian @ z, dict(zip(model.variables, z.tolist(), strict=True))
        tangent = model.objective + Form(
            dict(zip(model.variables, slopes.tolist(), strict=True)), -float(slopes @ z) / 2
        )
        plane = Highs(replace(model, objective=tangent, cutoff=math.inf))
        plane.run(budget, is_wanted)
        value = tangent.at(point)
        if plane.report.ending == "optimal" and value - plane.report.bound <= max(model.gap, CURVED_GAP * abs(value)):
            self.report = Report(plane.report.bound, [point], "optimal")

    def interrupt(self) -> None:
        """It has only its time limit."""


def _is_convex(hessian: sparse.csc_array) -> bool:
    count, groups = connected_components(hessian, directed=False)
    blocks = (np.flatnonzero(groups == group) for group in np.flatnonzero(np.bincount(groups, minlength=count) > 1))
    dense = (hessian[block][:, block].toarray() for block in blocks)
    return bool((hessian.diagonal() >= 0).all()) and all(
        np.linalg.eigvalsh(it)[0] >= -EIGENVALUE_ROUNDING * np.abs(it).max() for it in dense
    )
