"""What each release stored must open, whole, in every later one. The files here are never edited."""

import json
import os
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.servers import sql
from worker.store.schema import REVISION

HERE = Path(__file__).parent
REVISIONS = sorted(path.name[:4] for path in HERE.glob("*.exports.jsonl"))


def exports(revision):
    return [json.loads(line) for line in (HERE / f"{revision}.exports.jsonl").read_bytes().splitlines()]


def test_the_current_revision_has_its_files():
    assert REVISION in REVISIONS


@pytest.mark.parametrize("revision", REVISIONS)
def test_exports_verify(tcap, revision):
    verdicts = tcap("verify", HERE / f"{revision}.exports.jsonl", "--json").lines
    assert [verdict["receipt"] for verdict in verdicts] == [record["receipt"] for record in exports(revision)]


@pytest.mark.parametrize("revision", REVISIONS)
def test_a_filled_database_upgrades_and_loses_nothing(empty_database, tcap, revision):
    if empty_database.file:
        with closing(sqlite3.connect(empty_database.file)) as connection:
            connection.executescript((HERE / f"{revision}.sqlite.sql").read_text("utf-8"))
    else:
        sql(os.environ["TCAP_DATABASE_URL"], (HERE / f"{revision}.postgres.sql").read_text("utf-8"))
    tcap("db", "upgrade")
    assert len(tcap("verify", "--all", "--json").lines) == len(exports(revision))
    for then in exports(revision):
        now = tcap("export", then["id"], "--attempt", then["attempt"]).json
        assert all(now[name] == then[name] for name in then.keys() - {"format_version"})
    for checkpoint in HERE.glob(f"{revision}.{'sqlite' if empty_database.file else 'postgres'}.checkpoint"):
        tcap("verify", "--all", "--checkpoint", checkpoint)
        assert [token["name"] for token in tcap("token", "list", "--json").lines] == ["billing"]
        assert [hook["batch"] for hook in tcap("webhook", "list", "--json").lines] == ["monday"]
