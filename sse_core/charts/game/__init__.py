"""The figures of `analysis/game`."""
