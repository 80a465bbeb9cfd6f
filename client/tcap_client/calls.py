"""The steps of the methods that make one request, or read one listing, and give what the server says."""

import json
from collections.abc import Sequence

from tcap_client.answers import Document, Progress, Result, Verification
from tcap_client.reading import JobName, id_of, job_path
from tcap_client.requests import Give, Server, Steps, path_of, segment

_ITEMS_A_PAGE = 500


def about_job(server: Server, job: JobName, topic: str, **query: object) -> Steps[Document]:
    yield Give((yield from server.ask("GET", f"{job_path(job)}/{topic}", query)))


def diff(server: Server, before: JobName, after: JobName, limit: int | None) -> Steps[Document]:
    return about_job(server, before, f"diff/{segment(id_of(after))}", limit=limit)


def verify(server: Server, job: JobName, attempt: int | None, receipt: str | None) -> Steps[Verification]:
    query = {"attempt": attempt, "receipt": receipt}
    document = yield from server.ask("GET", f"{job_path(job)}/verification", query)
    yield Give(Verification.from_dict(document))


def resubmit(server: Server, job: JobName, action: str, **query: object) -> Steps[str]:
    """Gives the id of the job that is to run."""
    document = yield from server.ask("POST", f"{job_path(job)}/{action}", query)
    yield Give(Result.from_dict(document).id)


def plan_file(server: Server, job: JobName, suffix: str, attempt: int | None) -> Steps[bytes]:
    yield Give((yield from server.fetch("GET", f"{job_path(job)}/plan{suffix}", {"attempt": attempt})))


# Batches


def batch_workbook(server: Server, batch: str) -> Steps[bytes]:
    yield Give((yield from server.fetch("GET", f"{path_of('batches', batch)}/plans.xlsx")))


def close_batch(server: Server, batch: str) -> Steps[None]:
    yield from server.ask("POST", f"{path_of('batches', batch)}/close")
    yield Give(None)


def cancel_batch(server: Server, batch: str) -> Steps[int]:
    document = yield from server.ask("POST", f"{path_of('batches', batch)}/cancel")
    yield Give(document["cancelled"])


def retry_batch(server: Server, batch: str) -> Steps[int]:
    document = yield from server.ask("POST", f"{path_of('batches', batch)}/retry")
    yield Give(document["retried"])


def diff_batches(server: Server, before: str, after: str, limit: int | None) -> Steps[Document]:
    path = f"{path_of('batches', before)}/diff/{segment(after)}"
    yield Give((yield from server.ask("GET", path, {"limit": limit})))


def batches(server: Server) -> Steps[Progress]:
    query: Document = {"limit": _ITEMS_A_PAGE}
    while True:
        page = yield from server.ask("GET", "batches", query)
        for document in page["batches"]:
            yield Give(Progress.from_dict({"attention": []} | document))
        if page["next"] is None:
            return
        query["cursor"] = page["next"]


def batch_jobs(server: Server, batch: str, options: Document) -> Steps[Document]:
    query = {"limit": _ITEMS_A_PAGE} | options
    while True:
        page = yield from server.ask("GET", f"{path_of('batches', batch)}/jobs", query)
        for document in page["jobs"]:
            yield Give(document)
        if page["next"] is None:
            return
        query["cursor"] = page["next"]


# The ledger and its webhooks


def checkpoint(server: Server) -> Steps[str]:
    text = yield from server.fetch("GET", "checkpoint")
    yield Give(text.decode())


def add_webhook(
    server: Server, url: str, batch: str | None, events: Sequence[str], after: int | None
) -> Steps[Document]:
    """It is tried only once, since a repeat could subscribe the URL twice."""
    body = json.dumps({"url": url, "batch": batch, "events": events, "after": after}).encode()
    outcome = yield server.request("POST", "webhooks", body=body)
    yield Give(server.read_document(outcome))


def webhooks(server: Server) -> Steps[list[Document]]:
    text = yield from server.fetch("GET", "webhooks")
    yield Give(json.loads(text))


def remove_webhook(server: Server, webhook_id: str) -> Steps[None]:
    yield from server.fetch("DELETE", path_of("webhooks", webhook_id))
    yield Give(None)
