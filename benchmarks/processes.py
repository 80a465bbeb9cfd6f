"""How much memory a command takes."""

import time
from collections.abc import Sequence
from subprocess import DEVNULL

import psutil

from tests.servers import TCAP, environment


def peak_megabytes(words: Sequence[object], settings: dict[str, str]) -> int:
    command = psutil.Popen(
        [*TCAP, *map(str, words)], env=environment(settings), stdout=DEVNULL, stderr=DEVNULL
    )
    peak = 0
    while command.poll() is None:  # The peak that the kernel reports would count this process's memory too.
        peak = max(peak, command.memory_info().rss)
        time.sleep(0.02)
    if command.returncode:
        raise SystemExit(f"tcap {words[0]} failed.")
    return peak // 2**20
