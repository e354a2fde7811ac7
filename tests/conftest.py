"""How the tests share the machine. The whole suite runs in parallel; paths that are named run in one process."""

import gc
import os
import sys
import threading
import time
from types import SimpleNamespace

import pytest

# Read as NumPy is first imported. Its idle threads spin, on cores that the other workers need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Without bytecode, each of some hundred child processes would compile numba, SciPy and all of ours again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False

from sse_core.model.cores import usable_cores  # noqa: E402
from sse_core.search.warmup import compile_kernel  # noqa: E402

MOST_WORKERS = 4  # each may come to hold a server and a Chromium


def pytest_xdist_auto_num_workers(config):
    is_whole_suite = config.args_source != pytest.Config.ArgsSource.ARGS
    return min(usable_cores(), MOST_WORKERS) if is_whole_suite and usable_cores() > 1 else 0


@pytest.hookimpl(tryfirst=True)
def pytest_sessionstart(session):
    if session.config.pluginmanager.has_plugin("dsession"):
        threading.Thread(target=compile_kernel, daemon=True).start()  # while the workers collect


def pytest_xdist_node_collection_finished():
    """Waits for the kernel, or every worker would compile it too."""
    compile_kernel()


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """What is imported and collected stays to the end, so the garbage collector need never walk it."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


def pytest_collection_modifyitems(items):
    """The first worker starts at the front, and idle ones take from the back: so one server and one Chromium do."""
    items.sort(key=lambda item: item.path.parent.name != "browser")


@pytest.fixture
def processor_clock(monkeypatch):
    """Time limits and proofs' budgets count processor time, so that a busy machine does not cut them short."""
    for module in ("search.signal", "exact.budget", "solvers.proof"):
        monkeypatch.setattr(f"sse_core.{module}.time", SimpleNamespace(perf_counter=time.process_time))
