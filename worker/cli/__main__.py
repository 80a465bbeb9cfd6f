"""The `tcap` process, which `python -m worker.cli` also starts."""

from worker.cli import main
from worker.cli.interrupts import watching_for_ctrl_c


def run() -> None:
    with watching_for_ctrl_c():
        main(prog_name="tcap")


if __name__ == "__main__":
    run()
