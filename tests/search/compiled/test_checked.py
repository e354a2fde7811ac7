"""The kernel that checks every index. It runs in a process of its own, which a bad index ends."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from sse_core.search.compiler.checked import EXIT_STATUS
from tests.search.compiled.checked_sample import answers

SHORTEN = """
import sse_core
from sse_core.search.compiled import {module} as module

def shortened(stage, *rest, allocate=module.allocate):
    allocate(stage, *rest)
    stage.{array} = stage.{array}.ravel()[:-1]

module.allocate = shortened
sse_core.solve(sse_core.load("problems/markets/duopoly.mlp"))
"""


def run_checked(*arguments):
    environment = os.environ | {"SSE_CHECK_INDICES": "1", "PYTHONUTF8": "1"}
    command = [sys.executable, *arguments]
    return subprocess.run(
        command, env=environment, cwd=Path(__file__).parents[3], capture_output=True, encoding="utf-8"
    )


def test_a_seeded_sample_stays_inside_every_array_and_gets_the_same_answers():
    checked = run_checked("-m", "tests.search.compiled.checked_sample")
    assert checked.returncode == 0, checked.stdout[-300:] + checked.stderr
    assert checked.stdout.splitlines() == list(answers())


@pytest.mark.parametrize(
    ("module", "array", "message"),
    [
        ("probe", "best", "Index 0 is outside the 0 entries of Stage.best, in sse_core.search.compiled.probe.save."),
        ("swarm", "swarm", "Index 25 is outside the 24 entries of Stage.swarm, in sse_core.search.compiled.swarm.fly."),
    ],
)
def test_an_array_that_is_one_entry_short_is_named(module, array, message):
    checked = run_checked("-c", SHORTEN.format(module=module, array=array))
    assert (checked.returncode, checked.stdout.strip()) == (EXIT_STATUS, message), checked.stderr
