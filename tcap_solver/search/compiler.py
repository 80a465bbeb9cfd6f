"""The ways in which kernels are compiled."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba import extending

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """A step that other kernels call. It may not allocate, which spares it reference counting."""
    # Inlined, because a call would pass every field of every array one by one.
    options = {"_nrt": False, "error_model": "numpy", "forceinline": True}
    return cast(Function, extending.register_jitable(**options)(function))


def allocating_kernel(function: Function) -> Function:
    return cast(Function, extending.register_jitable(error_model="numpy")(function))


def entry_point(function: Function, *arguments: Any) -> Function:
    """A kernel that Python calls. It frees the GIL, so that a worker can renew its lease meanwhile."""
    # Numba's cache would miss a change to the kernels that this one calls. Its files go by this name.
    engine = Path(function.__code__.co_filename).parent
    sources = b"".join(path.read_bytes() for path in sorted(engine.glob("*.py")))
    function.__qualname__ += f"_{zlib.crc32(sources):08x}"
    try:
        return cast(Function, numba.njit(arguments, nogil=True, cache=True)(function))
    except RuntimeError:  # No folder to cache in: compile in each process instead.
        return cast(Function, numba.njit(arguments, nogil=True)(function))


def any_array(element: Any, dimensions: int) -> Any:
    """The one type that every C-ordered array converts to, so that nothing is compiled twice."""
    return numba.types.Array(element, dimensions, "C", readonly=True, aligned=False)


def instruction(definition: Callable[..., Any]) -> Callable[..., Any]:
    """An operation written in LLVM's own terms. `definition` returns its signature and its emitter."""
    return cast(Callable[..., Any], extending.intrinsic(definition))
