"""Backward induction in formulas (docs/working.md). `model.py` is what it comes to, and is free of sympy."""
