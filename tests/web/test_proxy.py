"""`--root-path`, behind Debian's nginx with the configuration in docs/proxy.md."""

import json
import re
import time

import httpx
import pytest

from tcap_client import Client
from tests.deployments import migrated
from tests.servers import ROOT, Nginx, Redis
from tests.web.sites import PAPER, TOKEN, Site, events

pytestmark = pytest.mark.server

(LOCATION,) = re.findall(r"```nginx\n(.*?)```", (ROOT / "docs" / "proxy.md").read_text(), re.DOTALL)
BEARER = {"Authorization": f"Bearer {TOKEN}"}


def proxy_before(site):
    nginx = Nginx()
    location = LOCATION.replace("http://127.0.0.1:8000", site.url)
    (nginx.folder / "site.conf").write_text(f"server {{ listen 127.0.0.1:{nginx.port}; {location} }}")
    nginx.url = f"http://127.0.0.1:{nginx.port}"
    nginx.http = httpx.Client(base_url=f"{nginx.url}/tcap", headers=BEARER, timeout=120, trust_env=False)
    return nginx


@pytest.fixture(scope="module")
def proxy():
    with Site("--root-path", "/tcap/", api_token=TOKEN) as site, proxy_before(site) as nginx:
        site.submit(**PAPER, batch="monday")
        nginx.site = site
        yield nginx


def test_a_browser_signs_in_and_stays_under_the_prefix(proxy):
    headers = {"Accept": "text/html", "Origin": proxy.url}
    with httpx.Client(
        base_url=proxy.url, headers=headers, follow_redirects=True, timeout=90, trust_env=False
    ) as browser:
        form = browser.get("/tcap/jobs/paper?iteration=1")
        assert form.url.path == "/tcap/sign-in"
        action = re.search(r'method="post" action="([^"]+)"', form.text)[1]
        job = browser.post(action, data={"token": TOKEN})
        assert (job.status_code, job.url.raw_path) == (200, b"/tcap/jobs/paper?iteration=1")
        assert [cookie.path for cookie in browser.cookies.jar] == ["/tcap"]
        uploaded = browser.post("/tcap/new", data={"cells": "[[1]]"})  # A child process answers it.
        assert (uploaded.status_code, uploaded.url.path[:11]) == (200, "/tcap/jobs/")
        assert browser.post("/tcap/sign-out").url.path == "/tcap/sign-in"
        assert not browser.cookies


@pytest.mark.parametrize(
    "path",
    [
        "/",
        "/batches",
        "/batches/monday",
        "/jobs/paper",
        "/jobs/paper/proof",
        "/jobs/none",
        "/new",
        "/sign-in",
    ],
)
def test_every_address_on_a_page_has_the_prefix(proxy, path):
    addresses = set(re.findall(r'="(/[^"]*)"', proxy.http.get(path).text))
    assert addresses
    assert [address for address in addresses if not address.startswith("/tcap/")] == []
    for address in addresses:
        if address.startswith("/tcap/static/"):
            text = proxy.http.get(proxy.url + address).raise_for_status().text
            assert not re.search(r"""(url\(|["'`])/(static|v1|jobs|batches|new|sign-)""", text), address


def test_programs_are_told_the_prefix(proxy):
    assert proxy.http.get("/openapi.json").json()["servers"] == [{"url": "/tcap"}]
    assert (
        proxy.http.post("/v1/jobs", json=PAPER | {"id": "a b"}).headers["Location"] == "/tcap/v1/jobs/a%20b"
    )
    assert proxy.site.stranger.get("/healthz").status_code == 200
    with Client(f"{proxy.url}/tcap", TOKEN, trust_env=False) as client:
        assert client.submit([[3]]).result(60).bottleneck == 3


def test_a_job_of_ten_megabytes_gets_through(proxy):
    body = json.dumps(
        {"times": [[1000.125 + row + column for column in range(1000)] for row in range(1001)], "then": "any"}
    )
    assert len(body) > 10**7
    assert proxy.http.post("/v1/jobs?wait=60", content=body).json()["status"] == "optimal"


def test_an_event_is_passed_on_at_once(proxy, name):
    with events(proxy.http) as stream:
        proxy.site.submit(id=name)
        assert next(stream)["job_id"] == name


def test_the_longest_wait_ends_with_tcaps_answer(postgres):
    with (
        Redis() as redis,
        Site(
            "--root-path", "/tcap", api_token=TOKEN, database_url=migrated(postgres), redis_url=redis.url
        ) as site,
        proxy_before(site) as proxy,
    ):
        began = time.monotonic()
        answer = proxy.http.post("/v1/jobs?wait=60", json=PAPER)
        assert time.monotonic() - began >= 60
        assert "no worker" in answer.json()["waiting_because"]


@pytest.mark.parametrize("prefix", ["/v1", "/jobs/x", "/a b", "/a/../b", "https://example.org/tcap"])
def test_an_unfit_prefix_is_refused(tcap, prefix):
    assert "--root-path" in tcap("serve", "--port", 0, "--root-path", prefix, code=2).err
