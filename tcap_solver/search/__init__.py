"""All that needs Numba. Nothing here is used to verify an answer."""

import pkgutil
from importlib import import_module


def load_engines() -> None:
    """Load every engine now, compiling those that are not cached, so that no later solve waits for one.

    Call it before forking, so that the children share the code, or while building an image.
    """
    from tcap_solver.search.compiler import ENTRY_POINTS

    for module in pkgutil.walk_packages(__path__, f"{__name__}."):
        import_module(module.name)
    for entry_point in ENTRY_POINTS:
        entry_point.load()
