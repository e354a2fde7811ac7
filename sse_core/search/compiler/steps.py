"""The compiler's steps: numba translates a function, LLVM optimises a file of them, and then assembles all files."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from typing import Any

import llvmlite.binding as llvm

from sse_core.search.compiler import numba_parts
from sse_core.search.compiler.build import Function, callees, symbol
from sse_core.search.compiler.pointers import type_named


def translate(function: Function) -> bytes:
    """To LLVM's bitcode, tidied so that its length tells its size."""
    for callee in callees(function):
        _signature(callee)
    module = numba_parts.translate(function, symbol(function), _signature(function))
    _hide_all_but(module, symbol(function))
    passes = llvm.ModulePassManager()
    passes.add_always_inliner_pass()
    passes.add_sroa_pass()
    passes.add_simplify_cfg_pass()
    passes.add_instruction_combine_pass()
    passes.add_simplify_cfg_pass()
    passes.add_global_dead_code_eliminate_pass()
    passes.run(module, _pass_builder())
    return module.as_bitcode()


def optimise(own: list[bytes], borrowed: dict[str, bytes], has_long_loops: bool) -> bytes:
    module = _linked([*own, *borrowed.values()])
    for name in borrowed:
        module.get_function(name).linkage = "available_externally"
    builder = _pass_builder(has_long_loops)
    builder.getModulePassManager().run(module, builder)
    return module.as_bitcode()


def assemble(files: list[bytes], entry: str) -> bytes:
    module = _linked(files)
    _hide_all_but(module, entry)
    passes = llvm.ModulePassManager()
    passes.add_global_dead_code_eliminate_pass()
    passes.run(module, _pass_builder())
    return numba_parts.assemble(module)


@cache
def _signature(function: Function) -> Any:
    annotations = dict(function.__annotations__)  # as text
    result = type_named(annotations.pop("return"))
    signature = result(*map(type_named, annotations.values()))
    numba_parts.declare(function, symbol(function), signature)
    return signature


def _linked(parts: Iterable[bytes]) -> llvm.ModuleRef:
    module, *others = map(llvm.parse_bitcode, parts)
    for other in others:
        module.link_in(other)
    module.verify()
    return module


def _hide_all_but(module: llvm.ModuleRef, name: str) -> None:
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != name:
            value.linkage = "internal"


def _pass_builder(has_long_loops: bool = False) -> llvm.PassBuilder:
    options = llvm.create_pipeline_tuning_options(speed_level=3 if has_long_loops else 2)
    options.loop_vectorization = options.loop_unrolling = options.loop_interleaving = has_long_loops
    options.slp_vectorization = False
    return llvm.create_pass_builder(numba_parts.target_machine(), options)
