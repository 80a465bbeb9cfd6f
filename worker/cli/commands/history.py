"""`tcap history`"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import click

from tcap_solver import Iteration, Matrix
from worker.cli.parameters import attempt_option, job_argument
from worker.cli.terminal import json_option, note, print_json, print_table, say
from worker.errors import NotFoundError
from worker.jobs.formatting import format_time
from worker.ledger.exports import describe_iteration
from worker.service.service import Service
from worker.settings import Settings

_MAX_SIDE_DRAWN = 40
_LEGEND = "[t] paired, 2[t] twice, * marked to go next, · blanked (not under the bottleneck), x forbidden"

Pair = tuple[int, int]


class _Names(NamedTuple):
    senders: Sequence[str]
    receivers: Sequence[str]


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
    steps = record.steps
    if only is not None and only >= len(steps):
        raise NotFoundError(f"job {job_id!r} has no iteration {only}")
    if not steps or record.problem is None:
        note(f"Job {job_id!r} is {record.row.status}, so it has no iterations.")
        return
    if matrix and max(record.problem.shape) > _MAX_SIDE_DRAWN:
        raise click.UsageError(
            f"--matrix draws up to {_MAX_SIDE_DRAWN} a side; `tcap serve` shows larger problems"
        )
    names = _Names(*record.row.names())
    iterations = record.history()
    chosen = enumerate(iterations) if only is None else [(only, iterations[only])]
    for number, iteration in chosen:
        if as_json:
            print_json(describe_iteration(number, iteration))
            continue
        _print_iteration(number, iteration, names, record.row.unit)
        if matrix:
            marked_next = steps[number + 1].marked if number + 1 < len(steps) else None
            _print_reduced_matrix(record.problem.matrix, iteration, marked_next, names)
        say()
    if matrix and not as_json:
        say(_LEGEND)


def _print_iteration(number: int, iteration: Iteration, names: _Names, unit: str | None) -> None:
    say(f"Iteration {number} ({iteration.kind}): bottleneck {format_time(iteration.bottleneck, unit)}")
    parts = {
        "marked": [iteration.marked] if iteration.marked else [],
        "cycle": iteration.cycle,
        "assignment": _pairs(iteration),
    }
    print_table((), [(f"  {part}", _format_pairs(pairs, names)) for part, pairs in parts.items() if pairs])


def _pairs(iteration: Iteration) -> list[Pair]:
    return list(zip(iteration.rows.tolist(), iteration.cols.tolist(), strict=True))


def _format_pairs(pairs: Iterable[Pair], names: _Names) -> str:
    return ", ".join(f"{names.senders[sender]} → {names.receivers[receiver]}" for sender, receiver in pairs)


def _print_reduced_matrix(matrix: Matrix, iteration: Iteration, marked: Pair | None, names: _Names) -> None:
    times = matrix.dense_rows(0, matrix.shape[0])
    uses = Counter(_pairs(iteration))

    def cell(pair: Pair) -> str:
        """As the legend says. A trailing space lines a cell up with those that end in a bracket."""
        time = times.item(pair)
        if uses[pair]:
            mark = "*" if pair == marked else ""
            count = str(uses[pair]) if uses[pair] > 1 else ""
            return f"{mark}{count}[{format_time(time)}]"
        if time == math.inf:
            return "x "
        if time >= iteration.bottleneck:
            return "· "
        return f"{format_time(time)} "

    headings = ["", *(f"{name} " for name in names.receivers)]
    rows = [
        [f"  {name}", *(cell((sender, receiver)) for receiver in range(len(names.receivers)))]
        for sender, name in enumerate(names.senders)
    ]
    say()
    print_table(headings, rows, right=range(1, len(headings)))
