"""Child processes that import this very SSE, and end with their parent however it ends."""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Callable
from typing import BinaryIO

# Deaf to Ctrl-C from its first line, since the parent answers that.
_PROGRAM = """
import importlib, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
module, function, *sys.path = sys.argv[1:]
getattr(importlib.import_module(module), function)()
"""


def spawn(main: Callable[[], None], *, quiet: bool = False) -> subprocess.Popen[bytes]:
    """A new interpreter that calls `main`, with pipes both ways. `multiprocessing` would run the page again in it."""
    package = sys.modules[main.__module__.partition(".")[0]]
    roots = [os.path.dirname(folder) for folder in package.__path__]
    path = dict.fromkeys([*roots, *filter(None, sys.path)])  # without "": the working folder is the user's
    command = [sys.executable, "-P", "-c", _PROGRAM, main.__module__, main.__name__, *path]
    errors = subprocess.DEVNULL if quiet else None
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=errors)


def pipes_to_parent() -> tuple[BinaryIO, BinaryIO]:
    """In the child. The first ends when the parent does.

    They leave the standard streams: native code prints there, and on Windows a waiting read there blocks imports.
    """
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return incoming, outgoing
