"""Lets a value show itself at a prompt and in a notebook. `report/notebook.py` registers what it then says."""

from __future__ import annotations

from functools import singledispatch
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pandas import DataFrame


@singledispatch
def as_line(value: object) -> str:
    return object.__repr__(value)


@singledispatch
def as_html(value: object) -> str | None:
    """None makes a notebook show the line."""
    return None


@singledispatch
def as_frame(value: object) -> DataFrame:
    raise TypeError(f"a {type(value).__name__} has no data frame")


class Shown:
    def __repr__(self) -> str:
        return as_line(self)

    def _repr_html_(self) -> str | None:
        return as_html(self)
