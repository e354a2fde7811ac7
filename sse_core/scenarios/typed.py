"""What a sheet or a data frame holds, as a cell."""

from __future__ import annotations

import datetime
from decimal import Decimal

import numpy as np

from sse_core.scenarios.grid import LONGEST_CELL, Exact, Unreadable

DATE = Unreadable(
    "the cell holds a date or a time.",
    "Format it as a number and type it again: a spreadsheet makes a date of 1/3 or 1.5.",
)
TRUTH = Unreadable("the cell holds true or false.", "Write 1 or 0.")
_TRUTHS = (bool, np.bool_)
_DATES = (datetime.date, datetime.time, datetime.timedelta, np.datetime64, np.timedelta64)
_NUMBERS = (float, int, np.integer, np.floating)


def as_cell(value: object, is_percentage: bool = False) -> str:
    if isinstance(value, _TRUTHS):
        return TRUTH
    if isinstance(value, _DATES):
        return DATE
    if isinstance(value, _NUMBERS):
        return Exact(f"{Decimal(str(value)).scaleb(2):f}%" if is_percentage else value)
    text = "" if value is None else str(value)
    return text if len(text) <= LONGEST_CELL else text[:LONGEST_CELL] + "…"
