"""The nested search, compiled by numba. `dispatch.entry` is its one door, and `records.py` explains its words.

A module's `allocate` or `new_*` is plain Python, and sizes the arrays that the compiled functions beside it use.
"""

import os

# Compiles a second kernel, which ends the process at the first index outside its array: `compiler/checked.py`.
CHECKS_INDICES = os.environ.get("SSE_CHECK_INDICES") == "1"
