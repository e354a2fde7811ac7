"""Numbers and points in plain words."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import islice

_LISTED_SCENARIOS = 6


def format_number(value: float | None, digits: int = 6, zero_below: float = 1e-10) -> str:
    """To `digits` significant digits, with rounding noise around zero shown as 0."""
    if value is None or math.isnan(value):
        return "undefined"
    if math.isinf(value):
        return "infinite" if value > 0 else "-infinite"
    if value == 0 or abs(value) < zero_below:
        return "0"
    text = f"{value:.{digits}g}"
    if "e+" in text and abs(value) < 1e12:
        return f"{value:.0f}"
    return text.replace("e-0", "e-").replace("e+", "e")


def format_value(value: float | list[float]) -> str:
    """A variable's value; one that has a value for each scenario is listed, or summed up if there are many."""
    if not isinstance(value, list):
        return format_number(value)
    if len(value) <= _LISTED_SCENARIOS:
        return f"[{', '.join(map(format_number, value))}]"
    return f"{format_number(min(value))} to {format_number(max(value))} over {len(value):,} scenarios"


def format_point(point: Mapping[str, float | list[float]], most: int | None = None) -> str:
    """Values past the first `most` are only counted."""
    listed = [f"{name} = {format_value(value)}" for name, value in islice(point.items(), most)]
    return ", ".join(listed) + f" and {len(point) - len(listed):,} more" * (len(point) > len(listed))
