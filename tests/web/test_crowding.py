"""Slow requests beside quick ones. A child process that is frozen stands for work that takes very long.

benchmarks/crowding.py measures the time and the memory.
"""

import io
import select
from contextlib import ExitStack

import openpyxl
import psutil
import pytest
from fastapi.responses import PlainTextResponse

from tests.servers import eventually
from tests.web.in_process import in_process
from tests.web.sites import PAPER, Site
from worker.web.bodies import LARGE_BODY_BYTES
from worker.web.offloading import SlowWork
from worker.web.process_pool import MAX_REQUESTS

pytestmark = pytest.mark.slow

LINES = 20_000
LARGE = {
    "times": {
        "shape": [LINES, LINES],
        "rows": [*range(LINES)],
        "cols": [*range(LINES)],
        "values": [1] * LINES,
    },
    "senders": [f"The ambulance at station {k}" for k in range(LINES)],
    "batch": "large",
}
PADDED = b'{"times": [[1]]}' + b" " * LARGE_BODY_BYTES
FORM = {"Content-Type": "application/x-www-form-urlencoded"}
DOWNLOAD = ("GET", "/v1/jobs/large-0/plan.csv")
UPLOAD = ("POST", "/v1/jobs", PADDED)
TABLE = ("POST", "/new", b"intent=read&cells=1,2%0A3,4", FORM)


@pytest.fixture(scope="module")
def crowded():
    with Site() as site:
        for k in range(5):
            site.submit(id=f"large-{k}", **LARGE)
        site.submit(**PAPER)
        yield site


def children(site):
    return [child for child in site.family()[1:] if child.status() != psutil.STATUS_ZOMBIE]


def freeze_a_child(site, request):
    """Leaves the request's pool with one child, which is frozen, and the other pools with none."""
    for child in children(site):
        child.kill()
    eventually(lambda: len(site.family()) == 1)
    with site.begin(*request) as connection:
        assert connection.getresponse().status in (200, 202)
    (child,) = children(site)
    child.suspend()
    return child


@pytest.mark.parametrize("slow", [DOWNLOAD, UPLOAD, TABLE], ids=["download", "upload", "table"])
def test_slow_requests_hold_up_no_quick_one_and_stop_when_their_callers_hang_up(crowded, slow):
    frozen = freeze_a_child(crowded, slow)
    with ExitStack() as requests:
        for _ in range(30):
            requests.enter_context(crowded.begin(*slow))
        for path in "/v1/jobs/paper", "/v1/jobs/paper/plan.xlsx", "/jobs/paper", "/new", "/healthz":
            assert crowded.http.get(path).status_code == 200
        assert crowded.submit()["status"] == "optimal"
        assert frozen.status() == psutil.STATUS_STOPPED
    eventually(lambda: not frozen.is_running())
    with crowded.begin(*slow) as connection:
        assert connection.getresponse().status in (200, 202)


def test_an_upload_whose_caller_left_the_queue_is_never_submitted(crowded):
    frozen = freeze_a_child(crowded, UPLOAD)
    forsaken = b'{"id": "forsaken", "times": [[1]]}' + b" " * LARGE_BODY_BYTES
    with crowded.begin(*UPLOAD) as first:
        crowded.get("/healthz")
        with crowded.begin("POST", "/v1/jobs", forsaken):
            pass
        crowded.get("/healthz")
        frozen.resume()
        assert first.getresponse().status == 202
    assert crowded.http.post("/v1/jobs", content=PADDED).status_code == 202
    assert crowded.http.get("/v1/jobs/forsaken").status_code == 404


def test_a_queue_of_slow_requests_has_a_bound(crowded):
    freeze_a_child(crowded, UPLOAD)
    with ExitStack() as requests:
        waiting = [requests.enter_context(crowded.begin(*UPLOAD)) for _ in range(MAX_REQUESTS + 1)]
        (refused,), _, _ = select.select([connection.sock for connection in waiting], [], [], 60)
        response = next(connection for connection in waiting if connection.sock is refused).getresponse()
        assert (response.status, response.headers["Retry-After"]) == (503, "5")
    eventually(lambda: not children(crowded))


def test_a_child_that_dies_costs_one_request(crowded):
    frozen = freeze_a_child(crowded, DOWNLOAD)
    with crowded.begin(*DOWNLOAD) as connection:
        crowded.get("/v1/jobs/paper/plan.csv")
        frozen.kill()
        # If it died before the request reached it, another has taken its place.
        assert connection.getresponse().status in (200, 503)
    assert len(crowded.get(DOWNLOAD[1]).splitlines()) == LINES + 1


@pytest.mark.parametrize(
    "path",
    [
        *(f"/v1/jobs/large-0{part}" for part in ("", "/plan.xlsx", "/export", "/history", "/explanation")),
        *("/v1/jobs/large-0/verification", "/jobs/large-0", "/jobs/large-0/proof", "/v1/jobs?batch=large"),
        "/v1/batches/large/plans.xlsx",
    ],
)
def test_the_server_leaves_large_jobs_to_its_children(crowded, path):
    class Child:
        async def answer(self, request, body):
            return PlainTextResponse("a child answered")

        def close(self):
            pass

    with in_process(crowded.database_url) as client:
        client.app.state.pools[SlowWork.LARGE_JOB] = Child()
        assert client.get(path).text == "a child answered"


def test_a_batch_past_the_limit_of_a_download_is_refused(site, name, monkeypatch):
    for _ in range(3):
        site.submit(batch=name)
    with in_process(site.database_url) as client:
        monkeypatch.setattr("worker.web.api.batches.MAX_WORKBOOK_JOBS", 3)
        assert client.get(f"/v1/batches/{name}/plans.xlsx").status_code == 200
        monkeypatch.setattr("worker.web.api.batches.MAX_WORKBOOK_JOBS", 2)
        response = client.get(f"/v1/batches/{name}/plans.xlsx")
    assert (response.status_code, "2 jobs" in response.json()["error"]) == (413, True)


def test_a_child_answers_as_the_server_would(crowded):
    response = crowded.http.get("/v1/jobs/large-0/plan.xlsx")
    assert response.headers["content-disposition"].endswith("large-0.xlsx")
    assert response.headers["x-content-type-options"] == "nosniff"
    assert openpyxl.load_workbook(io.BytesIO(response.content), read_only=True).active.max_row == LINES + 1
    assert crowded.http.get("/v1/jobs/large-0/export?attempt=2").status_code == 404
    assert crowded.http.post("/v1/jobs", content=b"[" + PADDED).status_code == 422


def test_a_page_of_large_jobs_ends_early_and_loses_none(crowded):
    pages = crowded.listed(batch="large")
    assert len(pages) > 1
    assert [job_id for page in pages for job_id in page] == [f"large-{k}" for k in reversed(range(5))]
