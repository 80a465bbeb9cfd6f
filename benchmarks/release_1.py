"""Today's solver beside release 1's, taken from git history: the first solve, then plain solves.

The rows that only read a large matrix can differ by a third from one process to the next. Run it again
before believing one.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from statistics import geometric_mean, median
from types import ModuleType

import tcap_solver
from benchmarks.families import FAMILIES, family
from tcap_solver.problem.times import Times
from tests.releases import unpack

_OLD = "release_1_solver"
_PROBLEMS = {20: 100, 200: 10, 1000: 2, 4000: 1}
_ROUNDS, _COMPILATIONS = 11, 3

Work = Callable[[ModuleType, Times], object]


def main(seed: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        _unpack_renamed(Path(folder))
        _first_solves(folder)
        sys.path.append(folder)
        old = import_module(_OLD)
        print(f"time as a share of release 1's{'':5}", *(f"{name:>8}" for name in (*FAMILIES, "mean")))
        for n in _PROBLEMS:
            _row(f"solve, n={n}", old, lambda solver, times: solver.solve(times), n, seed)
        _row("solve, steps and verify, n=20", old, _as_a_worker, 20, seed)


def _unpack_renamed(folder: Path) -> None:
    """Under another name, so that one process can time both."""
    unpack("0.1", folder)
    for path in (folder / "tcap_solver").rename(folder / _OLD).rglob("*.py"):
        path.write_bytes(path.read_bytes().replace(b"tcap_solver", _OLD.encode()))


def _first_solves(folder: str) -> None:
    turns = [
        (
            _first_solve("tcap_solver", NUMBA_CACHE_DIR=f"{folder}/new-{turn}"),
            _first_solve(_OLD, NUMBA_CACHE_DIR=f"{folder}/old-{turn}", PYTHONPATH=folder),
        )
        for turn in range(_COMPILATIONS)
    ]
    now, then = map(median, zip(*turns, strict=True))
    print(f"the first solve: {now:.1f} s, release 1 {then:.1f} s: {now / then:.2f} of its time")


def _first_solve(package: str, **environment: str) -> float:
    """The processor time of a whole process, with nothing in Numba's cache."""
    code = f"import time, {package}; {package}.solve([[4, 9], [3, 8]]); print(time.process_time())"
    return float(subprocess.check_output([sys.executable, "-c", code], env=os.environ | environment))


def _as_a_worker(solver: ModuleType, times: Times) -> None:
    solution = solver.solve(times)
    len(solution.history.steps)
    solver.verify(times, solution)


def _row(title: str, old: ModuleType, work: Work, n: int, seed: int) -> None:
    shares = [
        _share(old, work, [family(name, n, seed + k) for k in range(_PROBLEMS[n])]) for name in FAMILIES
    ]
    print(f"{title:35}", *(f"{share:8.2f}" for share in (*shares, geometric_mean(shares))), flush=True)


def _share(old: ModuleType, work: Work, problems: list[Times]) -> float:
    """The two take turns to go first, so that a busy machine or a warm cache favours neither."""
    if any(tcap_solver.solve(times).bottleneck != old.solve(times).bottleneck for times in problems):
        raise SystemExit("release 1 disagrees")
    shares = []
    for turn in range(_ROUNDS):
        spent = {}
        for solver in (tcap_solver, old) if turn % 2 else (old, tcap_solver):
            began = time.process_time()
            for times in problems:
                work(solver, times)
            spent[solver] = time.process_time() - began
        shares.append(spent[tcap_solver] / spent[old])
    return median(shares)
