"""All that needs Numba. Nothing here is used to verify an answer."""

import pkgutil
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

_loading = False


def load_engines(*, cached_only: bool = False) -> None:
    """Load every engine now, compiling those that are not cached, so that no later solve waits for one.

    Call it before forking, so that the children share the code, or while building an image.
    With `cached_only`, whatever needs compiling is left until it is first used.
    """
    from tcap_solver.search.compiler import ENTRY_POINTS

    for module in pkgutil.walk_packages(__path__, f"{__name__}."):
        import_module(module.name)
    for entry_point in ENTRY_POINTS:
        entry_point.load(cached_only)


def is_loading_engine() -> bool:
    """Whether any thread is compiling an engine or reading it from the cache, which is no job's own time."""
    return _loading


@contextmanager
def loading() -> Iterator[None]:
    """Entered under Numba's lock, so by one thread at a time."""
    global _loading
    _loading = True
    try:
        yield
    finally:
        _loading = False
