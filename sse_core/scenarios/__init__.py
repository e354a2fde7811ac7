"""Distributions and CSV tables, turned into weighted scenarios."""

from sse_core.scenarios.sampling import draw, fresh

__all__ = ["draw", "fresh"]
