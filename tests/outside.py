"""The outside test sets, which lie beside the checkout and may be absent."""

import re
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"
# The folders on which the search is held to the known optimum. The others are for the benchmark.
SOLVED = ("basblib", "integer", "multilevel", "pessimistic", "reports", "smd", "stochastic")
_ABSENT = pytest.mark.skip(reason="the outside test sets in ../shared/problems are absent")


def problem_files(*folders):
    """For `parametrize`: a path for each problem, or one skipped case."""
    paths = sorted(path for folder in folders for path in (SHARED / "problems" / folder).glob("*.mlp"))
    return or_skipped(pytest.param(path, id=f"{path.parent.name}/{path.stem}") for path in paths)


def mibs_instances():
    """By name: the MPS file, the auxiliary file, and the leader's optimum as the folder's README gives it."""
    folder = SHARED / "problems" / "mibs"
    readme = (folder / "README.md").read_text(encoding="utf-8") if folder.exists() else ""
    return {
        name: (
            next(folder.glob(f"{name}.mps*")),
            next(path for suffix in (".aux", ".txt") if (path := folder / (name + suffix)).exists()),
            float(optimum),
        )
        for name, optimum in re.findall(r"^\| `(\S+)` \| \d+ \+ \d+ \|[^|]*\| (-?\d+)", readme, re.MULTILINE)
    }


def or_skipped(cases):
    return list(cases) or [pytest.param(None, marks=_ABSENT)]
