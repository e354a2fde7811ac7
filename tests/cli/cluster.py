"""A real Dask scheduler and workers. Each is told to bind 127.0.0.1, so none looks for an outside address."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

from sse_core import gallery
from sse_core.analysis.tuning.scoring import score
from sse_core.model.settings import Settings

PATIENCE_SECONDS = 240
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_for(condition, what):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Still waiting for {what}"
        time.sleep(0.02)
    return value


@contextmanager
def running(command, **options):
    with subprocess.Popen([str(part) for part in command], **options) as process:
        try:
            yield process
        finally:
            process.kill()


class Cluster(ExitStack):
    """`workers` maps each one's address to its process."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.workers = folder, {}

    def start(self):
        from distributed import Client

        file = self.folder / "scheduler.json"
        self.scheduler = self._dask("scheduler", "--port", 0, "--scheduler-file", file)
        wait_for(lambda: file.exists() and file.read_text(encoding="utf-8").rstrip().endswith("}"), "the scheduler")
        self.address = json.loads(file.read_text(encoding="utf-8"))["address"]
        self.client = self.enter_context(Client(self.address, timeout=PATIENCE_SECONDS, set_as_default=False))

    def add_workers(self, count):
        """Each has one thread and has loaded the solver. Without a nanny, its process is the worker itself."""
        options = ["--nthreads", 1, "--no-nanny", "--memory-limit", 0, "--local-directory", self.folder]
        names = [f"worker{len(self.workers) + index}" for index in range(count)]
        processes = {name: self._dask("worker", self.address, "--name", name, *options) for name in names}
        self.client.wait_for_workers(len(self.workers) + count, timeout=PATIENCE_SECONDS)
        for address, worker in self.client.scheduler_info(n_workers=-1)["workers"].items():
            self.workers[address] = processes.get(worker["name"]) or self.workers[address]
        problem = gallery.entry("paper/example1").problem
        self.client.gather(
            [self.client.submit(score, problem, Settings(), workers=[it], pure=False) for it in self.workers]
        )

    def _dask(self, *arguments):
        log = self.enter_context((self.folder / "dask.log").open("a", encoding="utf-8"))
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        return self.enter_context(running(command, stdout=log, stderr=log, cwd=self.folder))
