"""Goshu and Kassa's Algorithm 1: `algorithm1.py` to be read beside the paper, and `solver.py` to be fast."""
