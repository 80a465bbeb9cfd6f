"""The flags that set a job's fields, for `tcap run` and `tcap submit`."""

import csv
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import click

from worker.cli.parameters import Command, Moment
from worker.jobs.fields import JobFields


def _parse_start(_ctx: click.Context, _param: click.Parameter, text: str | None) -> str | list[int] | None:
    """A list such as 2,0,1 becomes numbers. Any other text is left for the job's check to judge."""
    if text is not None and re.fullmatch(r"[-\d, ]+", text):
        return [int(number) for number in re.findall(r"-?\d{1,9}", text)]
    return text


def _parse_then(_ctx: click.Context, _param: click.Parameter, words: Sequence[str]) -> str | list[str] | None:
    if len(words) == 1:
        return words[0]
    return list(words) or None


def _parse_pairs(
    _ctx: click.Context, _param: click.Parameter, texts: Sequence[str]
) -> list[list[str]] | None:
    """Each is read as a line of CSV, so that a label with a comma can be quoted."""
    pairs = []
    for text in texts:
        labels = next(csv.reader([text], skipinitialspace=True))
        if len(labels) != 2:
            raise click.BadParameter('write SENDER,RECEIVER, with "quotes" around a label that holds a comma')
        pairs.append([label.strip() for label in labels])
    return pairs or None


def _parse_meta(_ctx: click.Context, _param: click.Parameter, texts: Sequence[str]) -> dict[str, str] | None:
    metadata = {}
    for text in texts:
        key, equals_sign, value = text.partition("=")
        if not key or not equals_sign:
            raise click.BadParameter("write KEY=VALUE")
        metadata[key] = value
    return metadata or None


def _option(flag: str, field: str, **settings: Any) -> Callable[[Command], Command]:
    """A flag whose value is None unless it is given. Its help is the field's description."""
    description = JobFields.model_fields[field].description
    help_text = f"{description} Repeatable." if settings.get("multiple") else description
    return click.option(flag, field, default=None, help=help_text, **settings)


_TIE_BREAKS = click.Choice(["total", "lexicographic", "changes", "any"])

# By field. The flags for the unit, capacities, minimums and priorities are in `reading`,
# since they bear on how a file is read.
_FLAGS: dict[str, tuple[str, dict[str, Any]]] = {
    "id": ("--id", {"metavar": "ID"}),
    "start": ("--start", {"metavar": "START", "callback": _parse_start}),
    "start_from": ("--start-from", {"metavar": "JOB"}),
    "then": ("--then", {"type": _TIE_BREAKS, "multiple": True, "callback": _parse_then}),
    "slack": ("--slack", {"metavar": "T", "type": float}),
    "partial": ("--partial", {"is_flag": True}),
    "fixed": ("--fix", {"metavar": "SENDER,RECEIVER", "multiple": True, "callback": _parse_pairs}),
    "max_pairs": ("--max-pairs", {"metavar": "N", "type": int}),
    "batch": ("--batch", {"metavar": "NAME"}),
    "metadata": ("--meta", {"metavar": "KEY=VALUE", "multiple": True, "callback": _parse_meta}),
}


def job_flags(command: Command) -> Command:
    for field, (flag, settings) in reversed(_FLAGS.items()):
        command = _option(flag, field, **settings)(command)
    return command


def queue_flags(command: Command) -> Command:
    """Only a job that waits in a queue has a use for these."""
    command = click.option(
        "--expires-at",
        type=Moment(ahead=True),
        help="Cancel the job if it has not started by then: 90s from now, or 2026-03-01T08:00.",
    )(command)
    return _option("--priority", "priority", type=click.Choice(["normal", "high"]))(command)


def given_fields(flags: Mapping[str, object]) -> dict[str, object]:
    """The fields of a job that the user set, out of all of a command's flags."""
    fields = (*_FLAGS, "priority", "expires_at")
    return {field: flags[field] for field in fields if flags.get(field) is not None}
