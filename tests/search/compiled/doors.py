"""Calling a part of the kernel by itself, through a small function of two records."""

from sse_core.search.compiled.native import ENTRY_TYPE
from sse_core.search.compiler.build import symbol
from sse_core.search.compiler.numba_parts import load
from sse_core.search.compiler.processes import compile_here


def door(function):
    entry = ENTRY_TYPE(load(compile_here(function), symbol(function)))
    return lambda first, second: entry(first.address, second.address)
