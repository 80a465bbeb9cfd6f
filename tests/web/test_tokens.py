"""Named tokens, their roles, and what the ledger says of them."""

import time

import pytest

from tests.web.sites import Site, events

JOB = {"times": [[1]]}


@pytest.fixture
def issue(guarded, tcap, monkeypatch, name):
    """Makes a token with that role. Returns a client that sends it."""
    monkeypatch.setenv("TCAP_DATABASE_URL", guarded.database_url)

    def make(role):
        secret = tcap("token", "create", f"{role}-{name}", "--role", role).out.strip()
        client = guarded.client({"Authorization": f"Bearer {secret}"})
        client.secret, client.name = secret, f"{role}-{name}"
        return client

    return make


@pytest.mark.parametrize(
    ("role", "codes"),
    [
        ("read", [200, 403, 403, 403, 403]),
        ("submit", [200, 202, 409, 303, 403]),
        ("admin", [200, 202, 409, 303, 200]),
    ],
)
def test_a_role_that_is_too_low_gets_403(issue, role, codes):
    client = issue(role)
    answers = [
        client.get("/v1/jobs/paper"),
        client.post("/v1/jobs", json=JOB),
        client.post("/v1/jobs/paper/cancel"),
        client.post("/new", data={"cells": "[[1]]"}),
        client.get("/v1/webhooks"),
    ]
    assert [answer.status_code for answer in answers] == codes


def test_revoking_ends_requests_sessions_and_streams_at_once(guarded, issue, tcap):
    client = issue("read")
    with guarded.client() as browser, events(client) as stream:
        signed_in = browser.post("/sign-in", data={"token": client.secret})
        assert client.secret not in signed_in.headers["set-cookie"]
        assert "Solve again" not in browser.get("/jobs/paper").raise_for_status().text
        tcap("token", "revoke", client.name)
        assert [each.get("/v1/jobs").status_code for each in (client, browser)] == [401, 401]
        assert list(stream) == []
    assert client.secret not in guarded.log()


def test_signing_out_ends_the_session_on_the_server(guarded, issue):
    with guarded.client() as browser:
        browser.post("/sign-in", data={"token": issue("read").secret})
        copied = {"Cookie": f"tcap_session={browser.cookies['tcap_session']}"}
        assert guarded.stranger.get("/v1/jobs", headers=copied).status_code == 200
        browser.post("/sign-out")
    assert guarded.stranger.get("/v1/jobs", headers=copied).status_code == 401


def test_the_ledger_names_the_token_whatever_the_job_claims(guarded, issue, name):
    client = issue("submit")
    assert client.post("/v1/jobs", json=JOB | {"submitted_by": "boss"}).status_code == 422
    client.post("/v1/jobs", json=JOB | {"id": name, "batch": name, "metadata": {"actor": "boss"}})
    with events(guarded.http, batch=name, after=0) as stream:
        assert next(stream)["actor"] == client.name
    assert f"submitted by {client.name}" in guarded.get(f"/jobs/{name}")


def test_wrong_tokens_are_slowed_and_the_right_one_still_works(guarded):
    began = time.monotonic()
    for _ in range(3):
        assert guarded.stranger.post("/sign-in", data={"token": "guess"}).status_code == 403
    assert time.monotonic() - began >= 1.5
    assert guarded.http.get("/v1/jobs").status_code == 200


@pytest.mark.slow
def test_the_first_token_closes_an_open_server_for_good(tcap, monkeypatch):
    with Site() as site:
        monkeypatch.setenv("TCAP_DATABASE_URL", site.database_url)
        assert site.stranger.get("/v1/jobs").status_code == 200
        tcap("token", "create", "only", "--role", "admin")
        tcap("token", "revoke", "only")
        assert site.stranger.get("/v1/jobs").status_code == 401


def test_the_default_token_is_warned_of(guarded):
    with Site(api_token="tcap") as site:
        assert "default token" in site.log()
    assert "default token" not in guarded.log()
