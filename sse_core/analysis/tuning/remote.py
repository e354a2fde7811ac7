"""A run on another machine, which must have this very SSE: another version's rows could differ without a sign."""

from __future__ import annotations

import hashlib
import pickle
import socket
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from sse_core.analysis.tuning.scoring import Score, score
from sse_core.model.errors import InputError
from sse_core.model.problem import Problem
from sse_core.model.settings import Settings

SAME_EVERYWHERE = "Install the same SSE on every worker and restart them. The same command then goes on."
_PACKAGE = Path(__file__).parents[2]


@cache
def release(package: Path = _PACKAGE) -> str:
    """The version, and a digest of the source, since many checkouts share a number. Line ends do not count."""
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("[!.]*.py")):
        if not name.startswith("_app/"):  # only a wheel has the pages there
            digest.update((package / name).read_text(encoding="utf-8").encode())
    return f"{version('sse')} ({digest.hexdigest()[:8]})"


def parcel(problem: Problem, settings: Settings) -> bytes:
    """`pickle.loads` of it does the run. So a worker without this module fails in the task, where we hear why."""
    return pickle.dumps(_Run(release(), pickle.dumps((problem, settings))))


class _Run:
    def __init__(self, wanted: str, task: bytes) -> None:
        self._arguments = wanted, task

    def __reduce__(self) -> tuple[Any, ...]:
        return score_if_same, self._arguments


def score_if_same(wanted: str, task: bytes) -> Score:
    """On the worker, for every run, as workers may join at any time. Other versions call it: keep its signature."""
    if release() != wanted:
        cause = f"A Dask worker on {socket.gethostname()} has SSE {release()}, and this is {wanted}."
        raise InputError(cause, SAME_EVERYWHERE)
    return score(*pickle.loads(task))


def import_failure(error: ImportError) -> InputError:
    """What it means that a worker could not open a parcel."""
    if error.name == "sse_core":
        return InputError("A Dask worker has no SSE.", SAME_EVERYWHERE)
    if (error.name or "").startswith("sse_core."):
        return InputError(f"A Dask worker has another version of SSE than this one, {release()}.", SAME_EVERYWHERE)
    return InputError(f"A Dask worker cannot load {error.name or 'SSE'}.", SAME_EVERYWHERE)
