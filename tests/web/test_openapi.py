"""Schemathesis sends what the OpenAPI document allows, and what it does not."""

import re
import subprocess
import sys

from tests.web.sites import TOKEN

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
# The events have no end, and a made-up webhook would send them to a stranger.
LEFT_OUT = "^/v1/(events|webhooks)"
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
    options += f" --exclude-path-regex {LEFT_OUT}"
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
    paths = guarded.get("/openapi.json")["paths"]
    tested = sum(len(methods) for path, methods in paths.items() if not re.match(LEFT_OUT, path))
    assert f"Tested: {tested}" in run.stdout
