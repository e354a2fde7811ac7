"""The order of the compiler's steps, and which of them may be done at once. It imports neither numba nor LLVM."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from sse_core.search.compiled.native import COMPILED
from sse_core.search.compiler import progress

Function = Callable[..., Any]
Task = tuple[Any, ...]  # the arguments of a step
# Given the name of a function in `steps.py`, it yields each task's index and result, in any order.
Do = Callable[[str, list[Task]], Iterable[tuple[int, bytes]]]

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


def build(entry: Function, do: Do, report: progress.Report) -> bytes:
    """The machine code, which does not depend on who did which step."""

    def do_all(step: str, tasks: list[Task], told: Callable[[int, int], progress.Progress]) -> list[bytes]:
        results = {}
        for index, result in do(step, tasks):
            results[index] = result
            report(told(len(results), len(tasks)))
        return [results[index] for index in range(len(tasks))]

    functions = reached_from(entry)
    bitcode = dict(zip(functions, do_all("translate", [(it,) for it in functions], progress.translated), strict=True))

    def file_task(module: str) -> Task:
        own = [function for function in functions if function.__module__ == module]
        small = reached_from(*own, through=lambda callee: len(bitcode[callee]) <= _SMALL_BYTES)[len(own) :]
        borrowed = {symbol(function): bitcode[function] for function in small}
        return [bitcode[function] for function in own], borrowed, module.rpartition(".")[2] in _LONG_LOOPS

    tasks = [file_task(module) for module in sorted({function.__module__ for function in functions})]
    files = do_all("optimise", sorted(tasks, key=lambda task: -sum(map(len, task[0]))), progress.optimised)
    report(progress.ASSEMBLING)
    return dict(do("assemble", [(files, symbol(entry))]))[0]
