"""What a sheet or a data frame holds, as a cell."""

from __future__ import annotations

import datetime
from decimal import Decimal

import numpy as np

from sse_core.scenarios.grid import LONGEST_CELL, Exact, Unreadable

_DATE = Unreadable(
    "the cell holds a date or a time.",
    "Format it as a number and type it again: a spreadsheet makes a date of 1/3 or 1.5.",
)
_TRUTH = Unreadable("the cell holds true or false.", "Write 1 or 0.")


def as_cell(value: object, is_percentage: bool = False) -> str:
    if isinstance(value, bool | np.bool_):
        return _TRUTH
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta | np.datetime64 | np.timedelta64):
        return _DATE
    if isinstance(value, int | float | np.integer | np.floating):
        return Exact(f"{Decimal(str(value)).scaleb(2):f}%" if is_percentage else value)
    text = "" if value is None else str(value)
    return text if len(text) <= LONGEST_CELL else text[:LONGEST_CELL] + "…"
