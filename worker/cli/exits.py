"""Exit codes, and the one place where errors become them."""

import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum

import click

from tcap_solver import InvalidProblemError, VerificationError
from worker.errors import NotFoundError, ServiceError, UnavailableError
from worker.jobs.status import Status


class Exit(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    NOT_FOUND = 3
    UNAVAILABLE = 4
    TIMED_OUT = 5
    INTERRUPTED = 130

    @classmethod
    def of(cls, statuses: Counter[str]) -> "Exit":
        """After jobs that ended so. An infeasible problem is an answer too."""
        if statuses[Status.REJECTED]:
            return cls.BAD_INPUT
        return cls.FAILED if statuses[Status.FAILED] or statuses[Status.CANCELLED] else cls.DONE


# The first that fits.
_CODES: dict[type[Exception], Exit] = {
    VerificationError: Exit.FAILED,
    NotFoundError: Exit.NOT_FOUND,
    UnavailableError: Exit.UNAVAILABLE,
    TimeoutError: Exit.TIMED_OUT,
    ServiceError: Exit.BAD_INPUT,
    InvalidProblemError: Exit.BAD_INPUT,
    OSError: Exit.FAILED,
}


def complain(message: object) -> None:
    from worker.jobs.formatting import printable  # `tcap --help` does without.

    click.echo(click.style("error: ", fg="red") + printable(str(message)), err=True)


@contextmanager
def exit_on_errors() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise  # `tcap jobs | head`: Click ends quietly.
    except KeyboardInterrupt:
        complain("interrupted")
        sys.exit(Exit.INTERRUPTED)
    except tuple(_CODES) as error:
        complain(error)
        sys.exit(next(code for kind, code in _CODES.items() if isinstance(error, kind)))
