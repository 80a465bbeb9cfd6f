import html
import re

import pytest

from benchmarks.families import family
from tests.web.sites import MARKUP, quoted


def cells(page, role):
    """The times that the heat map shows in that role, row by row."""
    return [float(time) for time in re.findall(rf'class="cell {role} [^>]*><text[^>]*><title>([^<]*)', page)]


def proof(page, side):
    return re.findall(rf'class="{side} proof[^>]*><title>([^<]*)', page)


def test_the_start_is_drawn_as_in_the_paper(site):
    page = site.get("/jobs/paper")
    assert (cells(page, "marked"), cells(page, "paired")) == ([6], [2, 3, 2, 2])
    assert cells(page, "incoming") == [5, 4, 3]
    assert (min(cells(page, "blanked")), max(cells(page, "open"))) == (7, 5)
    assert page.count('class="cycle"') == 6
    assert "E1 and E2 can both reach only D4 in under 5" in page


def test_the_end_shows_the_proof(site):
    page = site.get("/jobs/paper", iteration=1)
    assert (proof(page, "sender"), proof(page, "receiver")) == (["E1", "E2"], ["D4"])
    assert (cells(page, "reachable"), min(cells(page, "blanked"))) == ([2], 5)
    assert site.get("/jobs/paper/iteration", iteration=1).strip() in page
    assert site.http.get("/jobs/paper?iteration=2").status_code == 404


@pytest.mark.parametrize(
    ("job", "words"),
    [
        ({"times": [[1, None], [2, None]]}, "so there is no full plan"),
        ({"times": [[1, None], [2, None]], "partial": True}, "1 receiver left out"),
        ({"times": [[None]], "partial": True}, "so no more pairs can be made"),
        ({"times": [[1, 2], [3, 4], [5, 6]]}, "1 sender left out"),
        (
            {"times": [[9, 9, 9], [9, 1, 2], [9, 2, 1]], "start": [0, 2, 1], "then": "total"},
            "lowers the total",
        ),
        ({"times": [[1, 2], [3, 4], [5, 6]]}, '<h3 id="left-out">Left out</h3> <p>E3'),
        ({"times": [[1, None], [2, None]], "receiver_minimum": 1}, "The minimums cannot be met"),
        ({"times": [[9, 1], [1, 2]], "fixed": [[0, 0]]}, '<span class="badge">fixed</span>'),
        ({"times": [[0]]}, "No plan is faster than 0"),
        ({"times": [[1e308, 1e308]] * 2}, "1e+308"),
        ({"times": [[]]}, "1 × 0"),  # noqa: RUF001
        ({"start_from": "nobody"}, "The job is rejected"),
    ],
)
def test_every_kind_of_outcome_has_a_page(site, job, words):
    address = f"/jobs/{site.submit(**job)['id']}"
    assert words in " ".join(site.get(address).split())
    assert "Receipt" in site.get(f"{address}/report")


def test_a_large_job_gets_a_reduced_view_of_each_iteration(site):
    times = family("city", 300, seed=1)
    site.submit(id="large", times=times.tolist(), start=list(range(300)))
    history = site.get("/v1/jobs/large/history", limit=1000)["history"]
    for number in 0, len(history) // 2:
        page, following = site.get("/jobs/large", iteration=number), history[number + 1]
        assert cells(page, "marked") == [history[number]["bottleneck"]]
        assert sorted(cells(page, "incoming")) == sorted(times[i, j] for i, j in following["cycle"])
        assert "16 of 300 senders" in page
        assert len(page) < 250_000
    assert proof(site.get("/jobs/large", iteration=len(history) - 1), "sender")


def test_earlier_attempts_stay_in_view(site, tcap, monkeypatch):
    site.submit(id="retried", batch="again", start_from="late")
    site.submit(id="late")
    monkeypatch.setenv("TCAP_DATABASE_URL", f"sqlite:///{site.folder}/tcap.db")
    tcap("retry", "retried")
    assert 'href="/jobs/retried?attempt=1"' in site.get("/jobs/retried")
    assert "The job is rejected" in site.get("/jobs/retried", attempt=1)
    assert "1 of 1" in site.get("/", batch="again")
    assert site.listed(batch="again", all_attempts=True, limit=1) == [["retried"], ["retried"]]


def test_users_text_stays_text(either):
    labels = {"senders": [MARKUP, "b", MARKUP + "c"], "receivers": ["a", MARKUP]}
    times = [[1, 2], [2, 9], [9, 9]]
    either.submit(
        id=MARKUP, batch=MARKUP, times=times, start=[0, 1, -1], metadata={MARKUP: [MARKUP]}, **labels
    )
    name = quoted(MARKUP)
    for path in f"/jobs/{name}", f"/jobs/{name}?iteration=1", f"/?batch={name}", f"/batches?from={name}":
        page = either.get(path)
        assert MARKUP in html.unescape(page)
        assert "<img src=x" not in page
    assert "<img src=x" not in either.http.get(f"/jobs/{name}-missing").text


def _next_page(page):
    return html.unescape(re.search(r'rel="next" href="([^"]*)', page)[1])


def test_the_job_list_keeps_its_filters_from_page_to_page(either):
    for job_id, batch in ("f1", "filtered"), ("f2", "other"), ("f3", "filtered"):
        either.submit(id=job_id, batch=batch)
    first = either.get("/?batch=filtered&status=&since=2020-01-01T00:00&until=&limit=1")
    second = either.get(_next_page(first))
    assert [re.findall(r'href="/jobs/(\w+)', page) for page in (first, second)] == [["f3"], ["f1"]]
    assert "2 of 2" in second


def test_batches_are_paged_by_name(either):
    for number in range(27):
        either.submit(batch=f"week-{number:02}")
    first = either.get("/batches?from=week")
    names = re.findall(r">week-(\d+)<", first + either.get(_next_page(first)))
    assert names == [f"{number:02}" for number in range(27)]


@pytest.mark.parametrize(
    "path", ["/batches?from=%00", "/?since=soon", "/jobs/%00", "/jobs/paper?iteration=-1"]
)
def test_bad_input_gets_a_page(guarded, path):
    response = guarded.http.get(path)
    assert (response.status_code, response.headers["content-type"]) == (422, "text/html; charset=utf-8")


def test_a_batch_marks_the_times_that_are_estimates(site, name):
    site.submit(id=f"{name}-table", batch=name)
    assert "straight-line" not in site.get(f"/batches/{name}")
    site.submit(id=f"{name}-places", batch=name, times={"senders": [[0, 0]], "receivers": [[3, 4]]})
    assert site.get(f"/batches/{name}").count("A straight-line estimate") == 1
