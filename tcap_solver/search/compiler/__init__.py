"""How kernels are compiled: when first used, and once.

A *kernel* is a Python function that Numba turns into machine code. Python calls an *entry point*, which is
compiled as one program with all the kernels that it calls.

cache      the machine code on disk
shortcuts  the work that Numba is spared
"""

import functools
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import numba
from llvmlite import ir
from numba import extending
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.typing import Context, Signature

from tcap_solver.search import loading
from tcap_solver.search.compiler.cache import Cache
from tcap_solver.search.compiler.shortcuts import Pipeline, as_one_program

Function = TypeVar("Function", bound=Callable[..., Any])
Typing = Context
"""What Numba passes first to the definition of an instruction."""

ENTRY_POINTS: list["_EntryPoint"] = []
"""Those of the modules imported so far."""

_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """A step that other kernels call. It counts no references, so it may not allocate or return arrays."""
    return function if numba.config.DISABLE_JIT else cast(Function, _Kernel(function, allocates=False))


def allocating_kernel(function: Function) -> Function:
    """A step that may allocate and return arrays. Counting their references makes each call slower."""
    return function if numba.config.DISABLE_JIT else cast(Function, _Kernel(function, allocates=True))


def entry_point(function: Function, *arguments: numba.types.Type) -> Function:
    """A kernel that Python calls, with arguments of these types. It is compiled at its first call.

    It frees the GIL, so that a worker can renew its lease meanwhile.
    """
    if numba.config.DISABLE_JIT:
        return function
    ENTRY_POINTS.append(_EntryPoint(function, arguments))
    return cast(Function, ENTRY_POINTS[-1])


def any_array(element: numba.types.Type, dimensions: int) -> numba.types.Array:
    """The one type that every C-ordered array converts to, so that nothing is compiled twice."""
    return numba.types.Array(element, dimensions, "C", readonly=True, aligned=False)


class Emitter(NamedTuple):
    """What an instruction needs to write its code at one of its uses."""

    context: BaseContext
    builder: ir.IRBuilder
    signature: Signature
    arguments: Sequence[ir.Value]

    def array(self, place: int) -> cgutils.Structure:
        """The fields of an argument that is an array, such as `data` and `nitems`."""
        fields = self.context.make_array(self.signature.args[place])
        return fields(self.context, self.builder, self.arguments[place])


Definition = tuple[Signature, Callable[[Emitter], ir.Value | None]]


def instruction(define: Callable[..., Definition]) -> Callable[..., Any]:
    """An operation written in LLVM's own terms, for kernels to call. `blocks` has examples."""

    @functools.wraps(define)
    def define_for_numba(*arguments: object) -> tuple[Signature, Callable[..., ir.Value | None]]:
        signature, emit = define(*arguments)
        return signature, lambda *parts: emit(Emitter(*parts))

    return cast(Callable[..., Any], extending.intrinsic(define_for_numba))


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    """Compiled once for its argument types, whoever calls it and with whatever constants."""

    def __init__(self, function: Callable[..., Any], allocates: bool) -> None:
        options = {"_nrt": allocates, "no_cpython_wrapper": True}
        super().__init__(function, targetoptions=_OPTIONS | options, pipeline_class=Pipeline)

    def get_call_template(self, args: Sequence[numba.types.Type], kws: dict[str, object]) -> object:
        return super().get_call_template(tuple(numba.types.unliteral(kind) for kind in args), kws)

    def __call__(self, *arguments: object) -> object:
        return self.py_func(*arguments)  # Python has no way into the compiled form.


class _EntryPoint(CPUDispatcher):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], arguments: tuple[numba.types.Type, ...]) -> None:
        super().__init__(function, targetoptions={**_OPTIONS, "nogil": True}, pipeline_class=Pipeline)
        self._arguments = arguments

    def load(self, cached_only: bool = False) -> None:
        """From the cache, or else by compiling."""
        with global_compiler_lock, loading():
            if self.overloads:
                return
            with suppress(RuntimeError):  # No folder to cache in: compile in each process instead.
                self._cache = Cache(self.py_func, self._arguments)
            cached = self._cache.load_overload(self._arguments, self.targetctx)
            if cached:
                self.add_overload(cached)
            elif cached_only:
                return
            else:
                _announce(Path(self.py_func.__code__.co_filename).parent.name)
                with as_one_program(self.targetctx):
                    self.compile(self._arguments)
            self.disable_compile()

    def _compile_for_args(self, *_: object) -> "_EntryPoint":
        """Numba calls this at the first call, and then calls what it returns."""
        self.load()
        return self


@functools.cache
def _announce(folder: str) -> None:
    if sys.stderr is not None and sys.stderr.isatty():
        engine = folder.replace("_", "-").removesuffix("s")
        print(f"tcap: compiling the {engine} engine for this machine (some seconds, once)", file=sys.stderr)
