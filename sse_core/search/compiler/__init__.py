"""Turns `compiled/` into machine code, once for each computer. `search/warmup.py` is the way in."""
