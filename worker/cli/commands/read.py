"""`tcap read`"""

import json
import sys
from collections.abc import Sequence
from typing import Any

import click

from tcap_solver import InvalidProblemError, Problem, read_all
from worker.cli.exits import Exit, complain
from worker.cli.reading import read_options, reading_flags
from worker.cli.terminal import json_option, print_table, say
from worker.jobs.formatting import format_time, pluralize
from worker.jobs.preview import CORNER, preview, refusal
from worker.settings import Settings


@click.command()
@click.argument("paths", metavar="FILE...", nargs=-1, required=True)
@reading_flags
@json_option
def read(paths: Sequence[str], as_json: bool, **flags: Any) -> None:
    """Show what is understood of a file: its shape, labels, unit and corner. Nothing is solved or stored."""
    options, is_refused = read_options(flags, Settings().max_cells), False
    for number, problem in enumerate(each for path in paths for each in read_all(path, options)):
        if isinstance(problem, InvalidProblemError):
            is_refused = True
            complain(problem)
        if as_json:
            # Unlike orjson, this takes the surrogates in a name or a label that was not UTF-8.
            print(json.dumps(preview(problem) if isinstance(problem, Problem) else refusal(problem)))
        elif isinstance(problem, Problem):
            _show(problem, is_first=not number)
    if is_refused:
        sys.exit(Exit.BAD_INPUT)


def _show(problem: Problem, is_first: bool) -> None:
    if not is_first:
        say()
    say(problem.source)
    facts = [(f"{side.noun.title()}s", _lines(side)) for side in problem.sides]
    facts.append(("Unit", problem.unit or "not given"))
    if problem.matrix.listed is not None:
        facts.append(("Pairs", f"{problem.matrix.listed:,} allowed"))
    if problem.options.fixed:
        facts.append(("Fixed", pluralize(len(problem.options.fixed), "pair")))
    facts += [("" if k else "Notes", note) for k, note in enumerate(problem.notes)]
    print_table((), facts)
    say()
    corner = preview(problem)["corner"]
    more_rows, more_columns = (["…"] * (count > CORNER) for count in problem.shape)
    rows = [
        [sender, *("-" if time is None else format_time(time) for time in times), *more_columns]
        for sender, times in zip(corner["senders"], corner["times"], strict=True)
    ]
    heads = ["", *corner["receivers"], *more_columns]
    print_table(
        heads, [*rows, *[["…"] + [""] * (len(heads) - 1)] * len(more_rows)], right=range(1, len(heads))
    )


def _lines(side: Any) -> str:
    names = ", ".join([*(side.labels or ())[:CORNER], *["…"] * (side.count > CORNER)])
    capacity = "" if side.capacity is None else f", with a capacity of {side.total_capacity:,} in all"
    return f"{side.count:,}{capacity}" + (f": {names}" if side.labels else ", without labels")
