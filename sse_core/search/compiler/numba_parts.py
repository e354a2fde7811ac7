"""All that we use of numba beyond its documented interface.

Left to itself, numba compiles a function inside its first caller, with passes for much that the kernel never uses, and
links it again into every caller above. Here each function is translated alone, so any process can take any of them.
"""

from __future__ import annotations

import copy
from collections.abc import Callable
from functools import cache
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core import cgutils, compiler, typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary, JITCPUCodegen
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import PassManager
from numba.core.imputils import lower_builtin, lower_getattr_generic, lower_setattr_generic
from numba.core.registry import cpu_target
from numba.core.types import Function
from numba.core.typing.templates import (
    AbstractTemplate,
    AttributeTemplate,
    infer_global,
    make_concrete_template,
)

__all__ = ["AbstractTemplate", "AttributeTemplate", "cgutils", "infer_global"]
__all__ += ["lower_getattr_generic", "lower_setattr_generic"]

_ALIVE: list[Any] = []  # machine code goes with its library
_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.GenericRewrites,  # constant exponents, and constant indices of tuples
    typed_passes.NopythonTypeInference,
    typed_passes.NativeLowering,
)


class _Passes(PassManager):
    _ENFORCING = False  # or it would analyse the function anew after each pass


class _Translator(compiler.CompilerBase):
    def define_pipelines(self) -> list[PassManager]:
        passes = _Passes("translate")
        for step in _PASSES:
            passes.add_pass(step)
        passes.finalize()
        return [passes]


class _Translation(JITCodeLibrary):
    """Keeps what it is given, and compiles none of it."""

    def add_ir_module(self, ir_module: ir.Module) -> None:
        self.module = ir_module


def _hashable(part: object) -> object:
    return tuple(part.items()) if isinstance(part, dict) else tuple(part) if isinstance(part, list) else part


def _remembering(method: Callable[..., Any]) -> Callable[..., Any]:
    """Numba would try every `+` that it knows, also those for arrays and dates, each time that two floats are added."""
    known: dict[object, Any] = {}

    def remembered(*question: Any) -> Any:
        key = tuple(map(_hashable, question))
        if key not in known:
            known[key] = method(*question)
        return known[key]

    return remembered


@cache
def _typing_context() -> Any:
    context = copy.copy(cpu_target.typing_context)
    context.resolve_function_type = _remembering(cpu_target.typing_context.resolve_function_type)
    context.resolve_getattr = _remembering(cpu_target.typing_context.resolve_getattr)
    return context


def _c_function(context: Any, module: ir.Module, symbol: str, signature: Any) -> ir.Function:
    result, *arguments = map(context.get_value_type, (signature.return_type, *signature.args))
    return cgutils.get_or_insert_function(module, ir.FunctionType(result, arguments), symbol)


def declare(function: Callable[..., Any], symbol: str, signature: Any) -> None:
    """From now on, a call of `function` is translated as one of `symbol`."""
    template = make_concrete_template(symbol, function, [signature])
    template.unsafe_casting = False
    infer_global(function, Function(template))

    @lower_builtin(function, *signature.args)
    def call(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.call(_c_function(context, builder.module, symbol, signature), args)


@global_compiler_lock
def translate(function: Callable[..., Any], symbol: str, signature: Any) -> llvm.ModuleRef:
    """As the C function `symbol`. It cannot raise: dividing by 0 gives what it does in NumPy."""
    flags: Any = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.error_model = "numpy"
    library = _Translation(cpu_target.target_context.codegen(), symbol)
    translator = _Translator(
        _typing_context(), cpu_target.target_context, library, signature.args, signature.return_type, flags, {}
    )
    name = translator.compile_extra(function).fndesc.mangled_name
    context, inner = translator.state.targetctx, library.module.get_global(name)
    inner.linkage = "internal"
    inner.attributes.add("alwaysinline")
    outer = _c_function(context, library.module, symbol, signature)
    builder = ir.IRBuilder(outer.append_basic_block())
    builder.ret(context.call_conv.call_function(builder, inner, signature.return_type, signature.args, outer.args)[1])
    module = llvm.parse_assembly(str(library.module))
    for helper in dict.fromkeys(library._linking_libraries):  # numba's own, such as `min`
        module.link_in(helper._get_module_for_linking(), preserve=True)
    return module


def target_machine() -> llvm.TargetMachine:
    return cpu_target.target_context.codegen()._tm


def _library() -> Any:
    """With an engine of its own, so that the same symbol may be defined again."""
    cpu_target.target_context.codegen()  # the context binds `pow` and its like to Python's own C library
    library = JITCPUCodegen("sse").create_library("kernel")
    library.enable_object_caching()
    _ALIVE.append(library)
    return library


@global_compiler_lock
def assemble(module: llvm.ModuleRef) -> bytes:
    """This and `load` take the way of numba's own cache, which is tried on every system."""
    library = _library()
    library._final_module = module
    library._finalize_final_module()
    return library._get_compiled_object()


@global_compiler_lock
def load(code: bytes, symbol: str) -> int:
    """The function's address."""
    library = _library()
    library._set_compiled_object(code)
    library._finalize_final_module()
    return library.codegen._engine.get_function_address(symbol)
