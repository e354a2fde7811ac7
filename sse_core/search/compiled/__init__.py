"""The nested search, compiled by numba. `dispatch.entry` is its one door."""
