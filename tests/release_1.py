"""Release 1, taken from git history, for the tests and the benchmarks that run it beside today's code."""

import io
import subprocess
import tarfile
from pathlib import Path

from tests.servers import ROOT

_COMMIT = "7cf9bc04c36e3cbc913f0e8be988c6f5b3401ee7"
_PACKAGES = {"worker": "worker", "tcap_solver": "tcap_solver", "migrations": "tcap_migrations"}


def unpack(folder: Path) -> dict[str, str]:
    """Returns the environment variables under which any Python process imports release 1 from the folder.

    `tests.servers` takes them beside the settings: `Worker(settings | variables)` is release 1's worker.
    """
    for source, package in _PACKAGES.items():
        command = ["git", "archive", f"--prefix={package}/", f"{_COMMIT}:{source}"]
        with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(command, cwd=ROOT))) as files:
            files.extractall(folder, filter="data")
    return {"PYTHONPATH": str(folder), "PYTHONSAFEPATH": "1"}  # The second keeps the checkout off the path.
