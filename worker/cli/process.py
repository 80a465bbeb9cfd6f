"""The `tcap` process, whose time goes mostly into loading libraries and unloading them."""

import atexit
import gc
import os
import sys
from contextlib import suppress

from worker.cli import main

_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000
"""More than a command's imports and a lot of jobs make together. They hold no garbage to look for."""
_USUAL_THRESHOLDS = gc.get_threshold()


def run_tcap() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy would start threads that tcap never uses.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    codes: list[int] = []
    atexit.register(_leave, codes)  # Before the libraries' handlers, and so it runs after them.
    try:
        main(prog_name="tcap")
    except SystemExit as ending:
        codes += [ending.code] if isinstance(ending.code, int) else []
        raise


def _leave(codes: list[int]) -> None:
    """Once all is written, there is no need to free every object, as Python would next."""
    if codes:
        with suppress(OSError, ValueError, AttributeError):  # Python then reports it in its own way.
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(codes[0])


def settle() -> None:
    """For a command that may run for hours: collect garbage as Python usually does."""
    gc.set_threshold(*_USUAL_THRESHOLDS)
