"""The order of the compiler's steps, and which of them may be done at once. It imports neither numba nor LLVM."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any

from sse_core.search.compiled.native import COMPILED
from sse_core.search.compiler import progress

Function = Callable[..., Any]
Do = Callable[..., bytes]  # given the name of a function in `steps.py`, and its arguments

# Only in these files are loops long enough to gain from unrolling and vector instructions, which are slow to compile.
_LONG_LOOPS = ("interpreter", "probe", "quadratic", "descent", "slopes")
_SMALL_BYTES = 4500  # of a function's bitcode. Other files may inline it then; LLVM would seldom inline a larger one.


def symbol(function: Function) -> str:
    return f"{function.__module__}.{function.__name__}"


def callees(function: Function) -> list[Function]:
    named = (function.__globals__.get(name) for name in function.__code__.co_names)
    return [value for value in named if callable(value) and value in COMPILED]


def reached_from(*callers: Function, through: Callable[[Function], bool] = lambda _: True) -> list[Function]:
    """The callers first."""
    found = list(callers)
    for function in found:  # which grows meanwhile
        found += [callee for callee in callees(function) if callee not in found and through(callee)]
    return found


def build(entry: Function, do: Do, at_once: int, report: progress.Report) -> bytes:
    """The machine code, which does not depend on who did which step."""

    def do_all(step: str, tasks: list[tuple[Any, ...]], told: Callable[[int, int], progress.Progress]) -> list[bytes]:
        threads = ThreadPoolExecutor(at_once, "sse-compile")
        try:
            futures = [threads.submit(do, step, *task) for task in tasks]
            for count, future in enumerate(as_completed(futures), 1):
                future.result()
                report(told(count, len(tasks)))
            return [future.result() for future in futures]
        finally:
            threads.shutdown(wait=False, cancel_futures=True)

    functions = reached_from(entry)
    bitcode = dict(zip(functions, do_all("translate", [(it,) for it in functions], progress.translated), strict=True))

    def file_task(module: str) -> tuple[list[bytes], dict[str, bytes], bool]:
        own = [function for function in functions if function.__module__ == module]
        small = reached_from(*own, through=lambda callee: len(bitcode[callee]) <= _SMALL_BYTES)[len(own) :]
        borrowed = {symbol(function): bitcode[function] for function in small}
        return [bitcode[function] for function in own], borrowed, module.rpartition(".")[2] in _LONG_LOOPS

    tasks = [file_task(module) for module in sorted({function.__module__ for function in functions})]
    files = do_all("optimise", sorted(tasks, key=lambda task: -sum(map(len, task[0]))), progress.optimised)
    report(progress.ASSEMBLING)
    return do("assemble", files, symbol(entry))
