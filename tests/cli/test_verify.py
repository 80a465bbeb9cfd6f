"""What `tcap verify` says of tcap 0.1's least totals, which have no proof."""

import sqlite3
from contextlib import closing

import pytest

from tests.servers import ROOT

RELEASED = ROOT / "tests/compatibility"


@pytest.mark.parametrize("records", [RELEASED / "0001.exports.jsonl", "--all"], ids=["exported", "stored"])
def test_it_says_what_was_not_proved(tcap, records):
    with closing(sqlite3.connect("tcap.db")) as connection:
        connection.executescript((RELEASED / "0001.sqlite.sql").read_text("utf-8"))
    tcap("db", "upgrade")
    out = tcap("verify", records).out
    flagged = [line for line in out.splitlines() if "NOT PROVED: that the total is the least" in line]
    assert sorted(line.partition(":")[0] for line in flagged) == ["order-17", "refined"]
    assert "15 verified, 0 failed, 2 with a part not proved" in out
    verdicts = tcap("verify", records, "--json").lines
    assert sorted(verdict["id"] for verdict in verdicts if verdict["unproved"]) == ["order-17", "refined"]
