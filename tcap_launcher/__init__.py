"""Where the `tcap` command starts.

Many projects have a `worker.py`. One that is on the path would hide tcap's package of that name, so ours
is loaded from beside this one. The processes that a worker forks inherit it.
"""

import sys
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path


def main() -> None:
    spec = PathFinder.find_spec("worker", [str(Path(__file__).parent.parent)])
    if spec and spec.loader:
        sys.modules["worker"] = module_from_spec(spec)
        spec.loader.exec_module(sys.modules["worker"])
    import_module("worker.cli.process").run_tcap()
