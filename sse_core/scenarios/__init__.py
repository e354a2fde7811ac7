"""Distributions and users' tables, turned into weighted scenarios."""

from sse_core.scenarios.sampling import draw, fresh
from sse_core.scenarios.table import read_table

__all__ = ["draw", "fresh", "read_table"]
