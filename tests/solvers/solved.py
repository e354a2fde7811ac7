from functools import cache

import sse_core


@cache
def solved_file(path):
    """The problem and its result under its own settings, solved once for all tests that ask."""
    problem = sse_core.load(path)
    return problem, sse_core.solve(problem)
