"""Submitting with a bare XADD."""

import json

import pytest
import redis

from tests.problems import DISPATCH, PAPER
from tests.servers import eventually


@pytest.fixture
def bare(deployment):
    with redis.Redis.from_url(deployment.settings["TCAP_REDIS_URL"], protocol=2) as connection:
        yield connection


def result_of(bare, job_id):
    return json.loads(eventually(lambda: bare.get(b"tcap:result:" + job_id)))


def test_one_xadd_gives_a_result_and_an_event(bare, name):
    bare.xadd("tcap:jobs", {"job": json.dumps(DISPATCH | {"id": name})})
    assert result_of(bare, name.encode())["bottleneck"] == 8
    ((_, event),) = bare.xrevrange("tcap:events", count=1)
    assert event == {b"id": name.encode(), b"status": b"optimal", b"batch": b"monday", b"conflict": b""}


def test_without_an_id_a_job_takes_its_entrys(bare):
    job = {"job": json.dumps({"times": PAPER})}
    assert result_of(bare, bare.xadd("tcap:jobs", job))["bottleneck"] == 5
    assert result_of(bare, b"high-" + bare.xadd("tcap:jobs:high", job))["bottleneck"] == 5


def test_other_data_under_a_used_id_is_rejected_under_its_entrys(bare, name):
    bare.xadd("tcap:jobs", {"job": json.dumps({"id": name, "times": PAPER})})
    first = result_of(bare, name.encode())
    refusal = result_of(bare, bare.xadd("tcap:jobs", {"job": json.dumps({"id": name, "times": [[1]]})}))
    assert (refusal["status"], result_of(bare, name.encode())) == ("rejected", first)
    assert bare.xrevrange("tcap:events", count=1)[0][1][b"conflict"] == name.encode()


HEAD = f"2 2 1 {'0' * 64}"
JUNK = [
    ({"job": b"\xff\xfe\xfd{}"}, "not valid JSON"),
    ({"job": b'{"times": [[1]], "batch": "\xff"}'}, "not UTF-8"),
    ({"job": "hello"}, "not valid JSON at line 1, column 1"),
    ({"job": ""}, "not valid JSON"),
    ({"job": "[" * 50_000}, "nested too deeply"),
    ({"job": "[[1]]"}, "a job is a JSON object"),
    ({"job": "{}"}, 'no "times"'),
    ({b"\xff": b"\x00"}, 'no field "job"'),
    ({"job": '{"times": [[NaN]]}'}, "times[0][0] is NaN"),
    ({"job": '{"times": [[1]], "senders": ["a\\u0000"]}'}, "NUL"),
    ({"job": '{"times": [[1]], "id": "\\ud800"}'}, "not valid JSON at line 1"),
    ({"job": '{"times": [[1]], "\\ud800": 1}'}, "not valid JSON at line 1"),
    ({"job": '{"times": [[1]], "start": 7}'}, "start must be"),
    ({"job": "{}", "head": HEAD, "matrix": "gone"}, "matrix is missing"),
    ({"job": "{}", "matrix": "gone"}, "no valid"),
    ({"job": "{}", "head": HEAD, "times": b"\0" * 33}, "longer than 2 x 2"),
    ({"job": "{}", "head": HEAD.replace("2 2", "99999 99999"), "times": ""}, "past the limit"),
    ({"job": "?", "origin": b"\xff", "oversize": "x", "cancelled": ""}, "not valid JSON"),
]


def test_junk_is_rejected_with_a_reason_and_holds_nothing_up(bare, client, tcap):
    entries = [bare.xadd("tcap:jobs", fields) for fields, _ in JUNK]
    assert client.submit(PAPER).result(timeout=30).status == "optimal"
    for entry, (_, reason) in zip(entries, JUNK, strict=True):
        result = result_of(bare, entry)
        assert result["status"] == "rejected"
        assert reason in result["error"]
        tcap("verify", entry.decode(), "--receipt", result["receipt"])


@pytest.mark.parametrize("rest", ['"times": [[-1]]}', '"times": [[1'])
def test_an_invalid_job_is_rejected_under_its_own_id(bare, name, rest):
    bare.xadd("tcap:jobs", {"job": f'{{"id": "{name}", {rest}'})
    assert result_of(bare, name.encode())["status"] == "rejected"


def test_a_bare_job_can_be_seen_and_cancelled(bare, deployment, tcap, name):
    with deployment.paused():
        bare.xadd("tcap:jobs", {"job": json.dumps({"id": name, "times": PAPER})})
        nameless = bare.xadd("tcap:jobs", {"job": json.dumps({"times": PAPER})})
        assert tcap("show", name, "--json").json["status"] == "queued"
        assert all("cancelled" in tcap("cancel", job_id).out for job_id in (name, nameless.decode()))
    assert [result_of(bare, job_id)["status"] for job_id in (name.encode(), nameless)] == ["cancelled"] * 2
