"""What a user may say about two lists of places, beside the options for reading any file."""

from dataclasses import dataclass, field
from functools import cached_property

from tcap_solver.errors import InvalidProblemError, quoted, quoted_list
from tcap_solver.problem.places.places import METRICS
from tcap_solver.readers.place_lists.units import Speed


def _about(metavar: str, text: str) -> dict[str, str]:
    return {"metavar": metavar, "help": text}


@dataclass(frozen=True)
class PlaceOptions:
    """The command line makes a flag of each field."""

    speed: str | None = field(
        default=None, metadata=_about("45km/h", "With its unit. Times are then in minutes, not distances.")
    )
    metric: str | None = field(
        default=None, metadata=_about("NAME", "euclidean, manhattan, chebyshev or great-circle.")
    )
    sender_delay: str | None = field(
        default=None,
        metadata=_about("T|COLUMN", "Added to each trip of a sender, such as the time until it is free."),
    )
    receiver_delay: str | None = field(
        default=None,
        metadata=_about("T|COLUMN", "Added to each trip to a receiver, such as its wait so far."),
    )
    sender_skills: str | None = field(
        default=None, metadata=_about("COLUMN", "The skills that each sender has.")
    )
    receiver_skills: str | None = field(
        default=None, metadata=_about("COLUMN", "The skills that each receiver needs, all in one sender.")
    )
    to_sheet: str | None = field(
        default=None, metadata=_about("NAME", "As --sheet, for the receivers' list.")
    )
    to_range: str | None = field(
        default=None, metadata=_about("B2:F9", "As --range, for the receivers' list.")
    )

    def __post_init__(self) -> None:
        if self.metric not in (None, *METRICS):
            raise InvalidProblemError(
                f"--metric must be one of {quoted_list(METRICS)}, not {quoted(self.metric)}"
            )
        if (self.sender_skills is None) != (self.receiver_skills is None):
            raise InvalidProblemError("--sender-skills and --receiver-skills go together; give both")
        _ = self.parsed_speed  # Refuse a bad one before any file is read.

    @cached_property
    def parsed_speed(self) -> Speed | None:
        return None if self.speed is None else Speed.parse(self.speed)
