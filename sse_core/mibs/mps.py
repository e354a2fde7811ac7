"""An MPS file to a linear model, through HiGHS."""

from __future__ import annotations

import locale
import math
import tempfile
from pathlib import Path
from typing import Any

import highspy

from sse_core.mibs.files import File
from sse_core.mibs.linear import Column, Linear, Objective, Row, Terms
from sse_core.mibs.screening import SMALLEST_COEFFICIENT, screen
from sse_core.model.errors import InputError

_OPTIONS = {"small_matrix_value": SMALLEST_COEFFICIENT, "large_matrix_value": math.inf}


def read_mps(file: File) -> Linear:
    screened = screen(file)
    model = _read(screened.text)
    integers = {at for at, kind in enumerate(model.integrality_) if kind == highspy.HighsVarType.kInteger}
    bounds = zip(screened.columns, model.col_lower_, model.col_upper_, strict=True)
    columns = [Column(name, lower, upper, at in integers) for at, (name, lower, upper) in enumerate(bounds)]
    terms: list[Terms] = [{} for _ in screened.rows]
    starts, places, values = model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_
    for column in range(len(columns)):
        for entry in range(starts[column], starts[column + 1]):
            terms[places[entry]][column] = values[entry]
    rows = [Row(*row) for row in zip(screened.rows, terms, model.row_lower_, model.row_upper_, strict=True)]
    objective = Objective(dict(enumerate(map(float, model.col_cost_))), screened.maximise, model.offset_)
    return Linear(columns, rows, objective, screened.remarks)


def _read(text: str) -> highspy.HighsLp:
    highs = highspy.Highs()
    highs.silent()
    for name, value in _OPTIONS.items():
        highs.setOptionValue(name, value)
    with tempfile.TemporaryDirectory() as folder:  # it reads only files
        path = Path(folder, "screened.mps")
        path.write_text(text, encoding="ascii")
        # It gets a text as UTF-8, but Windows reads the name in its own code page, and the user may be called José.
        names: tuple[Any, ...] = (str(path), str(path).encode(locale.getencoding(), "replace"))
        if all(highs.readModel(name) == highspy.HighsStatus.kError for name in names):
            raise InputError("HiGHS cannot read the MPS file.", "Check its RHS, RANGES and BOUNDS for infinite values.")
    return highs.getLp()
