"""Child processes that import this very SSE, and end with their parent however it ends."""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, BinaryIO

# Deaf to Ctrl-C from its first lines, since the parent answers that. The user's folders come after the libraries, and
# give it only whole packages: so it runs no `random.py` there, nor a `yaml.py` that some library looks for.
_PROGRAM = """
import sys
module, function, roots, users, *sys.path = sys.argv[1:]
import importlib, os, signal
from importlib.machinery import FileFinder, PathFinder, SourceFileLoader
signal.signal(signal.SIGINT, signal.SIG_IGN)
class Ours:
    def find_spec(name, *_):
        if name in ("sse_core", module.partition(".")[0]):
            return PathFinder.find_spec(name, roots.split(os.pathsep))
class Packages(FileFinder):
    def find_spec(self, *asked):
        found = super().find_spec(*asked)
        return found if found and found.submodule_search_locations else None
sys.meta_path.insert(0, Ours)
for folder in filter(None, users.split(os.pathsep)):
    sys.path_importer_cache[folder] = Packages(folder, (SourceFileLoader, [".py"]))
getattr(importlib.import_module(module), function)()
"""


def spawn(main: Callable[[], None], *, quiet: bool = False) -> subprocess.Popen[bytes]:
    """A new interpreter that calls `main`, with pipes both ways. `multiprocessing` would run the page again in it."""
    packages = (sys.modules[name] for name in (main.__module__.partition(".")[0], "sse_core"))
    roots = [os.path.dirname(folder) for package in packages for folder in package.__path__]
    path = list(dict.fromkeys([*filter(None, sys.path), *roots]))
    users = [folder for folder in path if _is_users(folder, roots)]
    libraries = 1 + max((at for at, folder in enumerate(path) if folder.endswith("-packages")), default=len(path))
    path[:libraries] = sorted(path[:libraries], key=users.__contains__)
    names = [main.__module__, main.__name__, os.pathsep.join(roots), os.pathsep.join(users)]
    command = [sys.executable, "-P", "-c", _PROGRAM, *names, *path]
    errors = subprocess.DEVNULL if quiet else None
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=errors)


def _is_users(folder: str, roots: list[str]) -> bool:
    """The working folder, the script's and a checkout of SSE, unless libraries are installed there."""
    script = getattr(sys.modules.get("__main__"), "__file__", None) or ""
    own = list(roots)
    with suppress(OSError):  # the working folder may be gone
        own += [os.path.realpath("."), os.path.dirname(os.path.realpath(script or "_"))]
    with suppress(OSError):
        is_own = os.path.realpath(folder) in map(os.path.realpath, own)
        return is_own and not any(name.endswith(".dist-info") for name in os.listdir(folder))
    return False


def pipes_to_parent() -> tuple[BinaryIO, BinaryIO]:
    """In the child. The first ends when the parent does.

    They leave the standard streams: native code prints there, and on Windows a waiting read there blocks imports.
    """
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return incoming, outgoing


def send(pipe: BinaryIO, message: object) -> None:
    """Only a parent and its child hold their pipes, so pickles are safe."""
    pipe.write(pickle.dumps(message))
    pipe.flush()


def received(pipe: BinaryIO) -> Iterator[Any]:
    """Until the other process ends, which may be in the middle of a message."""
    while True:
        try:
            yield pickle.load(pipe)
        except (EOFError, OSError, pickle.UnpicklingError):
            return


def resident_bytes(child: subprocess.Popen[bytes]) -> int:
    """On Windows, the Python of a virtual environment only launches the real one, which is counted with it."""
    import psutil

    is_launcher = psutil.WINDOWS and sys.prefix != sys.base_prefix
    with suppress(psutil.Error):
        process = psutil.Process(child.pid)
        return sum(it.memory_info().rss for it in (process, *(process.children() if is_launcher else ())))
    return 0
