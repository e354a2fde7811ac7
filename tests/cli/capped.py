"""Runs the command in processes with capped memory and time. Each is forked from one that has done the imports."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

BYTES, PROCESSOR_SECONDS, SECONDS = 2 << 30, 30, 300


@contextmanager
def capped_commands():
    """Gives `run(folder, arguments)`, which returns what `subprocess.run` would."""

    def run(folder, arguments):
        print(json.dumps([str(folder), arguments]), file=parent.stdin, flush=True)
        status = int(parent.stdout.readline())
        printed = ((folder / name).read_text(encoding="utf-8") for name in ("stdout", "stderr"))
        return subprocess.CompletedProcess(arguments, status, *printed)

    command, pipes = [sys.executable, "-m", __name__], {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # it reserves address space for every core
    with subprocess.Popen(command, cwd=Path(__file__).parents[2], env=environment, encoding="utf-8", **pipes) as parent:
        yield run


def _serve():
    import resource
    import signal

    import sse_core.solvers.run  # noqa: F401
    from sse_core.cli import main

    resource.setrlimit(resource.RLIMIT_AS, (BYTES, BYTES))
    for folder, arguments in map(json.loads, sys.stdin):
        if child := os.fork():
            print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
            continue
        resource.setrlimit(resource.RLIMIT_CPU, (PROCESSOR_SECONDS, PROCESSOR_SECONDS))
        signal.alarm(SECONDS)
        os.chdir(folder)
        for number, name in ((1, "stdout"), (2, "stderr")):
            os.dup2(os.open(name, os.O_WRONLY | os.O_CREAT | os.O_TRUNC), number)
        try:
            main(arguments)
        except SystemExit as exit_:
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(exit_.code or 0)  # taking the libraries down would cost more than most commands do


if __name__ == "__main__":
    _serve()
