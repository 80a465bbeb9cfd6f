"""What is loaded at once is bounded in bytes, and not only in jobs."""

import tracemalloc

import numpy as np
import pytest

from tests.records import store
from worker.store import queries, records
from worker.store.selection import Selection, position

# Each has a small matrix, and is large in another way.
LARGE = {
    "labels": {"times": np.ones((400, 1)), "senders": [f"{number:0200}" for number in range(400)]},
    "pairs": {
        "times": [[1]],
        "senders": ["s" * 200],
        "receivers": ["r" * 200],
        "sender_capacity": 300,
        "receiver_capacity": 300,
    },
    "unpaired": {"times": np.ones((10_000, 1))},
}
SELECTIONS = [Selection(), Selection(statuses=["optimal", "failed"]), Selection(meta=["all=yes"])]


def pages_of(database, selection):
    pages, after, has_more = [], None, True
    while has_more:
        rows, has_more, _ = queries.list_page(database, selection, 50, after)
        pages.append([row.id for row in rows])
        after = position(rows[-1])
    return pages


@pytest.mark.parametrize("kind", LARGE)
def test_a_page_of_large_jobs_ends_early_and_none_is_lost(database, monkeypatch, kind):
    monkeypatch.setattr(queries, "_PAGE_BYTES", 50_000)
    small = {"times": [[1]]}
    for job_id, job in zip("abcdef", [small, small, LARGE[kind], LARGE[kind], small, small], strict=True):
        store(database, [job | {"id": job_id, "metadata": {"all": "yes"}}])
    for selection in SELECTIONS:
        assert pages_of(database, selection) == [["f", "e"], ["d"], ["c"], ["b", "a"]]
        assert queries.list_page(database, selection, 0) == ([], True, 0)
        assert [row.id for row in queries.errors(database, selection, 3)] == ["f", "e", "d"]


def peak_bytes(work):
    work()  # So that what is cached is not counted.
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_jobs_that_do_not_fit_are_not_loaded(database, monkeypatch):
    monkeypatch.setattr(queries, "_PAGE_BYTES", 50_000)
    monkeypatch.setattr(records, "_BYTES_AT_ONCE", 50_000)
    store(database, [LARGE["labels"]] * 40)
    all_labels = 40 * 400 * 200
    assert peak_bytes(lambda: queries.list_page(database, Selection(), 50)) < all_labels / 4
    assert peak_bytes(lambda: sum(1 for _ in records.load_all(database, Selection()))) < all_labels / 2
