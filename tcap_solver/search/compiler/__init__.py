"""How kernels are compiled: when first used, and once."""

import functools
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba import extending
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from tcap_solver.search import loading
from tcap_solver.search.compiler.cache import Cache
from tcap_solver.search.compiler.shortcuts import Pipeline, as_one_program

Function = TypeVar("Function", bound=Callable[..., Any])

ENTRY_POINTS: list["_EntryPoint"] = []
"""Those of the modules imported so far."""

_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """A step that other kernels call. It counts no references, so it may not allocate or return arrays."""
    return function if numba.config.DISABLE_JIT else cast(Function, _Kernel(function, allocates=False))


def allocating_kernel(function: Function) -> Function:
    return function if numba.config.DISABLE_JIT else cast(Function, _Kernel(function, allocates=True))


def entry_point(function: Function, *arguments: Any) -> Function:
    """A kernel that Python calls, with arguments of these types. It is compiled at its first call.

    It frees the GIL, so that a worker can renew its lease meanwhile.
    """
    if numba.config.DISABLE_JIT:
        return function
    ENTRY_POINTS.append(_EntryPoint(function, arguments))
    return cast(Function, ENTRY_POINTS[-1])


def any_array(element: Any, dimensions: int) -> Any:
    """The one type that every C-ordered array converts to, so that nothing is compiled twice."""
    return numba.types.Array(element, dimensions, "C", readonly=True, aligned=False)


def instruction(definition: Callable[..., Any]) -> Callable[..., Any]:
    """An operation written in LLVM's own terms. `definition` returns its signature and its emitter."""
    return cast(Callable[..., Any], extending.intrinsic(definition))


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    """Compiled once for its argument types, whoever calls it and with whatever constants."""

    def __init__(self, function: Callable[..., Any], allocates: bool) -> None:
        options = {"_nrt": allocates, "no_cpython_wrapper": True}
        super().__init__(function, targetoptions=_OPTIONS | options, pipeline_class=Pipeline)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)

    def __call__(self, *arguments: Any) -> Any:
        return self.py_func(*arguments)  # Python has no way into the compiled form.


class _EntryPoint(CPUDispatcher):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        super().__init__(function, targetoptions={**_OPTIONS, "nogil": True}, pipeline_class=Pipeline)
        self._arguments = arguments

    def load(self, cached_only: bool = False) -> None:
        """From the cache, or else by compiling."""
        with global_compiler_lock, loading():
            if self.overloads:
                return
            with suppress(RuntimeError):  # No folder to cache in: compile in each process instead.
                self._cache = Cache(self.py_func, self._arguments)
            if cached := self._cache.load_overload(self._arguments, self.targetctx):
                self.add_overload(cached)
            elif cached_only:
                return
            else:
                _announce(Path(self.py_func.__code__.co_filename).parent.name)
                with as_one_program(self.targetctx):
                    self.compile(self._arguments)
            self.disable_compile()

    def _compile_for_args(self, *_: Any) -> Any:
        self.load()
        return self


@functools.cache
def _announce(folder: str) -> None:
    if sys.stderr is not None and sys.stderr.isatty():
        engine = folder.replace("_", "-").removesuffix("s")
        print(f"tcap: compiling the {engine} engine for this machine (some seconds, once)", file=sys.stderr)
