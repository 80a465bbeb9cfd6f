"""Exit codes, and the one place where errors become them."""

import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum

import click

from tcap_solver import InvalidProblemError, ReadError, VerificationError
from worker.errors import NotFoundError, ServiceError, UnavailableError
from worker.jobs.formatting import printable
from worker.jobs.status import Status


class Exit(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    NOT_FOUND = 3
    UNAVAILABLE = 4
    TIMED_OUT = 5
    INTERRUPTED = 130


# An error gets the code of the first class that it belongs to.
_ERROR_CODES: dict[type[Exception], Exit] = {
    VerificationError: Exit.FAILED,
    NotFoundError: Exit.NOT_FOUND,
    UnavailableError: Exit.UNAVAILABLE,
    TimeoutError: Exit.TIMED_OUT,
    ServiceError: Exit.BAD_INPUT,
    InvalidProblemError: Exit.BAD_INPUT,
    OSError: Exit.FAILED,
}


def exit_code_for(statuses: Counter[str]) -> Exit:
    """The code after jobs that ended with these statuses. An infeasible problem is an answer too."""
    if statuses[Status.REJECTED]:
        return Exit.BAD_INPUT
    if statuses[Status.FAILED] or statuses[Status.CANCELLED]:
        return Exit.FAILED
    return Exit.DONE


def complain(message: object) -> None:
    click.echo(complaint(message), err=True)


def complaint(message: object) -> str:
    """One line, but for a file with several bad cells, which has a line for each."""
    lines = str(message).split("\n") if isinstance(message, ReadError) else [str(message)]
    return click.style("error: ", fg="red") + "\n  ".join(printable(line) for line in lines)


@contextmanager
def exit_on_errors() -> Iterator[None]:
    """Turn each error that a user can expect into one line and an exit code."""
    try:
        yield
        print(end="", flush=True)  # Here a full disk can still be reported.
    except BrokenPipeError:
        raise  # `tcap jobs | head`: Click ends quietly.
    except KeyboardInterrupt:
        complain("interrupted")
        sys.exit(Exit.INTERRUPTED)
    except tuple(_ERROR_CODES) as error:
        complain(error)
        if isinstance(error, ServiceError) and error.hint:
            click.echo(printable(error.hint), err=True)
        sys.exit(next(code for kind, code in _ERROR_CODES.items() if isinstance(error, kind)))
