"""`--output` when something goes wrong."""

import json
import resource
import subprocess
from pathlib import Path

import openpyxl
import pytest

from tests.servers import TCAP


def sheet_rows(path, sheet):
    return list(openpyxl.load_workbook(path)[sheet].iter_rows(min_row=2, values_only=True))


@pytest.mark.parametrize("flags", [["--batch", "b"], ["--no-store"], []])
def test_an_unreadable_file_is_listed_among_the_failures(tcap, flags):
    Path("day").mkdir()
    Path("day/good.csv").write_text("1,2\n3,4\n")
    Path("day/typo.csv").write_text("1,2\n3,soon\n")
    tcap("run", "day", "-o", "plans.xlsx", *flags, code=2)
    ((job, status, reason),) = sheet_rows("plans.xlsx", "Failures")
    assert status == "rejected"
    assert "typo.csv" in reason and "soon" in reason
    assert len(sheet_rows("plans.xlsx", "Plans")) == 2
    if "--batch" in flags:
        assert tcap("show", job, "--json").json["error"] == reason


def test_a_mistyped_path_leaves_the_earlier_plans(tcap):
    Path("plans.csv").write_text("yesterday's")
    tcap("run", "mistyped.csv", "-o", "plans.csv", code=2)
    assert Path("plans.csv").read_text() == "yesterday's"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "output"),
    [
        ("show wide", "plans.csv"),
        ("show wide", "plans.json"),
        ("show wide", "plans.xlsx"),  # The sheet's temporary file is too large.
        ("show tiny", "plans.xlsx"),  # Only the workbook itself is.
        ("run wide.json --no-store", "plans.jsonl"),
    ],
)
def test_a_full_disk_gets_one_line_and_leaves_the_earlier_file(tcap, command, output):
    Path("wide.json").write_text(json.dumps({"id": "wide", "times": [[1]] * 2000}))
    Path("tiny.json").write_text(json.dumps({"id": "tiny", "times": [[1]]}))
    tcap("run", "wide.json", "tiny.json")
    Path(output).write_text("yesterday's")
    files_before = set(Path().iterdir())

    def limit_file_size():  # Writes then fail as on a full disk, and it takes no privileges.
        resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))

    run = subprocess.run(
        [*TCAP, *command.split(), "-o", output], capture_output=True, text=True, preexec_fn=limit_file_size
    )
    assert (run.returncode, run.stderr) == (1, f"error: cannot write '{output}': File too large\n")
    assert Path(output).read_text() == "yesterday's"
    assert set(Path().iterdir()) == files_before


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no /dev/full")
@pytest.mark.parametrize("command", ["show tiny", "export tiny", "read tiny.json --json"])
def test_standard_output_on_a_full_disk_gets_one_line(tcap, monkeypatch, command):
    Path("tiny.json").write_text(json.dumps({"id": "tiny", "times": [[1]]}))
    tcap("run", "tiny.json")
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    with Path("/dev/full").open("w") as full:
        run = subprocess.run([*TCAP, *command.split()], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (run.returncode, run.stderr) == (1, "error: [Errno 28] No space left on device\n")
