"""`solve` beside the faster MUMPS routine, and beside SciPy's least-total solver on small problems."""

from pathlib import Path
from statistics import geometric_mean

from scipy.optimize import linear_sum_assignment

from benchmarks.families import FAMILIES, family
from benchmarks.peers import MUMPS_METHODS, mumps
from benchmarks.timing import seconds, solve_fully
from tcap_solver import solve, verify

_SIZES = (200, 1000, 2000)
_SMALL_PROBLEMS = 40
_PLOT = Path("build/speedup.svg")


def main(seed: int) -> None:
    speedups = {n: [_speedup(name, n, seed) for name in FAMILIES] for n in _SIZES}
    every = [speedup for row in speedups.values() for speedup in row]
    print(f"least {min(every):.1f}x, geometric mean {geometric_mean(every):.1f}x")
    _plot(speedups)
    for name in FAMILIES:
        _small(name, seed)


def _speedup(name: str, n: int, seed: int) -> float:
    times = family(name, n, seed)
    solution = solve(times)
    verify(times, solution)
    first = {method: mumps(times, method) for method in MUMPS_METHODS}
    if any(optimum != solution.bottleneck for optimum, _ in first.values()):
        raise SystemExit(f"{name}, n={n}: MUMPS disagrees")
    faster = min(first, key=lambda method: first[method][1])
    theirs = min(first[faster][1], *(mumps(times, faster)[1] for _ in range(4)))
    ours = seconds(lambda: solve_fully(times))
    print(
        f"{name:8} n={n:<5} {ours * 1e3:7.2f} ms, "
        f"MUMPS ({faster:9}) {theirs * 1e3:8.2f} ms: {theirs / ours:5.1f}x"
    )
    return theirs / ours


def _small(name: str, seed: int) -> None:
    ours = unpacked = theirs = 0.0
    for times in (family(name, 20, seed + number) for number in range(_SMALL_PROBLEMS)):
        verify(times, solve(times))
        ours += seconds(lambda times=times: solve(times))
        unpacked += seconds(lambda times=times: solve_fully(times))
        theirs += seconds(lambda times=times: linear_sum_assignment(times))
    print(
        f"{name:8} 20x20 {ours / _SMALL_PROBLEMS * 1e6:5.1f} µs: {ours / theirs:.1f}x the time of "
        f"linear_sum_assignment; {unpacked / theirs:.1f}x with the history unpacked"
    )


def _plot(speedups: dict[int, list[float]]) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 3), layout="constrained")
    axes = figure.subplots()
    for offset, (n, row), colour in zip(
        (-0.28, 0, 0.28), speedups.items(), ("#a9c8e8", "#5b94cf", "#1f4e85"), strict=True
    ):
        bars = axes.bar(
            [place + offset for place in range(len(row))], row, 0.26, label=f"n = {n}", color=colour
        )
        axes.bar_label(bars, fmt="%.0f", fontsize=8)
    axes.set_xticks(range(len(FAMILIES)), FAMILIES)
    axes.set_ylabel("Times as fast as MUMPS")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    _PLOT.parent.mkdir(exist_ok=True)
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(_PLOT, metadata={"Date": None, "Creator": None})
