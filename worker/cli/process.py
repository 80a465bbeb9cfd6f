"""The `tcap` process, whose time goes mostly into loading libraries and unloading them."""

import gc
import os

from worker.cli import main

_OBJECTS_BETWEEN_COLLECTIONS = 200_000
"""More than a command's imports make, or a lot of jobs. They hold no garbage to look for."""
_USUAL_THRESHOLDS = gc.get_threshold()


def run_tcap() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy would start threads that tcap never uses.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        main(prog_name="tcap")
    finally:
        gc.freeze()  # Python would go over every object several times on its way out.


def settle() -> None:
    """For a command that may run for hours: collect garbage as Python usually does."""
    gc.set_threshold(*_USUAL_THRESHOLDS)
