"""Webhooks, to servers on loopback. The guard is tested with a fake resolver, and reaches nothing else."""

import ssl
import subprocess
import threading
import time
from contextlib import closing
from email.utils import formatdate

import pytest
from standardwebhooks import Webhook

from tests.deployments import migrated
from tests.servers import Worker, eventually
from tests.web.sites import MARKUP, Site, receiver
from worker import Client
from worker.errors import SettingsError
from worker.ledger.entries import EntryKind, LedgerEntry
from worker.webhooks import endpoint
from worker.webhooks.endpoint import Endpoint, NotDeliveredError

ENTRY, SECRET = LedgerEntry.now(EntryKind.BATCH_FINISHED, batch="monday"), "whsec_" + "A" * 44


@pytest.fixture
def subscribe(site, tcap, monkeypatch, name):
    """To the stored records of this test's batch, unless other flags are given."""
    monkeypatch.setenv("TCAP_DATABASE_URL", site.database_url)
    monkeypatch.setenv("TCAP_WEBHOOK_ALLOW_PRIVATE", "true")
    yield (
        lambda url, *flags: (
            tcap(
                "webhook", "add", url, "--json", "--batch", name, *(flags or ("--event", "record.stored"))
            ).json
        )
    )
    for hook in tcap("webhook", "list", "--json").lines:
        tcap("webhook", "remove", hook["id"])


def state(tcap, hook):
    return next(each for each in tcap("webhook", "list", "--json").lines if each["id"] == hook["id"])


def test_the_specification_s_library_accepts_each_request(site, subscribe, tcap, name):
    with receiver() as server:
        hook = subscribe(f"{server.url}/hook?key=private", "--after", "0")
        result = site.submit(id=f"a.b é{MARKUP}", batch=name)
        eventually(lambda: len(server.received) == 2)
        eventually(lambda: state(tcap, hook)["state"] == "current")
    stored, finished = (Webhook(hook["secret"]).verify(body, headers) for _, headers, body in server.received)
    assert (stored["type"], stored["data"]["receipt"]) == ("record.stored", result["receipt"])
    assert (finished["type"], finished["data"]["batch"]) == ("batch.finished", name)
    assert server.received[0][1]["webhook-id"].isidentifier()
    listed = tcap("webhook", "list").out
    assert "key=private" not in listed
    assert hook["secret"] not in listed


@pytest.mark.slow
def test_a_failing_event_is_tried_again_under_its_id_and_can_be_skipped_and_replayed(
    site, subscribe, tcap, name
):
    with receiver(lambda event: 500 if event["data"]["job_id"] == "poison" else 200) as server:
        hook = subscribe(server.url)
        for job_id in "poison", "sound":
            site.submit(id=job_id, batch=name)
        eventually(lambda: state(tcap, hook)["failures"] >= 2)
        assert set(server.jobs()) == {"poison"}
        assert len({headers["webhook-id"] for _, headers, _ in server.received}) == 1
        stuck = state(tcap, hook)
        assert (stuck["state"], stuck["behind"]) == ("failing", 2)
        assert "it answered 500" in tcap("webhook", "list").out
        tcap("webhook", "skip", hook["id"])
        eventually(lambda: state(tcap, hook)["state"] == "current")
        tcap("webhook", "replay", hook["id"], "--after", stuck["next_event"])
        eventually(lambda: server.jobs().count("sound") == 2)


def test_a_hanging_endpoint_delays_no_other_and_gone_ends_and_a_redirect_is_not_followed(
    site, subscribe, tcap, name
):
    release = threading.Event()
    with (
        receiver(lambda _: release.wait(60) and 200) as hanging,
        receiver(lambda _: 410) as gone,
        receiver(lambda _: 307) as moved,
        receiver() as sound,
    ):
        _, ended, redirected, _ = (subscribe(each.url) for each in (hanging, gone, moved, sound))
        jobs = [site.submit(batch=name)["id"] for _ in range(3)]
        eventually(lambda: sound.jobs() == jobs)
        assert set(eventually(hanging.jobs)) == {jobs[0]}
        release.set()
        eventually(lambda: state(tcap, ended)["state"] == "ended")
        assert "redirect" in eventually(lambda: state(tcap, redirected)["error"])
        assert (gone.jobs(), set(moved.jobs())) == (jobs[:1], {jobs[0]})


@pytest.mark.slow
def test_delivery_outlasts_a_kill_in_mid_request(name):
    release = threading.Event()
    with Site(webhook_allow_private=True) as site, receiver(lambda _: release.wait(60) and 200) as server:
        site.http.post(
            "/v1/webhooks", json={"url": server.url, "events": ["record.stored"]}
        ).raise_for_status()
        jobs = [site.submit()["id"] for _ in range(2)]
        eventually(server.jobs)
        site.kill()
        release.set()
        (site.folder / "log").unlink()
        site.start()
        eventually(lambda: server.jobs() == [jobs[0], *jobs])
        (hook,) = site.get("/v1/webhooks")
        assert site.http.delete(f"/v1/webhooks/{hook['id']}").status_code == 204
        assert site.get("/v1/webhooks") == []


def test_a_worker_sends_without_any_server(postgres, redis_server, tcap, monkeypatch):
    settings = {"TCAP_DATABASE_URL": migrated(postgres), "TCAP_WEBHOOK_ALLOW_PRIVATE": "true"}
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    with receiver() as server, Worker(settings | {"TCAP_REDIS_URL": redis_server.url}), Client() as client:
        tcap("webhook", "add", server.url, "--event", "batch.finished")
        client.submit_many([[[1]], [[2]]], batch="night")
        ((event, *_),) = eventually(lambda: server.received)
    assert (event["type"], event["data"]["batch"]) == ("batch.finished", "night")


@pytest.mark.parametrize(
    "address",
    "127.0.0.1 10.1.2.3 172.16.0.1 192.168.0.1 169.254.0.7 100.64.0.1 0.0.0.0 224.0.0.1 "  # noqa: SIM905
    "::1 :: fe80::1 fc00::1 fec0::1 ::ffff:10.0.0.1 64:ff9b::a00:1 2002:a00:1::".split(),
)
def test_one_private_address_among_a_host_s_is_refused(address):
    public = ["1.2.3.4", "2a00::1"]
    assert Endpoint("https://hook.invalid", False, lambda _: public).addresses() == public
    with pytest.raises(SettingsError, match="TCAP_WEBHOOK_ALLOW_PRIVATE"):
        Endpoint("https://hook.invalid", False, lambda _: [*public, address]).addresses()


def test_the_address_is_checked_when_sending_and_is_the_one_connected_to():
    with receiver() as server:
        url = f"http://hook.invalid:{server.server_port}"
        with pytest.raises(NotDeliveredError, match="not a public address"):
            Endpoint(url, False, lambda _: ["127.0.0.1"]).send(ENTRY, SECRET)
        assert server.received == []
        allowed = Endpoint(url, True, lambda _: ["127.0.0.1"])
        assert allowed.send(ENTRY, SECRET).status == 204
        allowed.close()
    assert server.received[0][1]["Host"] == url.removeprefix("http://")


def reply_to(*replies):
    """What an Endpoint makes of these bytes, each of which answers one request."""
    left = iter(replies)
    with receiver(lambda _: next(left)) as server, closing(Endpoint(server.url, True)) as sender:
        return [sender.send(ENTRY, SECRET) for _ in replies]


def test_interim_replies_are_passed_over():
    hints = b"HTTP/1.1 103 Early Hints\r\nLink: </a.css>\r\n\r\nHTTP/1.1 102 Processing\r\n\r\n"
    final = b"HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok"
    assert [reply.status for reply in reply_to(hints + final, 500, hints + final)] == [200, 500, 200]


def test_a_long_reply_does_not_pass_for_the_next():
    long = b"HTTP/1.1 200 OK\r\nContent-Length: 70000\r\n\r\n" + b"x" * 70_000
    assert [reply.status for reply in reply_to(long, 204)] == [200, 204]


def test_retry_after_is_seconds_or_a_date():
    pauses = ["120", formatdate(time.time() + 3000, usegmt=True), formatdate(0, usegmt=True), "soon"]
    replies = [f"HTTP/1.1 503 Busy\r\nRetry-After: {each}\r\nContent-Length: 0\r\n\r\n" for each in pauses]
    asked = [reply.retry_after for reply in reply_to(*map(str.encode, replies))]
    assert asked == [120, pytest.approx(3000, abs=200), 0, 0]


def test_a_reply_that_never_ends_is_given_up(monkeypatch):
    monkeypatch.setattr(endpoint, "TIMEOUT_SECONDS", 0.2)
    with pytest.raises(NotDeliveredError):
        reply_to(b"HTTP/1.1 102 Processing\r\n\r\n")


def test_a_certificate_is_held_to_the_host_s_name_and_not_its_address(tmp_path, monkeypatch):
    options = "-x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key -out certificate"
    names = "-subj /CN=hook.invalid -addext subjectAltName=DNS:hook.invalid"
    subprocess.run(f"openssl req {options} {names}".split(), cwd=tmp_path, check=True, capture_output=True)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "certificate"))
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "certificate", tmp_path / "key")

    def send(host):
        with closing(
            Endpoint(f"https://{host}:{server.server_port}", True, lambda _: ["127.0.0.1"])
        ) as sender:
            return sender.send(ENTRY, SECRET)

    with receiver(tls=tls) as server:
        assert send("hook.invalid").status == 204
        with pytest.raises(NotDeliveredError, match="certificate"):
            send("other.invalid")


@pytest.mark.parametrize(
    "url",
    ["http://127.0.0.1:1", "file:///hook", "http://user:hidden@127.0.0.1:1", "http://127.0.0.1:x", "hook"],
)
def test_an_unfit_url_is_refused_when_it_is_added(tcap, url):
    assert "hidden" not in tcap("webhook", "add", url, code=2).err
