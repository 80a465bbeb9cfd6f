"""Arguments and flags that several commands take."""

from collections.abc import Callable
from datetime import datetime
from typing import BinaryIO, TypeVar

import click

from tcap_solver import detect_encoding
from worker.jobs.formatting import typed_moment
from worker.ledger.entries import Checkpoint

Command = TypeVar("Command", bound=Callable[..., object])

_MAX_CHECKPOINT_BYTES = 2**16

job_argument = click.argument("job_id", metavar="ID")
attempt_option = click.option(
    "--attempt", type=click.IntRange(1, 10**9), metavar="N", help="An earlier attempt at a retried job."
)
timeout_option = click.option(
    "--timeout", type=click.FloatRange(0), metavar="SECONDS", help="Wait no longer than this."
)


class Moment(click.ParamType[datetime]):
    """An age such as 2h, or a date and time, which is local unless it names a zone."""

    name = "time"

    def __init__(self, *, ahead: bool = False) -> None:
        self._ahead = ahead

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> datetime:
        try:
            return typed_moment(value, ahead=self._ahead)
        except ValueError as error:
            self.fail(str(error), param, ctx)


def checkpoint_option(help: str) -> Callable[[Command], Command]:
    return click.option(
        "--checkpoint", type=click.File("rb"), callback=_read_checkpoint, metavar="FILE", help=help
    )


def _read_checkpoint(
    _ctx: click.Context, _param: click.Parameter, file: BinaryIO | None
) -> Checkpoint | None:
    if file is None:
        return None
    content = file.read(_MAX_CHECKPOINT_BYTES)
    try:
        return Checkpoint.parse(content.decode(detect_encoding(content), "replace").removeprefix("\ufeff"))
    except ValueError as error:
        raise click.BadParameter(f"{click.format_filename(file.name)!r}: {error}") from None
