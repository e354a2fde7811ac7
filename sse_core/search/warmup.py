"""Compiling the search once, and loading it from the cache ever after."""

from __future__ import annotations

import ctypes
import hashlib
import os
import sys
import tempfile
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

from sse_core.model.children import pipes_to_parent, spawn
from sse_core.search.compiled import CHECKS_INDICES

_PACKAGE = Path(__file__).parent.parent
_TEMPORARY = "sse-kernel-"  # where no cache can be written, the kernel is compiled for this process alone
_lock = threading.RLock()

Entry = Callable[[int, int], float]
ENTRY_TYPE = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p, ctypes.c_void_p)


def kernel_sources() -> list[Path]:
    """Every file that the kernel is compiled from. Its constants are frozen into it, wherever they are defined."""
    compiled = sorted((_PACKAGE / "search" / "compiled").glob("*.py"))
    return [*compiled, _PACKAGE / "search" / "tolerances.py", _PACKAGE / "model" / "tolerances.py", Path(__file__)]


@cache
def _cache_folder() -> Path:
    """Named for all the compiled source, since numba itself notices changes to the entry's file only."""
    from importlib.metadata import version

    digest = hashlib.sha256(f"{_PACKAGE} {version('numba')} {CHECKS_INDICES}".encode())
    for path in kernel_sources():
        digest.update(path.read_bytes())
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    folder = Path(os.environ.get("SSE_CACHE_DIR") or Path(home, "sse"), digest.hexdigest()[:16])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix=_TEMPORARY))
    return folder


def kernel_is_cached() -> bool:
    """False if the next solve must first compile the kernel."""
    return _load.cache_info().currsize > 0 or any(_cache_folder().glob("*/*.nbc"))


@cache
def _load() -> tuple[Any, Entry]:
    import numba
    import scipy.optimize  # noqa: F401  (the follower check needs it, and a run's time should not include imports)

    from sse_core.search.compiled.dispatch import entry
    from sse_core.search.compiled.native import OPTIONS, RecordPointer

    signature = numba.float64(RecordPointer("Workspace"), RecordPointer("Stage"))
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, str(_cache_folder())
    try:
        function = numba.cfunc(signature, cache=True, **OPTIONS)(entry)
    finally:
        config.CACHE_DIR = usual
    return function, ENTRY_TYPE(function.address or 0)  # ctypes releases the interpreter lock during a call


def compile_kernel() -> None:
    """Fills the cache, in another process: compiling holds the interpreter lock, and leaves its memory behind."""
    with _lock:
        if not kernel_is_cached() and not _cache_folder().name.startswith(_TEMPORARY) and sys.executable:
            with spawn(_compile_for_parent, quiet=True) as child:
                child.wait()


def ensure_kernel() -> Entry:
    """If the other process has failed, this one compiles instead."""
    with _lock:
        compile_kernel()
        return _load()[1]


def _compile_for_parent() -> None:
    def end_with_parent(lifeline: BinaryIO) -> None:
        lifeline.read()
        os._exit(0)

    lifeline, _ = pipes_to_parent()
    threading.Thread(target=end_with_parent, args=(lifeline,), daemon=True).start()
    _load()
    os._exit(0)
