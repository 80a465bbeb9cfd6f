"""`tcap history`"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

import click

from tcap_solver import Iteration, Matrix
from worker.cli.parameters import attempt_option, job_argument
from worker.cli.terminal import json_option, note, print_json, print_table, say
from worker.errors import NotFoundError
from worker.jobs.formatting import format_time
from worker.ledger.exports import describe_iteration
from worker.service.service import Service
from worker.settings import Settings

_LARGEST_DRAWN = 40
_LEGEND = "[t] paired, 2[t] twice, * marked to go next, · blanked (not under the bottleneck), x forbidden"

Pair = tuple[int, int]
Names = tuple[Sequence[str], Sequence[str]]


@click.command()
@job_argument
@click.option(
    "--iteration", "only", type=click.IntRange(0), metavar="K", help="Only this one; 0 is the start."
)
@click.option("--matrix", is_flag=True, help="Draw the reduced matrix, as the paper does.")
@attempt_option
@json_option
def history(job_id: str, only: int | None, matrix: bool, attempt: int | None, as_json: bool) -> None:
    """Show the whole assignment at every iteration."""
    record = Service(Settings()).record(job_id, attempt)
    steps, names = record.steps, record.row.names()
    if only is not None and only >= len(steps):
        raise NotFoundError(f"job {job_id!r} has no iteration {only}")
    if not steps or record.problem is None:
        note(f"Job {job_id!r} is {record.row.status}, so it has no iterations.")
        return
    if matrix and max(record.problem.shape) > _LARGEST_DRAWN:
        raise click.UsageError(
            f"--matrix draws up to {_LARGEST_DRAWN} a side; `tcap serve` shows larger problems"
        )
    for number, iteration in (
        enumerate(record.history()) if only is None else [(only, record.history()[only])]
    ):
        if as_json:
            print_json(describe_iteration(number, iteration))
            continue
        _print_iteration(number, iteration, names, record.row.unit)
        if matrix:
            marked = steps[number + 1].marked if number + 1 < len(steps) else None
            _draw(record.problem.matrix, iteration, marked, names)
        say()
    if matrix and not as_json:
        say(_LEGEND)


def _print_iteration(number: int, iteration: Iteration, names: Names, unit: str | None) -> None:
    say(f"Iteration {number} ({iteration.kind}): bottleneck {format_time(iteration.bottleneck, unit)}")
    parts = {
        "marked": [iteration.marked] if iteration.marked else [],
        "cycle": iteration.cycle,
        "assignment": _pairs(iteration),
    }
    print_table((), [(f"  {part}", _written(pairs, names)) for part, pairs in parts.items() if pairs])


def _pairs(iteration: Iteration) -> list[Pair]:
    return list(zip(iteration.rows.tolist(), iteration.cols.tolist(), strict=True))


def _written(pairs: Iterable[Pair], names: Names) -> str:
    return ", ".join(f"{names[0][sender]} → {names[1][receiver]}" for sender, receiver in pairs)


def _draw(matrix: Matrix, iteration: Iteration, marked: Pair | None, names: Names) -> None:
    times, uses = matrix.dense_rows(0, matrix.shape[0]), Counter(_pairs(iteration))

    def cell(pair: Pair) -> str:
        time = times.item(pair)
        if uses[pair]:
            return (
                f"{'*' if pair == marked else ''}{uses[pair] if uses[pair] > 1 else ''}[{format_time(time)}]"
            )
        return "x " if time == math.inf else "· " if time >= iteration.bottleneck else f"{format_time(time)} "

    senders, receivers = names
    rows = [[f"  {name}", *(cell((i, j)) for j in range(len(receivers)))] for i, name in enumerate(senders)]
    say()
    print_table(["", *(f"{name} " for name in receivers)], rows, right=range(1, len(receivers) + 1))
