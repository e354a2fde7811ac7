"""Units in which a solver's tolerances mean something, and the refusal of a model that has none."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from sse_core.exact.calculus import degree
from sse_core.exact.forms import Form, Values
from sse_core.exact.matrix import Matrix
from sse_core.exact.model import Goal, Model
from sse_core.exact.operations import NoRoute
from sse_core.exact.tightening import Ranges
from sse_core.model.scenarios import Floats

UNITS_IN_PLAY = 10.0  # the numbers in play come to about this many units
STEEP = 4  # beyond this degree, to one unit: the power of ten units would dwarf everything else
FAR_FROM_ORIGIN = 100.0  # widths: a range further out is moved to 0
OPEN_PASSES = 3  # through rows that link one unbounded column to the next
# Of a row's largest factor. The solvers may ignore a smaller one, so it must have no more than this effect.
SMALLEST_FACTOR, HARMLESS = 1e-7, 1e-7
SMALLEST_CURVED = 1e-8  # factor, before or inside a nonlinear term: SCIP drops those below 1e-9
LARGEST_COST = 1e6  # of a factor in the objective
# With unlikely scenarios: a term below this share of its row's largest says nothing of its column's size. Such terms
# matter together, so the row gets a finer unit.
FAINT, FINER = 1e-4, 2.0**-13
SHORT_DIGITS, DUST = 6, 1e-11  # a value so many units from a short number is that number: 1e-13 would trip if(x > 0, …)
WIDEST_CURVED = 1e7  # units, for a variable in a nonlinear term: SCIP's relaxations of wider ones cut off solutions


class Scaling:
    """A variable's value is `shift + unit × z`, and the solver sees z. Smooth columns are written out, not scaled.

    A unit follows the column's range or, if that is wider, the value at which the column would rule all its rows.
    """

    def __init__(self, model: Model, ranges: Ranges, goal: Goal) -> None:
        self._columns, self._ranges = columns, _ = model.columns, ranges
        forms = [model.objective, *(row.form for row in model.rows)]
        forms += [form for choice in model.choices for option in choice.options for form in option]
        used = columns.behind(model.forms())
        start = columns.values(model.forms(), goal.start)
        lower, upper = np.array([ranges[column] for column in used], float).reshape(-1, 2).T
        matrix = Matrix(forms, used)
        with np.errstate(all="ignore"):
            widths = upper - lower
            shifts = np.where(np.minimum(np.abs(lower), np.abs(upper)) > FAR_FROM_ORIGIN * widths, lower, 0.0)
            at_start = np.nan_to_num(
                np.clip([start[column] for column in used], lower, upper) - shifts, posinf=0, neginf=0
            )
            constants = np.abs(matrix.constants + matrix.row_sums(matrix.factors * shifts[matrix.places]))
            constants[0] = max(1.0, abs(goal.value)) if goal.value < math.inf else 0.0
            matrix = Matrix([*map(_without_faint_terms, forms)], used) if columns.has_faint_scenarios else matrix
            in_play = np.maximum(np.abs(at_start), _ruling(matrix, constants, at_start))
            is_open = ~np.isfinite(widths) & ~np.array([*map(columns.is_open, used)], bool)  # multipliers
            sizes = np.where(is_open, 0.0, np.minimum(widths, np.maximum(in_play, 1.0)))
            constants[0] = 0.0
            for _ in range(OPEN_PASSES if is_open.any() else 0):
                sizes = np.where(is_open & (sizes == 0), _ruling(matrix, constants, sizes, first_row=1), sizes)
            is_steep = any(STEEP < degree(columns, Form.of(it)) < math.inf for it in used if columns.is_smooth(it))
            units = np.where(sizes > 0, np.exp2(np.round(np.log2(sizes / (1.0 if is_steep else UNITS_IN_PLAY)))), 1.0)
        self._shifts: Values = dict(zip(used, shifts.tolist(), strict=True))
        self._units: Values = {c: 1.0 if columns.whole[c] else u for c, u in zip(used, units.tolist(), strict=True)}
        for column in model.tails:  # no row shows how large these are
            cvar = columns.definitions[column]
            steps = np.abs(cvar.table.rows).mean(axis=0) * [*map(self.size, cvar.args)] if cvar.table else [0.0]
            self._units[column] = max(self._units[column], float(max(steps)))

    def range(self, column: int) -> tuple[float, float]:
        """Of its z."""
        lower, upper = self._ranges[column]
        shift, unit = self._shifts[column], self._units[column]
        return (lower - shift) / unit, (upper - shift) / unit

    def in_play(self, column: int) -> float:
        """About how large its values are."""
        return self._units[column] * UNITS_IN_PLAY

    def form(self, form: Form) -> Form:
        """In the solver's variables, of which none is fixed."""
        terms, constant = {}, form.constant
        for column, factor in form.terms.items():
            lower, upper = self._ranges[column]
            if self._columns.is_smooth(column):
                terms[column] = factor
            elif lower == upper:
                constant += factor * lower
            else:
                terms[column] = factor * self._units[column]
                constant += factor * self._shifts[column]
        return Form(terms, constant)

    def size(self, form: Form) -> float:
        """What a step of one unit changes it by, at most."""
        moving = (item for item in form.terms.items() if self._ranges[item[0]][0] < self._ranges[item[0]][1])
        return max((abs(factor) * self._units[column] for column, factor in moving), default=0.0)

    def heeded(self, form: Form, size: float) -> Form:
        """A form that is never larger, without the terms that matter but are too small for the solver beside `size`."""
        terms, constant = {}, form.constant
        for column, factor in form.terms.items():
            (lower, upper), smallest = self._ranges[column], SMALLEST_FACTOR
            if self._columns.is_smooth(column):
                definition, smallest = self._columns.definitions[column], SMALLEST_CURVED
                lower, upper = definition.range([self._columns.range(arg, self._ranges) for arg in definition.args])
            is_small = abs(factor) * self._coefficient(column) < smallest * size
            if is_small and abs(factor) * (upper - lower) > HARMLESS * size:
                constant += factor * (lower if factor > 0 else upper)
            else:
                terms[column] = factor
        return Form(terms, constant)

    def objective_unit(self, objective: Form, goal: Goal) -> float:
        size = self.size(objective)
        wanted = max(1.0, abs(goal.value)) / UNITS_IN_PLAY if goal.value < math.inf else size
        return max(min(size, wanted) * self._fineness(objective), size / LARGEST_COST) or 1.0

    def row_unit(self, form: Form) -> float:
        return self.size(form) * self._fineness(form) or 1.0

    def _fineness(self, form: Form) -> float:
        if not self._columns.has_faint_scenarios or any(map(self._columns.is_smooth, form.terms)):
            return 1.0
        sizes = [abs(factor) * self._units[column] for column, factor in form.terms.items()]
        return FINER if sizes and min(sizes) < SMALLEST_FACTOR * max(sizes) else 1.0

    def check_argument(self, form: Form) -> None:
        """Of a smooth operation, which SCIP sees undivided."""
        for column, factor in form.terms.items():
            lower, upper = self.range(column)
            if not self._columns.is_smooth(column) and WIDEST_CURVED < upper - lower < math.inf:
                raise NoRoute("a nonlinear term has a variable whose bounds are too wide")
            if lower < upper and abs(factor) * self._coefficient(column) < SMALLEST_CURVED:
                raise NoRoute("a nonlinear term has a factor that the solver would take for 0")

    def _coefficient(self, column: int) -> float:
        """That the solver finds before the column, once it has moved the factors out of products and powers."""
        if not self._columns.is_smooth(column):
            return self._units[column]
        definition = self._columns.definitions[column]
        if definition.op not in ("mul", "pow"):
            return 1.0
        lone = (term for arg in definition.args if arg.only_column is not None for term in arg.terms.items())
        inner = (abs(factor) * self._coefficient(it) for it, factor in lone if not self._shifts[it])
        return math.prod(inner) ** (definition.number or 1)

    def point(self, found: Mapping[int, float]) -> Values:
        """The variables in the model's own units. Those that the solver never saw are as near to 0 as they can be."""
        point = {}
        for column, unit in self._units.items():
            if column not in self._columns.definitions:
                lower, upper = self._ranges[column]
                value = self._shifts[column] + unit * found[column] if column in found else 0.0
                short = round(value, SHORT_DIGITS - math.ceil(math.log10(unit)))
                value = min(max(short if abs(short - value) <= DUST * unit else value, lower), upper)
                point[column] = float(round(value)) if self._columns.whole[column] else value + 0.0
        return point


def _without_faint_terms(form: Form) -> Form:
    least = FAINT * max(map(abs, form.terms.values()), default=0.0)
    return Form({column: factor for column, factor in form.terms.items() if abs(factor) >= least})


def _ruling(matrix: Matrix, constants: Floats, values: Floats, first_row: int = 0) -> Floats:
    """For each column, the value from which its term is the largest of each of its rows."""
    rows = np.maximum(constants, matrix.row_maxima(np.abs(matrix.factors * values[matrix.places])))
    rows[:first_row] = 0
    return matrix.column_maxima(rows[matrix.rows] / np.abs(matrix.factors))
