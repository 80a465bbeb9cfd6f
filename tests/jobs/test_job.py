import re

import numpy as np
import pytest

from tests.problems import DISPATCH
from worker import InvalidJobError
from worker.jobs.job import as_job, parse_job_text
from worker.settings import Settings

DEEP = {}
for _ in range(20):
    DEEP = {"in": DEEP}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"time": 1}, "unknown field 'time'"),
        ({"id": ""}, "id:"),
        ({"id": "a/b"}, "id: may not hold '/'"),
        ({"id": "x" * 201}, "at most 200"),
        ({"batch": "a\nb"}, "batch: may not hold"),
        ({"id": "a\u202eb"}, "id: may not hold"),
        ({"id": "a\u2066b"}, "id: may not hold"),
        ({"id": "a\x9bb"}, "id: may not hold"),
        ({"senders": "ab"}, "senders: Input should be a valid list"),
        ({"senders": ["a"]}, "senders has 1 labels, but times has 2"),
        ({"senders": ["a", "a"]}, "senders[0] and senders[1] are both 'a'"),
        ({"receivers": ["a", "b\0"]}, "receivers[1]: may not hold a NUL"),
        ({"receivers": ["a", "\ud800"]}, "receivers[1]"),
        ({"receivers": ["a", "b" * 201]}, "receivers[1]"),
        ({"partial": "yes"}, "partial:"),
        ({"then": "sum"}, "then must be"),
        ({"then": ["total", "changes"]}, "needs a plan to change"),
        ({"slack": -1}, "slack"),
        ({"receiver_minimum": {"North": 2}}, "North"),
        ({"priority": "urgent"}, "priority:"),
        ({"start": [1, 0]}, "forbidden"),
        ({"start": "hungarian", "start_from": "x"}, "not both"),
        ({"metadata": []}, "metadata:"),
        ({"metadata": {"a": float("nan")}}, "metadata: nan has no place in JSON"),
        ({"metadata": {"a": "x" * 20000}}, "past the limit of 16,384"),
        ({"metadata": DEEP}, "nested more than 16 deep"),
        ({"times": np.zeros((11, 10))}, "past the limit of 100 cells"),
        ({"times": [[1, -2], [3, 4]]}, "times[0][1] is negative"),
    ],
)
def test_a_bad_job_is_refused_by_field(fields, message):
    with pytest.raises(InvalidJobError, match=re.escape(message)):
        as_job(DISPATCH | fields, max_cells=100)


def test_the_fingerprint_ignores_only_how_a_job_is_sent():
    def fingerprint(**fields):
        return as_job(DISPATCH | fields, None).fingerprint

    same = {"id": "other", "priority": "high", "partial": None, "start": "auto"}
    assert fingerprint() == fingerprint(**same, times=np.array([[4, np.inf], [3, 8]], "f4"))
    assert fingerprint() == fingerprint(metadata={"shift": 2.0, "depot": "east"})
    others = [
        {"times": [[4, 9], [3, 8]]},
        {"senders": None},
        {"then": None},
        {"batch": None},
        {"metadata": {}},
    ]
    assert len({fingerprint(**fields) for fields in [{}, *others]}) == 6


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b" " * 9_000_001, "past the limit of 9,000,000"),
        (b"[" + b"0," * 2_000_000, "more values than the limit"),
        (b"[" * 100_000, "nested too deeply"),
        (b"[[1e999]]", "past the range of float64"),
    ],
    ids=["bytes", "cells", "depth", "range"],
)
def test_json_is_measured_before_it_is_parsed(text, message):
    with pytest.raises(InvalidJobError, match=message):
        parse_job_text(text, Settings(max_cells=100, max_json_bytes=9_000_000))
