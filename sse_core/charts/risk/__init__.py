"""The figures of `analysis/risk`."""
