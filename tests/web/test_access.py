import socket

import httpx
import pytest

from tests.web.sites import TOKEN, Site
from worker.web import access

JOB = {"times": [[1]]}


def test_every_route_but_the_health_check_needs_the_token(guarded):
    described = guarded.get("/openapi.json")["paths"]
    routes = [
        (method, path.format(id="paper", name="monday", other="paper"))
        for path in described
        for method in described[path]
    ]
    others = [
        "/",
        "/new",
        "/batches",
        "/jobs/paper",
        "/jobs/paper/iteration",
        "/openapi.json",
        "/static/..%2Fapp.py",
    ]
    routes += [("get", path) for path in others]
    assert [path for method, path in routes if guarded.stranger.request(method, path).status_code != 401] == [
        "/healthz"
    ]


@pytest.mark.parametrize("header", [b"Bearer", b"Bearer wrong", b"Bearer \xe9", f"Basic {TOKEN}".encode()])
def test_a_wrong_token_is_refused(guarded, header):
    response = guarded.stranger.get("/v1/jobs", headers={"Authorization": header})
    assert (response.status_code, response.headers["www-authenticate"]) == (401, "Bearer")


def test_a_browser_signs_in_and_out(guarded):
    with guarded.client({"Accept": "text/html"}) as browser:
        form = browser.get("/jobs/paper?iteration=1").headers["location"]
        assert browser.post(form, data={"token": "wrong"}).status_code == 403
        assert not browser.cookies
        response = browser.post(form, data={"token": TOKEN})
        assert response.headers["location"] == "/jobs/paper?iteration=1"
        assert {"HttpOnly", "SameSite=lax"} <= set(response.headers["set-cookie"].split("; "))
        assert TOKEN not in response.headers["set-cookie"] + guarded.log()
        assert browser.get("/v1/jobs/paper/export").status_code == 200
        assert browser.post("/v1/jobs", json=JOB, headers={"Origin": "http://127.0.0.1:1"}).status_code == 403
        browser.post("/sign-out")
        assert browser.get("/v1/jobs").status_code == 401


def test_behind_a_tls_proxy_the_cookie_is_secure(guarded):
    with guarded.client({"X-Forwarded-Proto": "https"}) as browser:
        assert "; Secure" in browser.post("/sign-in", data={"token": TOKEN}).headers["set-cookie"]


@pytest.mark.slow
def test_only_the_proxies_in_forwarded_allow_ips_are_believed():
    site = Site(api_token=TOKEN)
    site.settings["FORWARDED_ALLOW_IPS"] = "127.0.0.2"

    def cookie_through(proxy):
        with httpx.Client(transport=httpx.HTTPTransport(local_address=proxy), trust_env=False) as browser:
            response = browser.post(
                f"{site.url}/sign-in", data={"token": TOKEN}, headers={"X-Forwarded-Proto": "https"}
            )
        return response.headers["set-cookie"]

    with site:
        assert "; Secure" in cookie_through("127.0.0.2")
        assert "; Secure" not in cookie_through("127.0.0.1")


def test_only_a_current_session_of_this_token_is_taken(guarded, monkeypatch):
    current, foreign = access.signed_session(TOKEN), access.signed_session("another")
    monkeypatch.setattr(access, "SESSION_SECONDS", -1)
    sessions = [current, foreign, access.signed_session(TOKEN), "9" + current, TOKEN, "é"]
    cookies = [{"Cookie": f"{access.COOKIE}={session}".encode()} for session in sessions]
    assert [guarded.stranger.get("/v1/jobs", headers=each).status_code for each in cookies] == [200] + [
        401
    ] * 5


@pytest.mark.parametrize("wanted", ["//a.invalid", "/\\a.invalid", "/\t/a.invalid", "https://a.invalid", ""])
def test_signing_in_never_leads_to_another_site(guarded, wanted):
    with guarded.client() as browser:
        response = browser.post("/sign-in", params={"next": wanted}, data={"token": TOKEN})
    assert response.headers["location"] == "/"


@pytest.mark.parametrize(
    ("headers", "code"),
    [
        ({"Host": "localhost:8000", "Origin": "http://localhost:8000"}, 202),
        ({"Host": "[::1]:8000", "Sec-Fetch-Site": "same-origin"}, 202),
        ({"Host": "rebound.invalid"}, 403),
        ({"Host": "127.0.0.1.invalid"}, 403),
        ({"Origin": "http://a.invalid"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 403),
    ],
)
def test_without_a_token_other_sites_cannot_submit(site, headers, code):
    assert site.http.post("/v1/jobs", json=JOB, headers=headers).status_code == code


@pytest.mark.parametrize(
    ("use", "code"), [("document", 200), ("iframe", 403), ("script", 403), ("empty", 403)]
)
def test_other_sites_may_only_link_to_it(site, use, code):
    assert (
        site.http.get("/", headers={"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": use}).status_code
        == code
    )


def test_nothing_is_fetched_from_elsewhere(site):
    assert site.http.get("/").headers["content-security-policy"].startswith("default-src 'none'; ")
    assert [site.http.get(path).status_code for path in ("/docs", "/redoc")] == [404, 404]


def test_beyond_loopback_needs_a_token(tcap):
    (line,) = tcap("serve", "--host", "0.0.0.0", code=2).err.splitlines()
    assert "TCAP_API_TOKEN" in line


def test_a_port_in_use_is_one_line(tcap):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        (line,) = tcap("serve", "--port", taken.getsockname()[1], code=2).err.splitlines()
    assert "in use" in line
