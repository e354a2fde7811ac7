"""The servers that the load benchmark starts on 127.0.0.1: this checkout's, and the first release's."""

import asyncio
import io
import socket
import subprocess
import sys
import tarfile
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[2]
FIRST_RELEASE = "21eb660"


class Server:
    """Figures are of all its processes together, unless they say otherwise."""

    def __init__(self, port, pid):
        self.port, self._process, self.peak = port, psutil.Process(pid), 0

    def _total(self, measure):
        total = 0
        for process in (self._process, *self._process.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                total += measure(process)
        return total

    def cpu(self):
        return self._total(lambda process: sum(process.cpu_times()[:4]))  # with children that have ended

    def main_cpu(self):
        return sum(self._process.cpu_times()[:2])

    def megabytes(self):
        return self._total(lambda process: process.memory_info().rss / 1e6)

    async def cores_in_use(self):
        before = self.cpu()
        await asyncio.sleep(1)
        return self.cpu() - before

    async def watch_memory(self):
        while True:
            self.peak = max(self.peak, self.megabytes())
            await asyncio.sleep(0.5)


@contextmanager
def serving(root=ROOT):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    program = [sys.executable, "-c", "from sse_core.cli import main; main()"]
    subprocess.run([*program, "solve", "paper/example1"], cwd=root, check=True, capture_output=True)  # compiles
    command = [*program, "app", "--no-browser", f"--port={port}"]
    with subprocess.Popen(command, cwd=root, stdout=subprocess.PIPE, encoding="utf-8") as process:
        try:
            next(line for line in process.stdout if line.startswith("SSE is running"))
            yield Server(port, process.pid)
        finally:
            process.kill()


def first_release():
    """Its files, always at one path, so that its kernel stays cached. None outside a clone with that commit."""
    archive = subprocess.run(["git", "archive", FIRST_RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        return None
    folder = Path(tempfile.gettempdir(), f"sse-{FIRST_RELEASE}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout), mode="r:") as files:
        files.extractall(folder, filter="data")
    return folder


@contextmanager
def busy_cores(count):
    """Other programs, which keep so many cores busy."""
    programs = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(count)]
    try:
        yield
    finally:
        for program in programs:
            program.kill()
            program.wait()
