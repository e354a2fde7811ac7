"""Checks the distributions at the params' values, as every run will, and points at what is wrong."""

import numpy as np

from sse_core.language.definitions import Definitions
from sse_core.language.draft import Draft
from sse_core.language.source import shorten
from sse_core.model.distributions import Fault, argument_fault, matrix_fault, weights_fault
from sse_core.model.errors import InputError
from sse_core.model.evaluation import Evaluator
from sse_core.model.expression import Call, Expr, Name, Number
from sse_core.model.problem import RandomVariable, correlated_groups


class RandomChecks:
    def __init__(self, draft: Draft, definitions: Definitions, evaluate: Evaluator) -> None:
        self._draft, self._definitions, self._evaluate = draft, definitions, evaluate

    def run(self) -> None:
        randoms = self._draft.randoms
        for group in correlated_groups(randoms):
            self._matrix(group)
        for random in randoms:
            self._arguments(random)
        self._table([random for random in randoms if random.distribution == "samples"])

    def _value(self, expr: Expr, of: str) -> float:
        if isinstance(expr, Number):
            return expr.value
        self._definitions.count([expr])
        self._definitions.require_fixed(expr, f"The {of}")
        return self._definitions.finite(self._evaluate(expr), expr, f"An argument of the {of}")

    def _error(self, fault: Fault, expr: Expr) -> InputError:
        return self._draft.source.error(self._draft.places[expr], fault.cause, fault.fix, fault.kind)

    def _arguments(self, random: RandomVariable) -> None:
        name, spread = shorten(random.name), random.args[-1]
        if random.distribution == "normal" and isinstance(spread, Call) and spread.op == "sqrt":  # from `var=v`
            self._definitions.require_fixed(spread, f"The distribution of {name}")
            if (variance := self._evaluate(spread.args[0])) < 0:
                cause = f"The variance of {name} is negative: {variance:g}."
                raise self._error(Fault(cause, "Use a variance that is 0 or more."), spread)
        values = [self._value(arg, f"distribution of {name}") for arg in random.args]
        if fault := argument_fault(name, random.distribution, values):
            raise self._error(fault, random.args[fault.at])

    def _matrix(self, group: list[RandomVariable]) -> None:
        cells = [(random, cell) for random in group if random.joint for cell in random.joint.row]
        values = [self._value(cell, f"distribution of {shorten(random.name)}") for random, cell in cells]
        assert group[0].joint
        if fault := matrix_fault(group[0].joint, np.reshape(values, (len(group), -1))):
            cell = cells[fault.at][1]
            if isinstance(cell, Name) and self._draft.declared[cell.name] != cell.name:  # an entry of a table
                cell = self._draft.definitions[cell.name]
            raise self._error(fault, cell)

    def _table(self, columns: list[RandomVariable]) -> None:
        for column in columns:
            if len(column.args) != len(columns[0].args):
                cause = f"The numbers of samples differ: {len(columns[0].args):,} for {shorten(columns[0].name)}, "
                cause += f"{len(column.args):,} for {shorten(column.name)}."
                fix = "The samples lines are columns of one table: give each the same number of values."
                raise self._draft.source.error(self._draft.declared[column.name], cause, fix)
        if columns and (weights := columns[0].weights):
            values = [self._value(weight, "weights") for weight in weights.values]
            if fault := weights_fault(values, len(columns[0].args)):
                raise self._error(fault, weights.values[fault.at])
