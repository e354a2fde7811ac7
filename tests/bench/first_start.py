"""`sse solve paper/example1` with an empty cache, and again with a full one. The difference is the compilation.

python -m tests.bench.first_start [OTHER_CHECKOUT]
"""

import os
import subprocess
import sys
import tempfile
import time

from tests.bench.load_server import ROOT

COMMAND = [sys.executable, "-c", "from sse_core.cli import main; main()", "solve", "paper/example1"]


def seconds(root, cache):
    """By the clock, and of the processor."""
    start, used = time.perf_counter(), sum(os.times()[2:4])
    subprocess.run(COMMAND, cwd=root, env=os.environ | {"SSE_CACHE_DIR": cache}, check=True, capture_output=True)
    return time.perf_counter() - start, sum(os.times()[2:4]) - used


if __name__ == "__main__":
    for root in (ROOT, *sys.argv[1:]):
        with tempfile.TemporaryDirectory() as cache:
            first, later = seconds(root, cache), min(seconds(root, cache) for _ in range(3))
        print(f"{root}: first {first[0]:.1f} s, later {later[0]:.1f} s;", end=" ")
        print(f"compiling takes {first[0] - later[0]:.1f} s, and {first[1] - later[1]:.1f} s of the processor")
