"""Linear forms: numbers times columns, and a constant. Whatever is not linear is a column of its own."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

Values = dict[int, float]  # by column
CANCELLED = 1e-14  # of the numbers added: a sum this small is rounding, as in 0.1 + 0.2 - 0.3
SAME_DIGITS = 13  # forms that agree to so many are one form, reached by two orders of arithmetic


class Form:
    """Never changed once made."""

    __slots__ = ("constant", "terms")

    def __init__(self, terms: Values | None = None, constant: float = 0.0) -> None:
        self.terms, self.constant = terms or {}, constant

    @staticmethod
    def of(column: int) -> Form:
        return Form({column: 1.0})

    @staticmethod
    def number(value: float) -> Form:
        return Form(None, float(value))

    @staticmethod
    def total(weighted: Iterable[tuple[float, Form]]) -> Form:
        terms: Values = {}
        constant = 0.0
        for weight, form in weighted:
            constant += weight * form.constant
            for column, factor in form.terms.items():
                added = weight * factor
                terms[column] = terms.get(column, 0.0) + added
                if abs(terms[column]) <= CANCELLED * abs(added):
                    del terms[column]
        return Form(terms, constant)

    def __add__(self, other: Form | float) -> Form:
        if isinstance(other, Form):
            return Form.total([(1.0, self), (1.0, other)])
        return Form(self.terms, self.constant + other)

    def __sub__(self, other: Form | float) -> Form:
        return Form.total([(1.0, self), (-1.0, other)]) if isinstance(other, Form) else self + -other

    def __mul__(self, factor: float) -> Form:
        return Form.total([(factor, self)])

    def __neg__(self) -> Form:
        return self * -1.0

    @property
    def shape(self) -> tuple[tuple[int, float], ...]:
        """Equal for forms that differ only by a constant."""
        return tuple(sorted(self.terms.items()))

    @property
    def key(self) -> tuple[object, float]:
        return self.shape, self.constant

    @property
    def signature(self) -> tuple[object, ...]:
        """Equal for forms that differ only by rounding."""
        return tuple((column, f"{it + 0.0:.{SAME_DIGITS}g}") for column, it in (*self.shape, (-1, self.constant)))

    @property
    def only_column(self) -> int | None:
        """If it is a multiple of one."""
        return next(iter(self.terms)) if len(self.terms) == 1 and not self.constant else None

    def at(self, values: Mapping[int, float]) -> float:
        return self.constant + sum(factor * values[column] for column, factor in self.terms.items())


class Row(NamedTuple):
    """A form that is at most 0, or is 0."""

    form: Form
    is_equality: bool = False
    dual: tuple[int, float] | None = None  # the column of a dual, which gains this multiple of the row's multiplier

    @property
    def sides(self) -> list[Form]:
        return [self.form, -self.form] if self.is_equality else [self.form]
