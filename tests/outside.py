"""The outside test sets, which lie beside the checkout and may be absent."""

from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"
# The folders on which the search is held to the known optimum. The others are for the benchmark.
SOLVED = ("basblib", "integer", "multilevel", "pessimistic", "reports", "smd", "stochastic")
_ABSENT = pytest.mark.skip(reason="the outside test sets in ../shared/problems are absent")


def problem_files(*folders):
    """For `parametrize`: a path for each problem, or one skipped case."""
    paths = sorted(path for folder in folders for path in (SHARED / "problems" / folder).glob("*.mlp"))
    found = [pytest.param(path, id=f"{path.parent.name}/{path.stem}") for path in paths]
    return found or [pytest.param(None, marks=_ABSENT)]
