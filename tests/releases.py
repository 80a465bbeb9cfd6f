"""Earlier releases, taken from git history, for the tests and benchmarks that run one beside today's code."""

import io
import subprocess
import tarfile
from pathlib import Path

import pytest

from tests.servers import ROOT

COMMITS = {
    "0.1": "7cf9bc04c36e3cbc913f0e8be988c6f5b3401ee7",
    "0.2": "d284feab224eb42f0c55ad45d23631f748435617",
}
_PACKAGES = {"worker": "worker", "tcap_solver": "tcap_solver", "migrations": "tcap_migrations"}


def unpack(version: str, folder: Path) -> dict[str, str]:
    """Returns the environment variables under which any Python process imports that release from the folder.

    `tests.servers` takes them beside the settings: `Worker(settings | variables)` is the release's worker.
    """
    commit = COMMITS[version]
    if subprocess.run(["git", "cat-file", "-e", commit], cwd=ROOT, capture_output=True).returncode:
        pytest.skip(f"this clone lacks version {version}; `git fetch --unshallow` brings it")
    for source, package in _PACKAGES.items():
        command = ["git", "archive", f"--prefix={package}/", f"{commit}:{source}"]
        with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(command, cwd=ROOT))) as files:
            files.extractall(folder, filter="data")
    return {"PYTHONPATH": str(folder), "PYTHONSAFEPATH": "1"}  # The second keeps the checkout off the path.
