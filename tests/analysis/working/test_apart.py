import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

from sse_core import Control, InputError
from sse_core.analysis.working.apart import Processes, Stopped

CHORES = "tests.analysis.working.chores"


@pytest.fixture(scope="module")
def processes():
    processes = Processes(f"{CHORES}:prepare", most=1, most_bytes=50e6)
    yield processes
    processes.close()


def wait_until_gone(pid):
    for _ in range(600):
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return
        except psutil.NoSuchProcess:
            return
        time.sleep(0.05)
    pytest.fail("the process is still there")


def test_one_warm_process_serves_a_crowd_and_outlasts_errors_and_a_cancel(processes):
    with ThreadPoolExecutor(8) as crowd:
        (pid,) = set(crowd.map(lambda _: next(processes.run(f"{CHORES}:pid")), range(8)))
    assert pid != os.getpid()
    with pytest.raises(InputError, match="Line 3: No such thing"):
        list(processes.run(f"{CHORES}:raising", True))
    with pytest.raises(Stopped, match="failed unexpectedly"):
        list(processes.run(f"{CHORES}:raising", False))
    control = Control()
    with pytest.raises(Stopped) as stopped:
        for _ in processes.run(f"{CHORES}:slow", control=control):
            control.cancel()
    assert stopped.value.why == "cancel"
    assert list(processes.run(f"{CHORES}:pid")) == [pid]


@pytest.mark.parametrize(
    ("chore", "seconds", "reason"),
    [("stuck", 0.3, "time limit of 0.3 seconds"), ("greedy", 60, "memory limit of 50 MB"), ("dying", 60, "failed")],
)
def test_a_process_is_ended_with_a_reason_and_what_came_before_is_kept(processes, chore, seconds, reason):
    items = processes.run(f"{CHORES}:{chore}", seconds=seconds)  # the start takes longer than the shortest of these
    pid = next(items)
    wait_until_gone(pid)  # although nobody is reading
    with pytest.raises(Stopped, match=reason):
        next(items)


SCRIPT = f"""
import os, sys
from sse_core.analysis.working.apart import Processes
for name in ("random", "sympy"):
    open(name + ".py", "w", encoding="utf-8").write("raise SystemExit")
processes = Processes("time:time")
print(*next(processes.run("{CHORES}:homes")), "sympy" in sys.modules, sep="\\n")
items = processes.run("{CHORES}:stuck", seconds=0.5)
print(next(items), flush=True)
os._exit(0)
"""


def test_a_script_needs_no_guard_hides_no_library_and_leaves_no_process(tmp_path):
    (tmp_path / "homework.py").write_text(SCRIPT, encoding="utf-8")
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[3])}
    done = subprocess.run(
        [sys.executable, "homework.py"], cwd=tmp_path, env=environment, capture_output=True, encoding="utf-8"
    )
    *homes, has_sympy, pid = done.stdout.splitlines()
    assert len(homes) == 2 and not any(Path(home).parent == tmp_path for home in homes)
    assert has_sympy == "False"
    wait_until_gone(int(pid))


def test_a_process_that_cannot_start_gives_a_reason():
    with pytest.raises(Stopped, match="failed"):
        list(Processes("no_such_module:prepare").run(f"{CHORES}:pid"))


def test_an_idle_process_is_let_go():
    wait_until_gone(next(Processes("time:time", idle_seconds=0.1).run(f"{CHORES}:pid")))
