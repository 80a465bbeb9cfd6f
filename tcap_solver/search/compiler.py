"""How kernels are compiled: when first used, once, and into a cache that may be damaged without harm."""

import functools
import gc
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding as llvm
from numba import extending
from numba.core import caching, codegen
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

from tcap_solver.search import loading

Function = TypeVar("Function", bound=Callable[..., Any])

ENTRY_POINTS: list["_EntryPoint"] = []
"""Those of the modules imported so far."""

_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """A step that other kernels call. It may not allocate, which spares it reference counting."""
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
        super().__init__(function, targetoptions=_OPTIONS | options)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)

    def __call__(self, *arguments: Any) -> Any:
        return self.py_func(*arguments)  # Python has no way into the compiled form.


class _EntryPoint(CPUDispatcher):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        super().__init__(function, targetoptions={**_OPTIONS, "nogil": True})
        self._arguments = arguments

    def load(self, cached_only: bool = False) -> None:
        """From the cache, or else by compiling."""
        with global_compiler_lock, loading():
            if self.overloads:
                return
            with suppress(RuntimeError):  # No folder to cache in: compile in each process instead.
                self._cache = _Cache(self.py_func, self._arguments)
            if cached := self._cache.load_overload(self._arguments, self.targetctx):
                self.add_overload(cached)
            elif cached_only:
                return
            else:
                _announce(Path(self.py_func.__code__.co_filename).parent.name)
                self.targetctx.refresh()
                with _as_one_program(self.targetctx.codegen()):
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


@contextmanager
def _as_one_program(generator: Any) -> Iterator[None]:
    """Numba would optimise each kernel and make machine code of it, then again within each of its callers."""
    collecting = gc.isenabled()
    gc.disable()  # Compiling makes millions of objects, and little garbage.
    generator._library_class = _Library
    try:
        yield
    finally:
        del generator._library_class
        if collecting:
            gc.enable()


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    """One function's code. Unless Python can call it, it is only kept to be linked into its callers."""

    callees: dict[Any, None]
    """All that it calls, directly or not, each after those that it calls itself."""
    _linking_libraries: list[Any]

    def finalize(self) -> None:
        self.callees = {}
        for library in self._linking_libraries:
            self.callees |= {**getattr(library, "callees", {}), library: None}
        # Each is linked once, at the end. Callers go first, since the linker drops what nobody has called.
        self._linking_libraries = [*reversed(self.callees)] if self._is_entry_point() else []
        super().finalize()

    def _is_entry_point(self) -> bool:
        module: Any = self._final_module
        return any(function.name.startswith("_ZN7cpython") for function in module.functions)

    def _optimize_functions(self, module: Any) -> None:
        """Not yet: the whole program is optimised at the end."""
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        module: Any = self._final_module  # type: ignore[has-type]
        defined = [function for function in module.functions if not function.is_declaration]
        if self._is_entry_point():
            # Callees that nobody else can see lose their unused arguments, and are inlined where it pays.
            _relink(defined, llvm.Linkage.linkonce_odr, llvm.Linkage.internal)
            super()._optimize_final_module()
            return
        _relink(defined, llvm.Linkage.external, llvm.Linkage.linkonce_odr)
        # All that Numba needs in memory is the variable in which it keeps each function's environment.
        variables = (each for each in module.global_variables if each.name.startswith("_ZN08NumbaEnv"))
        self._shared_module, self._final_module = module, llvm.parse_assembly("\n".join(map(str, variables)))


def _relink(functions: list[Any], old: Any, new: Any) -> None:
    for function in functions:
        if function.linkage == old:
            function.linkage = new


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        super().__init__(function)
        # Numba looks at one file's date, and so would miss a change to the kernels that this one calls.
        sources = [Path(__file__), *sorted(Path(function.__code__.co_filename).parent.glob("*.py"))]
        stamp = zlib.crc32(b"".join(path.read_bytes() for path in sources))
        name = f"{self._impl.filename_base}.{zlib.crc32(str(arguments).encode()):08x}"
        self._cache_file = _CheckedFiles(self.cache_path, name, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba would first import SciPy and all that it can compile. Machine code needs neither."""
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # A full disk is no reason not to solve.
            super().save_overload(sig, data)


class _CheckedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """A damaged file counts as absent. Machine code carries a checksum, since running it could crash."""

    def _dump(self, obj: Any) -> bytes:
        data: bytes = super()._dump(obj)
        return data + _checksum(data)

    def _load_data(self, name: str) -> Any:
        data = Path(self._data_path(name)).read_bytes()
        return super()._load_data(name) if data[:-4] and data[-4:] == _checksum(data[:-4]) else None

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:
            return {}


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4)
