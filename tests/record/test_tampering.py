"""Get round the database's guard, change each stored value, and see `tcap verify` catch it."""

from datetime import timedelta

import pytest
from sqlalchemy import select, update

from tcap_solver import VerificationError
from tests.problems import ALL_KINDS
from tests.records import drop_guard, execute, store, store_junk
from worker.errors import RefusedByDatabaseError
from worker.ledger.checks import check
from worker.store.records import load
from worker.store.schema import iterations, jobs, matrix_parts


@pytest.fixture
def unguarded(database):
    store(database, ALL_KINDS)
    store_junk(database)
    drop_guard(database)
    return database


def other_values(column, value):
    match value:
        case None:
            kind = getattr(column.type, "impl", column.type).python_type
            others = {str: ["[1]", "x"], int: [1], float: [1.0], bool: [True]}[kind]
        case str():
            others = [
                "optimal",
                "failed",
                value + "x",
                "[0]",
                value.translate(str.maketrans("012345678", "123456789")),
            ]
        case bytes():
            others = [bytes([value[0] ^ 1]) + value[1:], value[:-8], value + value[:8]]
        case bool():
            others = [not value]
        case int() | float():
            others = [value + 1, value - 1]
        case _:
            others = [value + timedelta(microseconds=1)]
    return [other for other in [*others, *[None] * column.nullable] if other != value]


def rewrite(database, table, key, column, value):
    with database.writing() as connection:
        connection.execute(update(table).filter_by(**key).values({column: value}))


@pytest.mark.slow
@pytest.mark.parametrize("table", [jobs, matrix_parts, iterations], ids=str)
def test_any_changed_value_is_caught(unguarded, table):
    with unguarded.reading() as connection:
        rows = connection.execute(select(table)).mappings().all()
    caught = set()
    for row in rows:
        key = {column.name: row[column] for column in table.primary_key}
        if (job_id := next(iter(key.values()))) not in ("order-17", "paper", "infeasible", "orphan", "junk"):
            continue
        for column in (column for column in table.columns if not column.primary_key):
            for value in other_values(column, row[column]):
                try:
                    rewrite(unguarded, table, key, column, value)
                except RefusedByDatabaseError:
                    continue  # A constraint holds even without the triggers.
                with pytest.raises(VerificationError):
                    check(load(unguarded, job_id))
                    pytest.fail(f"{key}: {column} = {value!r} went unnoticed")
                rewrite(unguarded, table, key, column, row[column])
                caught.add(column.name)
        check(load(unguarded, job_id))
    assert caught == {column.name for column in table.columns if not column.primary_key}


@pytest.mark.parametrize(
    ("statement", "job_id", "reason"),
    [
        (
            "UPDATE iterations SET bottleneck = 4 WHERE job_id = 'paper' AND number = 1",
            "paper",
            "iteration 1",
        ),
        ("UPDATE iterations SET pairs = '[[' WHERE job_id = 'paper' AND number = 1", "paper", "iteration 1"),
        ("UPDATE iterations SET number = 2 WHERE job_id = 'paper' AND number = 1", "paper", "iteration 1"),
        ("DELETE FROM iterations WHERE job_id = 'paper' AND number = 0", "paper", "iteration 0 is missing"),
        ("DELETE FROM iterations WHERE job_id = 'paper' AND number = 1", "paper", "the history ends with"),
        ("DELETE FROM matrix_parts WHERE job_id = 'paper'", "paper", "malformed"),
        ("UPDATE jobs SET id = 'renamed' WHERE id = 'junk'", "renamed", "receipt"),
        ("UPDATE jobs SET attempt = 2 WHERE id = 'junk'", "junk", "receipt"),
    ],
)
def test_verify_names_the_job_and_the_fault(unguarded, tcap, statement, job_id, reason):
    execute(unguarded, statement)
    failure, *others = [
        line for line in tcap("verify", "--all", "--json", code=1).lines if not line["verified"]
    ]
    renamed = "UPDATE jobs" in statement  # Then the ledger misses the record under its old key as well.
    assert [(line["id"], line["error"][:14]) for line in others] == [("junk", "it was removed")] * renamed
    assert failure["id"] == job_id
    assert reason in failure["error"]
    assert reason in tcap("verify", job_id, code=1).out


def test_a_record_rewritten_whole_is_caught_by_the_kept_receipt(database, tcap):
    (kept,) = store(database, [{"id": "job", "times": [[9]]}])
    tcap("verify", "job", "--receipt", kept.receipt)
    execute(database, "DELETE FROM jobs")
    store(database, [{"id": "job", "times": [[1]]}])
    tcap("verify", "job")
    assert "not the one with that receipt" in tcap("verify", "job", "--receipt", kept.receipt, code=1).out
