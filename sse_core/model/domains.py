"""The values that a setting accepts. `check` gives a value as it is stored, or an error that says what would do."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

from sse_core.model.errors import InputError, LimitError


@dataclass(frozen=True)
class OneOf:
    words: tuple[str, ...]

    def check(self, key: str, value: Any) -> str:
        if not isinstance(value, str) or value.lower() not in self.words:
            raise InputError(f"{key} cannot be {value!r}.", f"Use one of: {', '.join(self.words)}.")
        return value.lower()


@dataclass(frozen=True)
class Whole:
    least: int
    most: int

    def check(self, key: str, value: Any) -> int:
        number, fix = finite(key, value), f"Use a whole number from {self.least} to {self.most:,}."
        if number > self.most:
            raise LimitError(f"{key} = {number:.12g} is past the limit of {self.most:,}.", fix)
        if number < self.least or not number.is_integer():
            raise InputError(f"{key} cannot be {number:g}.", fix)
        return int(number)


@dataclass(frozen=True)
class Between:
    least: float
    most: float
    fix: str

    def check(self, key: str, value: Any) -> float:
        if not self.least <= (number := finite(key, value)) <= self.most:
            raise InputError(f"{key} cannot be {number:g}.", self.fix)
        return number


@dataclass(frozen=True)
class Positive:
    limit: float = math.inf
    unit: str = ""

    def check(self, key: str, value: Any) -> float:
        number, name = finite(key, value), key.replace("_", " ")
        if number <= 0:
            raise InputError(f"{name} cannot be {number:g}.", "Use a number above 0.")
        if number > self.limit:
            raise LimitError(f"The {name} is past the limit of {self.limit:,.0f} {self.unit}.", "Use less.")
        return number


Domain = OneOf | Whole | Between | Positive
SHARE = Between(0, 1, "Use a number from 0 to 1, such as 0.95.")
SHARE_BELOW_ONE = Between(0, math.nextafter(1, 0), "Use a number below 1, such as 0.9, or 0 for none.")
NOT_NEGATIVE = Between(0, math.inf, "Use a number that is 0 or more.")


def finite(name: str, value: Any) -> float:
    if isinstance(value, Real) and not isinstance(value, bool) and abs(value) <= 1e308:  # type: ignore[operator]
        return float(value)
    raise InputError(f"{name} must be a finite number, not {value!r:.40}.", "Write it like 2 or 0.5.")
