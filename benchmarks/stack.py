"""The city's CSV file through the Compose stack: the time, and the worker's memory."""

import json
import re
import subprocess
import tempfile
import time
from pathlib import Path

from benchmarks.city import write_city
from tests.deployments import Stack
from tests.servers import TCAP, environment


def main(seed: int) -> None:
    with tempfile.TemporaryDirectory() as folder, Stack() as stack:
        command = [*TCAP, "submit", write_city(Path(folder), seed), "--partial", "--wait", "--json"]
        before, began = _peak_megabytes(stack), time.perf_counter()
        run = subprocess.run(command, env=environment(stack.settings), check=True, capture_output=True)
        seconds = time.perf_counter() - began
        print(
            f"tcap submit --wait: {json.loads(run.stdout)['status']} after {seconds:.1f} s; "
            f"the largest worker process went from {before:.0f} MB to a peak of {_peak_megabytes(stack):.0f}"
        )


def _peak_megabytes(stack: Stack) -> float:
    peaks = (
        stack.docker("exec", worker, "sh", "-c", "cat /proc/[0-9]*/status || true")
        for worker in stack.containers("worker")
    )
    return max(int(kilobytes) for kilobytes in re.findall(r"VmHWM:\s*(\d+)", "".join(peaks))) / 1000
