"""The cache on disk: a file for each kernel, which is either whole and made for this computer or taken as absent."""

from __future__ import annotations

import atexit
import hashlib
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from sse_core.search.compiler.progress import Progress, Report

KEPT_ENTRIES = 20  # those used last; each has some 200 kB
_LEFT_OVER_SECONDS = 30 * 24 * 3600  # after which any other file of ours goes
_STUCK_SECONDS = 120.0  # without progress from the process that is compiling, which may have been suspended
_LOOK_SECONDS = 0.1
_ANY_KEY = "[0-9a-f]" * 16


def folder() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    return Path(os.environ.get("SSE_CACHE_DIR") or Path(home, "sse"))


class Entry:
    """`identity` stands for all that the code depends on. The file is a checksum of both, and then the code."""

    def __init__(self, identity: bytes) -> None:
        self._identity = identity

    def path(self, suffix: str = "code") -> Path:
        return folder() / f"kernel-{hashlib.sha256(self._identity).hexdigest()[:16]}.{suffix}"

    def read(self) -> bytes | None:
        try:
            stored = self.path().read_bytes()
        except OSError:
            return None
        code = stored[hashlib.sha256().digest_size :]
        if stored != self._sealed(code):
            return None
        with suppress(OSError):
            os.utime(self.path())
        return code

    def write(self, code: bytes) -> str | None:
        """Returns what went wrong, if anything. The code is then kept for this process's children alone."""
        try:
            self._write(code)
        except OSError as error:
            trouble = f"{folder()}: {error.strerror or error}"
            with suppress(OSError):
                os.environ["SSE_CACHE_DIR"] = spare = tempfile.mkdtemp(prefix="sse-kernel-")
                atexit.register(shutil.rmtree, spare, ignore_errors=True)
                self._write(code)
            return trouble
        _tidy()
        return None

    @contextmanager
    def turn(self, report: Report) -> Iterator[Report]:
        """Waits while another process compiles, and reports its progress. Gives a report that those who wait hear too.

        The system frees the lock however its holder ends. Where there can be no lock, all go ahead, which is safe.
        """
        import filelock

        news = self.path("progress")

        def tell(progress: Progress) -> None:
            report(progress)
            with suppress(OSError):
                news.write_text(f"{progress.share} {progress.step}\n", encoding="utf-8")

        with ExitStack() as held:
            lock, heard, deadline = filelock.FileLock(self.path("lock")), None, time.monotonic() + _STUCK_SECONDS
            while time.monotonic() < deadline:
                try:
                    held.enter_context(lock.acquire(timeout=_LOOK_SECONDS))
                    break
                except filelock.Timeout:
                    if (progress := _progress_in(news)) and progress != heard:
                        heard, deadline = progress, time.monotonic() + _STUCK_SECONDS
                        report(progress)
                except (OSError, NotImplementedError):
                    break
            held.callback(_remove, news)
            yield tell

    def _sealed(self, code: bytes) -> bytes:
        return hashlib.sha256(self._identity + code).digest() + code

    def _write(self, code: bytes) -> None:
        folder().mkdir(parents=True, exist_ok=True)
        part = self.path(f"{os.urandom(4).hex()}.part")
        try:
            part.write_bytes(self._sealed(code))
            part.replace(self.path())
        except OSError:
            if self.read() != code:  # Windows cannot replace a file that is being read, but that one may be good
                raise
        finally:
            _remove(part)


def _progress_in(news: Path) -> Progress | None:
    with suppress(OSError, ValueError):
        share, step = news.read_text(encoding="utf-8").split(" ", 1)
        if step.endswith("\n") and 0 <= float(share) <= 1:  # or it is being written just now
            return Progress(float(share), step.strip())
    return None


def _tidy() -> None:
    """The folder may be anyone's, so only files that are surely ours are touched."""
    with suppress(OSError):
        entries = sorted(folder().glob(f"kernel-{_ANY_KEY}.code"), key=_age)
        for path in entries[KEPT_ENTRIES:]:
            _remove(path)
        for path in folder().glob(f"kernel-{_ANY_KEY}.*"):
            if path.suffix != ".code" and _age(path) > _LEFT_OVER_SECONDS:
                _remove(path)
        for path in list(folder().glob(f"{_ANY_KEY}/compiled_*/dispatch.entry-*.nb[ci]")):  # of earlier releases
            if _age(path) > _LEFT_OVER_SECONDS:
                _remove(path)
                with suppress(OSError):  # until they are empty
                    path.parent.rmdir()
                    path.parent.parent.rmdir()


def _age(path: Path) -> float:
    return time.time() - path.stat().st_mtime


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
