"""`--label` and `--meta`, against reading every job."""

import random
from datetime import UTC, datetime, timedelta

import pytest

from tests.records import execute, store
from worker.errors import NotFoundError
from worker.jobs.job import as_job
from worker.service.pipeline import solve_lot, store_lot
from worker.store import ledger, pruning, queries, records, search_index, statistics, tokens
from worker.store.selection import Selection, position

DAWN = datetime(2026, 3, 1, tzinfo=UTC)


def ids(tcap, *words):
    return sorted(line["id"] for line in tcap("jobs", "--json", *words).lines)


def test_an_auditors_questions(database, tcap):
    jobs = {
        "sends": {"senders": ["Van 7"], "metadata": {"order": 4711, "rush": True}},
        "receives": {"receivers": ["Van 7"], "metadata": {"order": "4711", "to": {"zip": ["a=b", 1.5]}}},
        "near": {
            "senders": ["Van 70"],
            "receivers": ["order=4711"],
            "metadata": {"order": 47110, "x": "Van 7"},
        },
        "odd": {"senders": ['%_"\\ö']},
        "plumless": {"senders": ["plumless"]},  # Its CRC-32 is that of "buckeroo".
    }
    store(database, [{"id": job_id, "times": [[1]]} | job for job_id, job in jobs.items()])
    assert ids(tcap, "--label", "Van 7") == ids(tcap, "--meta", "order=4711") == ["receives", "sends"]
    assert ids(tcap, "--label", "Van 7", "--meta", "rush=true") == ["sends"]
    assert ids(tcap, "--meta", "to.zip=a=b", "--meta", "to.zip=1.5") == ["receives"]
    assert ids(tcap, "--label", '%_"\\ö') == ["odd"]
    assert ids(tcap, "--label", "buckeroo") == ids(tcap, "--label", "\0\udcff") == []
    assert "not KEY=VALUE" in tcap("jobs", "--meta", "order", code=2).err
    assert "stored jobs" in tcap("jobs", "--label", "Van 7", "--status", "queued", code=2).err


def test_the_index_tells_the_jobs_of_one_lot_apart(database):
    stored = store(database, [{"times": [[1]], "senders": [f"van {number}"]} for number in range(100)])
    with database.reading() as connection:
        (moment,) = search_index.moments_of(connection, "van 7", None, 10)
    assert [job for job in stored if job.finished_at == moment] == [stored[7]]


@pytest.fixture
def mixed(database, monkeypatch):
    """Packed and loose lots that overlap in time, with many jobs that finish at one moment."""
    monkeypatch.setattr(search_index, "_PACKED_FROM", 30)
    monkeypatch.setattr(search_index, "_PACKS_AT_MOST", 2)
    monkeypatch.setattr(search_index, "_BUCKET_SHIFT", 30)
    monkeypatch.setattr(search_index, "_TERMS_IN_A_PACK", 3)
    rng, stored = random.Random(1), []
    for lot, count in enumerate([40, 3, 40, 1, 40, 8, 40, 40]):
        documents = [
            {
                "times": [[rng.choice([1, 1, None])]],
                "senders": [f"van {int(rng.expovariate(0.7))}"],
                "receivers": [f"stop {rng.randrange(60)}"],
                "batch": rng.choice(["day"] * 9 + ["night"]),
                "metadata": {"lot": lot},
            }
            for _ in range(count)
        ]
        solved = solve_lot([as_job(document, None) for document in documents], database)
        ends = (DAWN + timedelta(seconds=5 * lot + rng.randrange(12)) for _ in solved)
        moved = [each._replace(row=each.row._replace(finished_at=next(ends))) for each in solved]
        stored += store_lot(moved, database)
    assert execute(database, "SELECT 1 FROM tcap_mentions") and execute(
        database, "SELECT 1 FROM tcap_mention_packs"
    )
    return sorted(stored, key=position, reverse=True)


def test_every_page_of_a_search_is_what_reading_all_would_give(database, mixed):
    middle, late = DAWN + timedelta(seconds=15), DAWN + timedelta(seconds=33)
    searches = {
        Selection(labels=("van 0",)): lambda job: "van 0" in job.senders,
        Selection(labels=("stop 7",)): lambda job: "stop 7" in job.receivers,
        Selection(labels=("van 0",), meta=("lot=2",)): lambda job: (
            "van 0" in job.senders and job.metadata["lot"] == 2
        ),
        Selection("night", labels=("van 1",)): lambda job: "van 1" in job.senders and job.batch == "night",
        Selection(statuses=("infeasible", "failed"), labels=("van 2",)): (
            lambda job: "van 2" in job.senders and job.status == "infeasible"
        ),
        Selection(since=middle, until=late, labels=("van 1",)): (
            lambda job: "van 1" in job.senders and middle <= job.finished_at < late
        ),
    }
    for selection, is_wanted in searches.items():
        expected = [job.id for job in mixed if is_wanted(job)]
        assert sum(queries.count_by_status(database, selection).values()) == len(expected) > 0
        for limit in (1, 7):
            found, after, has_more = [], None, True
            while has_more:
                rows, has_more, _ = queries.list_page(database, selection, limit, after)
                assert len(rows) == min(limit, len(expected) - len(found))
                found, after = found + [row.id for row in rows], position(rows[-1])
            assert found == expected


def test_pruning_thins_the_index_and_hides_no_job(database, mixed):
    middle = DAWN + timedelta(seconds=20)
    list(pruning.prune(database, middle))
    expected = [job.id for job in mixed if job.finished_at >= middle and "van 0" in job.senders]
    assert [job.id for job in queries.listing(database, Selection(labels=["van 0"]))] == expected
    list(pruning.prune(database, datetime.now(UTC)))
    assert execute(database, "SELECT 1 FROM tcap_mentions UNION SELECT 1 FROM tcap_mention_packs") == []


@pytest.mark.parametrize(
    "text", ["a\0b", "a\udcffb", "Łódź-1", "%", "x" * 100_000], ids=lambda text: ascii(text[:6])
)
def test_no_text_in_a_look_up_passes_for_an_outage(database, text):
    store(database, [{"id": "a", "batch": "a", "times": [[1]]}])
    assert queries.latest(database, text) is None
    assert queries.latest_of(database, [text, "a"]).keys() == {"a"}
    assert records.load(database, text) is records.load(database, text, 1) is None
    for selection in (Selection(text), Selection(labels=[text]), Selection(meta=[f"{text}={text}"])):
        assert queries.list_page(database, selection, 1) == ([], False, 0)
        assert queries.count_by_status(database, selection) == {}
        assert list(records.load_all(database, selection)) == []
    assert statistics.count_in_batches(database, [text, "a"]) == {text: {}, "a": {"optimal": 1}}
    assert statistics.batch_names(database, text, 1) in ([], ["a"])
    assert ledger.of_job(database, text) == ledger.read(database, batch=text) == []
    with pytest.raises(NotFoundError):
        tokens.revoke(database, text)


def test_an_attempt_past_any_integer_is_simply_not_found(database):
    store(database, [{"id": "a", "times": [[1]]}])
    assert records.load(database, "a", 2**70) is None


@pytest.mark.parametrize("name", ["a\u200cb", "東京\u3000駅", "a\u200fb"], ids=ascii)
def test_a_name_in_any_script_is_found(database, name):
    store(database, [{"id": name, "batch": name, "times": [[1]]}])
    assert queries.latest(database, name).id == records.load(database, name).row.id == name
    assert ledger.of_job(database, name) == ledger.read(database, batch=name) != []
