"""A command's help, and how it fails before it gets to work."""

import pytest

from tests.servers import PASSWORD, free_port
from worker.cli import _COMMANDS


def test_every_command_has_help(tcap):
    commands = [
        line.split()[0] for line in tcap("--help").out.split("Commands:\n")[1].split("\n\n")[0].splitlines()
    ]
    assert commands == list(_COMMANDS)
    assert all("Usage:" in tcap(command, "--help").out for command in commands)


@pytest.mark.parametrize(
    ("name", "value", "command", "code"),
    [
        ("TCAP_DATABASE_URL", "postgresql://tcap:{secret}@127.0.0.1:{port}/x", "jobs", 4),
        ("TCAP_DATABASE_URL", "postgresql://tcap@127.0.0.1:{port}/x?password={secret}", "jobs", 4),
        ("TCAP_DATABASE_URL", "postgresql://tcap:a@{secret}@127.0.0.1:{port}/x", "jobs", 2),
        ("TCAP_DATABASE_URL", "mysql://tcap:{secret}@127.0.0.1:{port}/x", "jobs", 2),
        ("TCAP_DATABASE_URL", "{secret}", "jobs", 2),
        ("TCAP_REDIS_URL", "redis://:{secret}@127.0.0.1:{port}/0", "status", 4),
        ("TCAP_REDIS_URL", "redis://:{secret}/x@127.0.0.1:{port}/0", "status", 2),
        ("TCAP_REDIS_URL", "", "status", 2),
        ("TCAP_MAX_CELLS", "many", "jobs", 2),
    ],
)
def test_bad_settings_and_outages_get_one_line_without_the_password(
    tcap, monkeypatch, name, value, command, code
):
    monkeypatch.setenv(name, value.format(secret=PASSWORD, port=free_port()))
    (line,) = tcap(command, code=code).err.splitlines()
    assert (name if code == 2 else "unavailable") in line
    assert PASSWORD not in line
