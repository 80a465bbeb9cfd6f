"""`tcap read`"""

import json
import sys
from collections.abc import Sequence
from typing import Any

import click

from tcap_solver import InvalidProblemError, Problem
from worker.cli.exits import Exit, complain
from worker.cli.place_flags import place_flags, problem_reader
from worker.cli.reading import read_options, reading_flags
from worker.cli.terminal import json_option, print_table, say
from worker.jobs.formatting import format_time, pluralize
from worker.jobs.preview import CORNER, preview, refusal
from worker.settings import Settings


@click.command()
@click.argument("paths", metavar="FILE...", nargs=-1, required=True)
@place_flags
@reading_flags
@json_option
def read(paths: Sequence[str], as_json: bool, **flags: Any) -> None:
    """Show what is understood of a file: its shape, labels, unit and corner. Nothing is solved or stored."""
    problems_in = problem_reader({**flags, "paths": paths}, read_options(flags, Settings().max_cells))
    is_refused = False
    for number, problem in enumerate(each for path in paths for each in problems_in(path)):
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
    facts = _sides(problem)
    facts.append(("Unit", problem.unit or "not given"))
    if problem.matrix.listed is not None:
        facts.append(("Pairs", f"{problem.matrix.listed:,} allowed"))
    if problem.options.fixed:
        facts.append(("Fixed", pluralize(len(problem.options.fixed), "pair")))
    facts += [("" if k else "Notes", note) for k, note in enumerate(problem.notes)]
    print_table((), facts)
    say()
    _print_corner(problem)


def _sides(problem: Problem) -> list[tuple[str, str]]:
    facts = []
    for side in problem.sides:
        text = f"{side.count:,}"
        if side.capacity is not None:
            text += f", with a capacity of {side.total_capacity:,} in all"
        if side.labels:
            text += ": " + ", ".join(side.labels[:CORNER]) + (", …" if side.count > CORNER else "")
        else:
            text += ", without labels"
        facts.append((f"{side.noun.title()}s", text))
    return facts


def _print_corner(problem: Problem) -> None:
    corner = preview(problem)["corner"]
    heads = ["", *corner["receivers"]]
    rows = [
        [sender, *("-" if time is None else format_time(time) for time in times)]
        for sender, times in zip(corner["senders"], corner["times"], strict=True)
    ]
    senders, receivers = problem.shape
    if receivers > CORNER:
        for row in (heads, *rows):
            row.append("…")
    if senders > CORNER:
        rows.append(["…"] + [""] * (len(heads) - 1))
    print_table(heads, rows, right=range(1, len(heads)))
