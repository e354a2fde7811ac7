"""Forms as a sparse matrix, for work on all of them at once."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from sse_core.exact.forms import Form
from sse_core.model.scenarios import Floats


class Matrix:
    """Entry k is `factors[k]`, in row `rows[k]` and at `places[k]` of the columns that it was given."""

    def __init__(self, forms: Sequence[Form], columns: Sequence[int]) -> None:
        place = {column: index for index, column in enumerate(columns)}
        lengths = [len(form.terms) for form in forms]
        self.height, self.width = len(forms), len(columns)
        self.rows = np.repeat(np.arange(len(forms)), lengths)
        self.starts = np.concatenate([[0], np.cumsum(lengths, dtype=int)])
        self.places = np.array([place[column] for form in forms for column in form.terms], int)
        self.factors = np.array([factor for form in forms for factor in form.terms.values()], float)
        self.constants = np.array([form.constant for form in forms], float)

    def sparse(self) -> csr_array:
        return csr_array((self.factors, self.places, self.starts), (self.height, self.width))

    def row_sums(self, entries: Floats) -> Floats:
        return np.bincount(self.rows, entries, self.height).astype(float)

    def row_maxima(self, entries: Floats, least: float = 0.0) -> Floats:
        found = np.full(self.height, least)
        np.maximum.at(found, self.rows, entries)
        return found

    def column_maxima(self, entries: Floats, least: float = 0.0) -> Floats:
        found = np.full(self.width, least)
        np.maximum.at(found, self.places, entries)
        return found


def dense(forms: Sequence[Form], columns: Sequence[int]) -> tuple[Floats, Floats]:
    """Their factors, a row for each, and their constants."""
    matrix, factors = Matrix(forms, columns), np.zeros((len(forms), len(columns)))
    factors[matrix.rows, matrix.places] = matrix.factors
    return factors, matrix.constants
