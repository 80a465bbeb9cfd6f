"""Where the `tcap` command starts."""

import os
import sys
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy would start threads that tcap never uses.
    try:
        _load_own_worker_package()
        import_module("worker.cli.__main__").run()
    except KeyboardInterrupt:  # While the libraries load. Later on, the command handles it.
        sys.exit(130)


def _load_own_worker_package() -> None:
    """Many projects have a `worker.py`, and one on the path would hide tcap's package of that name.

    So ours is loaded from beside this package. The processes that a worker forks inherit it.
    """
    spec = PathFinder.find_spec("worker", [str(Path(__file__).parent.parent)])
    if spec and spec.loader:
        package = module_from_spec(spec)
        sys.modules["worker"] = package
        spec.loader.exec_module(package)
