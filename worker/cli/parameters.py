"""Parameters that several commands take."""

import re
from datetime import UTC, datetime, timedelta
from typing import Any

import click

_UNITS = {"s": "seconds", "m": "minutes", "h": "hours", "d": "days", "w": "weeks"}


class Moment(click.ParamType[datetime]):
    """An age such as 2h, or a date and time, which is local unless it names a zone."""

    name = "time"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> datetime:
        try:
            if age := re.fullmatch(r"(\d+(?:\.\d+)?)([smhdw])", value):
                return datetime.now(UTC) - timedelta(**{_UNITS[age[2]]: float(age[1])})
            return datetime.fromisoformat(value).astimezone(UTC)
        except (ValueError, OverflowError):
            self.fail(
                f"{value!r} is neither an age (90s, 15m, 2h, 30d, 4w) nor a date (2026-03-01T08:00)",
                param,
                ctx,
            )


job_argument = click.argument("job_id", metavar="ID")
attempt_option = click.option(
    "--attempt", type=click.IntRange(1, 10**9), metavar="N", help="An earlier attempt at a retried job."
)
