"""Numbers and points in plain words."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import islice

_NOISE = 1e-10
_LISTED_SCENARIOS = 6
_VALUES_A_SENTENCE = 8
_NAMES_A_SENTENCE = 4


def format_number(value: float | None, digits: int = 6, zero_below: float = _NOISE) -> str:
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


def format_percent(share: float, beside: float | None = None) -> str:
    """With enough decimals to tell it from 0, from 100%, and from the share that it stands `beside`."""
    others = {0.0, 1.0} if beside is None else {0.0, 1.0, beside}
    least = min(abs(share - other) for other in others if abs(share - other) > _NOISE)
    decimals = max(1, math.ceil(-math.log10(100 * least) - _NOISE))
    if abs(round(100 * share, decimals + 1) - 100 * share) < _NOISE and beside is None:
        decimals += 1  # such as 99.85, which someone typed
    return f"{100 * share:.{decimals}f}".rstrip("0").rstrip(".") + "%"


def format_value(value: float | list[float], *, counted: bool = True) -> str:
    """A variable's value; one that has a value for each scenario is listed, or summed up if there are many."""
    if not isinstance(value, list):
        return format_number(value)
    if len(value) <= _LISTED_SCENARIOS:
        return f"[{', '.join(map(format_number, value))}]"
    return f"{format_number(min(value))} to {format_number(max(value))}" + f" over {len(value):,} scenarios" * counted


def format_point(point: Mapping[str, float | list[float]], most: int | None = None) -> str:
    """Values past the first `most` are only counted."""
    listed = [f"{name} = {format_value(value)}" for name, value in islice(point.items(), most)]
    return ", ".join(listed) + f" and {len(point) - len(listed):,} more" * (len(point) > len(listed))


def is_zero(value: float | list[float]) -> bool:
    """Whether it is written as 0, in every scenario."""
    return all(abs(each) < _NOISE for each in (value if isinstance(value, list) else [value]))


def brief_point(point: Mapping[str, float | list[float]], most: int = _VALUES_A_SENTENCE) -> str:
    """For a sentence. Of a large point, the values that are not 0 come first."""
    if len(point) > most:
        point = dict(sorted(point.items(), key=lambda item: is_zero(item[1])))
    return format_point(point, most)


def format_names(names: Sequence[str], most: int = _NAMES_A_SENTENCE) -> str:
    """Such as "a, b and c", or "a, b, c and 7 more"."""
    *first, last = names if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return f"{', '.join(first)} and {last}" if first else last


def format_effort(evaluations: int, seconds: str) -> str:
    """A problem that went straight to an exact route was evaluated only to check the answer."""
    return f"{evaluations:,} evaluations in {seconds} s" if evaluations > 1 else f"{seconds} s in all"
