"""Whatever is in the cache, and whoever else is starting, a start ends with a kernel that works."""

import errno
import os
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import filelock
import pytest

from sse_core.search import warmup
from sse_core.search.compiler import processes, progress, store
from sse_core.search.compiler.processes import compile_here
from tests.search.compiler import tiny

HOLD_THE_LOCK = (
    "import filelock, sys; lock = filelock.FileLock(sys.argv[1]); lock.acquire(); print(flush=True); input()"
)


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SSE_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path / "cache"


@pytest.fixture(scope="module")
def code():
    return compile_here(tiny.dot)


@pytest.fixture
def compilations(code, monkeypatch):
    """Counts them, and spares their processes."""
    done = []
    monkeypatch.setattr(warmup, "compile_apart", lambda *_: done.append(1) or code)
    return done


def test_a_child_compiles_it_and_tells_each_step_and_runs_none_of_the_students_files(code, tmp_path, monkeypatch):
    for name in ("random", "numba", "yaml", "cffi"):  # numba tries the last two
        (tmp_path / f"{name}.py").write_text("open('ran', 'w').close()", encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    monkeypatch.setattr(warmup, "compile_here", None)
    heard, first = [], tiny.kernel()
    assert not first.is_compiled()
    first.compile(heard.append)
    assert heard == [
        progress.translated(1, 2),
        progress.translated(2, 2),
        progress.optimised(1, 1),
        progress.ASSEMBLING,
    ]
    assert tiny.kernel().is_compiled() and tiny.answer(tiny.kernel()) == 32
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("main", [lambda *_, **__: open("/no/such/python", "rb"), "dies"])  # noqa: SIM115
def test_where_no_child_works_this_process_compiles(main, monkeypatch):
    def dying(*_, **__):
        return subprocess.Popen([sys.executable, "-S", "-c", ""], stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    monkeypatch.setattr(processes, "spawn", dying if main == "dies" else main)
    assert tiny.answer(tiny.kernel()) == 32


@pytest.mark.parametrize(
    "damage",
    [
        lambda stored: b"",
        lambda stored: stored[:20],
        lambda stored: stored[:-1],
        lambda stored: stored + b"\0",
        lambda stored: bytes(len(stored)),
        lambda stored: stored[:200] + bytes([stored[200] ^ 1]) + stored[201:],
    ],
    ids=["empty", "a stump", "one byte short", "one byte long", "zeros", "one bit"],
)
def test_a_damaged_entry_is_compiled_again_and_mended(damage, compilations):
    tiny.kernel().compile()
    path = tiny.kernel().stored.path()
    path.write_bytes(damage(path.read_bytes()))
    assert not tiny.kernel().is_compiled()
    assert [tiny.answer(tiny.kernel()), tiny.answer(tiny.kernel()), len(compilations)] == [32, 32, 2]


@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("sys.implementation.cache_tag", "cpython-399"),
        ("importlib.metadata.version", lambda name: "0.1" if name == "numba" else sys.modules[name].__version__),
        ("importlib.metadata.version", lambda name: "0.1" if name == "llvmlite" else sys.modules[name].__version__),
        ("llvmlite.binding.get_host_cpu_name", lambda: "pentium4"),
        ("llvmlite.binding.get_host_cpu_features", lambda: sys.modules["llvmlite.binding"].FeatureMap(sse2=True)),
        ("llvmlite.binding.get_process_triple", lambda: "riscv64-unknown-linux-gnu"),
        ("sse_core.search.warmup.CHECKS_INDICES", not warmup.CHECKS_INDICES),
    ],
    ids=["Python", "numba", "llvmlite", "processor", "its features", "system", "checked"],
)
def test_an_entry_for_another_computer_is_never_run_even_under_our_name(name, other, code, monkeypatch):
    with monkeypatch.context() as elsewhere:
        elsewhere.setattr(name, other)
        theirs = tiny.kernel().stored
    theirs.write(code)
    assert not tiny.kernel().is_compiled()
    theirs.path().rename(tiny.kernel().stored.path())
    assert not tiny.kernel().is_compiled()


@pytest.mark.parametrize("is_all_full", [False, True])
def test_a_full_disk_costs_nothing_but_the_next_start(is_all_full, cache, compilations, monkeypatch):
    def write_half(path, data, write=Path.write_bytes):
        if is_all_full or path.parent == cache:
            write(path, data[: len(data) // 2])
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, data)

    monkeypatch.setattr(Path, "write_bytes", write_half)
    kernel = tiny.kernel()
    assert (tiny.answer(kernel), kernel.trouble) == (32, f"{cache}: No space left on device")
    assert {path.suffix for path in cache.iterdir()} <= {".lock"}
    assert tiny.kernel().is_compiled() != is_all_full  # as a worker would find it


def test_a_cache_that_cannot_be_made_is_done_without(cache, compilations):
    cache.touch()
    kernel = tiny.kernel()
    assert tiny.answer(kernel) == tiny.answer(tiny.kernel()) == 32
    assert kernel.trouble and len(compilations) == 1


def test_an_entry_that_windows_will_not_replace_is_no_trouble_if_it_is_good(code, cache, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    entry = tiny.kernel().stored
    entry.write(code)
    monkeypatch.setattr(Path, "replace", refuse)
    assert (entry.write(code), list(cache.iterdir())) == (None, [entry.path()])


def test_of_two_first_starts_one_compiles_and_the_other_sees_how_far_it_is(code, monkeypatch):
    has_begun, was_seen, compilations = threading.Event(), threading.Event(), []

    def slowly(entry, report):
        compilations.append(entry)
        report(progress.ASSEMBLING)
        has_begun.set()
        assert was_seen.wait(60)
        return code

    monkeypatch.setattr(warmup, "compile_apart", slowly)
    first, second = tiny.kernel(), tiny.kernel()
    with ThreadPoolExecutor() as threads:
        compiling = threads.submit(first.compile)
        assert has_begun.wait(60)
        second.compile(lambda reached: reached == progress.ASSEMBLING and was_seen.set())
        compiling.result()
    assert (tiny.answer(second), compilations) == (32, [tiny.dot])


@pytest.mark.parametrize("is_killed", [True, False], ids=["killed", "suspended"])
def test_a_start_that_never_ends_its_turn_does_not_hold_up_the_next(is_killed, cache, compilations, monkeypatch):
    kernel = tiny.kernel()
    cache.mkdir()
    kernel.stored.path("progress").write_text("0.5 halfway\n", encoding="utf-8")
    monkeypatch.setattr(store, "_STUCK_SECONDS", 600 if is_killed else 0.2)
    command, heard = [sys.executable, "-c", HOLD_THE_LOCK, kernel.stored.path("lock")], []
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        kernel.compile(lambda reached: (heard.append(reached.step), is_killed and other.kill()))
        other.kill()
    assert (heard, tiny.answer(kernel)) == (["halfway"], 32)


def test_a_file_system_without_locks_is_done_without(compilations, monkeypatch):
    def refuse(*_, **__):
        raise NotImplementedError

    monkeypatch.setattr(filelock.FileLock, "acquire", refuse)
    assert tiny.answer(tiny.kernel()) == 32 and tiny.kernel().is_compiled()


def test_only_the_entries_used_last_stay_and_no_file_of_anothers_goes(cache):
    def aged(path, days):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
        os.utime(path, (time.time() - days * 86400,) * 2)
        return path

    entries = [store.Entry(bytes([number])) for number in range(store.KEPT_ENTRIES)]
    for number, entry in enumerate(entries):
        entry.write(b"code")
        aged(entry.path(), 100 - number)
    earlier = "{}/compiled_1f/dispatch.entry-203.py311.1.nbc"
    gone = [entries[1].path(), aged(entries[1].path("1a.part"), 40), aged(cache / earlier.format("a" * 16), 40)]
    kept = [aged(cache / "kernel-notes.code", 400), aged(cache / ("b" * 16) / "thesis.tex", 400)]
    kept += [aged(entries[2].path("lock"), 0), aged(cache / earlier.format("c" * 16), 2), entries[0].path()]
    assert entries[0].read() == b"code"  # the oldest, until now
    store.Entry(b"new").write(b"code")
    assert not any(path.exists() for path in [*gone, cache / ("a" * 16)])
    assert all(path.exists() for path in [*kept, *(entry.path() for entry in entries[2:])])
