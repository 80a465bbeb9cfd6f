"""Parameters that several commands take."""

from datetime import datetime
from typing import Any

import click

from worker.jobs.formatting import typed_moment


class Moment(click.ParamType[datetime]):
    """An age such as 2h, or a date and time, which is local unless it names a zone."""

    name = "time"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> datetime:
        try:
            return typed_moment(value)
        except ValueError as error:
            self.fail(str(error), param, ctx)


job_argument = click.argument("job_id", metavar="ID")
attempt_option = click.option(
    "--attempt", type=click.IntRange(1, 10**9), metavar="N", help="An earlier attempt at a retried job."
)
