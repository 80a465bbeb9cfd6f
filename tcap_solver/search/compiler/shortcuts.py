"""The work that Numba is spared, since a user's first solve waits for it.

This reaches into Numba's private parts, which is why its version is capped.
"""

import gc
import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from llvmlite import binding as llvm
from llvmlite import ir
from numba.core import codegen, compiler, types
from numba.core.base import BaseContext
from numba.core.compiler_machinery import PassManager
from numba.core.typing import Context, Signature

_NEEDLESS_PASSES = {
    "dead_branch_prune",
    "inline_closure_likes",
    "inline_inlinables",
    "inline_overloads",
    "nopython_rewrites",
    "rewrite_semantic_constants",
    "with_lifting",
}
_FREEING_PASS = "ir_legalization"  # It frees each variable after its last use.


class Pipeline(compiler.CompilerBase):  # type: ignore[misc]
    """Numba's own, less the passes for closures, array expressions and the like, which no kernel has."""

    def define_pipelines(self) -> list[PassManager]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        skipped = _NEEDLESS_PASSES if self.state.flags.nrt else {*_NEEDLESS_PASSES, _FREEING_PASS}
        pipeline.passes = [each for each in pipeline.passes if each[0].name() not in skipped]
        pipeline.finalize()
        return [pipeline]


@contextmanager
def as_one_program(context: BaseContext) -> Iterator[None]:
    """Numba would optimise each kernel and make machine code of it, then again within each of its callers."""
    generator = context.codegen()
    with _without_collecting():
        context.refresh()
        generator._library_class = _Library
        try:
            with _typed_once(context, operator.getitem), _typed_once(context, operator.setitem):
                yield
        finally:
            del generator._library_class


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Compiling makes millions of objects, and little garbage."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():
            gc.freeze()  # And back, which makes them all old: the next young collection need not visit them.
            gc.unfreeze()
        if collecting:
            gc.enable()


@contextmanager
def _typed_once(context: BaseContext, indexing: Callable[..., object]) -> Iterator[None]:
    """Wherever an array is indexed, Numba would try the rules for lists, strings and all else again."""
    function = context.typing_context.resolve_value_type(indexing)
    resolve, signatures = function.get_call_type, {}

    def remembered(typing_context: Context, args: tuple[types.Type, ...], kws: object) -> Signature:
        if not isinstance(args[0], types.Array):
            return resolve(typing_context, args, kws)
        key = tuple(args)
        if key not in signatures:
            signatures[key] = resolve(typing_context, args, kws)
        return signatures[key]

    function.get_call_type = remembered
    try:
        yield
    finally:
        del function.get_call_type


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    """One function's code. Unless Python can call it, it is only kept to be linked into its callers."""

    callees: dict[codegen.CodeLibrary, None]
    """All that it calls, directly or not, each after those that it calls itself."""
    _linking_libraries: list[codegen.CodeLibrary]

    def finalize(self) -> None:
        self.callees = {}
        for library in self._linking_libraries:
            self.callees |= {**getattr(library, "callees", {}), library: None}
        # Each is linked once, at the end. Callers go first, since the linker drops what nobody has called.
        self._linking_libraries = list(reversed(self.callees)) if self._is_entry_point() else []
        super().finalize()

    def _get_module_for_linking(self) -> llvm.ModuleRef:
        module = super()._get_module_for_linking()
        if self._codegen._library_class is not _Library:
            # The user's own Numba code shares Numba's helpers with ours, and expects each to come whole.
            module = module.clone()
            for library in reversed(self.callees):
                module.link_in(library._get_module_for_linking(), preserve=True)
        return module

    def _is_entry_point(self) -> bool:
        module: llvm.ModuleRef = self._final_module
        return any(function.name.startswith("_ZN7cpython") for function in module.functions)

    def _optimize_functions(self, module: ir.Module) -> None:
        """Not yet: the whole program is optimised at the end."""
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        module: llvm.ModuleRef = self._final_module  # type: ignore[has-type]
        defined = [function for function in module.functions if not function.is_declaration]
        if self._is_entry_point():
            # Callees that nobody else can see lose their unused arguments, and are inlined where it pays.
            _relink(defined, llvm.Linkage.linkonce_odr, llvm.Linkage.internal)
            # Numba would first make a cheap pass, which on code this raw is not cheap.
            passes = self._codegen._module_pass_manager()
            manager, *builder = passes if isinstance(passes, tuple) else (passes,)  # It varies by version.
            manager.run(module, *builder)
            return
        _relink(defined, llvm.Linkage.external, llvm.Linkage.linkonce_odr)
        # All that Numba needs in memory is the variable in which it keeps each function's environment.
        variables = (each for each in module.global_variables if each.name.startswith("_ZN08NumbaEnv"))
        self._shared_module, self._final_module = module, llvm.parse_assembly("\n".join(map(str, variables)))


def _relink(functions: list[llvm.ValueRef], old: llvm.Linkage, new: llvm.Linkage) -> None:
    for function in functions:
        if function.linkage == old:
            function.linkage = new
