"""Schemathesis sends what the OpenAPI document allows, and what it does not."""

import subprocess
import sys

from tests.web.sites import TOKEN

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
# Half of the ids name a stored job, so that answers other than 404 are checked too.
CONFIGURATION = """
[dictionaries.ids]
values = ["paper"]
[parameters]
"path.id" = { dictionary = "ids", probability = 0.5 }
"""


def test_no_request_gets_a_500_or_an_answer_that_is_not_described(guarded, tmp_path):
    (tmp_path / "schemathesis.toml").write_text(CONFIGURATION)
    options = f"--checks {CHECKS} --phases examples,fuzzing --max-examples 20 --seed 1 --no-color"
    command = [
        sys.executable,
        "-m",
        "schemathesis.cli",
        "run",
        f"{guarded.url}/openapi.json",
        *options.split(),
    ]
    run = subprocess.run(
        [*command, "--header", f"Authorization: Bearer {TOKEN}"], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert "Tested: 10" in run.stdout
