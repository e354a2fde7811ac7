"""A mixed-integer linear model, as an MPS file holds it."""

from __future__ import annotations

from dataclasses import dataclass

Terms = dict[int, float]  # a column's position: its coefficient


@dataclass(frozen=True)
class Column:
    name: str
    lower: float
    upper: float
    integer: bool


@dataclass(frozen=True)
class Row:
    name: str
    terms: Terms
    lower: float
    upper: float


@dataclass(frozen=True)
class Objective:
    terms: Terms
    maximise: bool = False
    constant: float = 0.0


@dataclass(frozen=True)
class Linear:
    columns: list[Column]
    rows: list[Row]  # without the N rows
    objective: Objective
    remarks: list[str]  # on what was made of anything doubtful
