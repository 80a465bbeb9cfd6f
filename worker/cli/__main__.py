"""The `tcap` process, which `python -m worker.cli` also starts."""

import sys
from contextlib import suppress

from worker.cli import main
from worker.cli.interrupts import watching_for_ctrl_c


def run() -> None:
    try:
        with watching_for_ctrl_c():
            main(prog_name="tcap")
    finally:
        _drop_unwritable_output()


def _drop_unwritable_output() -> None:
    """A full disk has been reported by now. Python would try again as it exits, and report it once more."""
    try:
        print(end="", flush=True)
    except OSError:
        with suppress(OSError):
            sys.stdout.close()


if __name__ == "__main__":
    run()
