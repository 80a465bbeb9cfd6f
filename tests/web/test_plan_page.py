"""A job's page is about its plan, and the pages of the next questions."""

import html
import re

import pytest

from tests.web.sites import MARKUP, quoted
from tests.web.test_new import CELLS, followed, plan, post


def part(page, name):
    """The words of the element with that id, up to the end of its section."""
    inside = page.partition(f'id="{name}"')[2].partition(">")[2].partition("</section>")[0]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", inside.replace("<wbr>", ""))).split())


def rows(page, name):
    body = page.partition(f'id="{name}"')[2].partition("<tbody>")[2].partition("</tbody>")[0]
    return [part(f'id="row" {row}', "row") for row in body.split("<tr")[1:]]


@pytest.fixture(scope="module")
def pupils(site):
    """Pupil k needs k minutes to either school, and a third of a minute more. Ten do not fit."""
    job = site.submit(
        id="pupils",
        times=[[k + 1 / 3] * 2 for k in range(1, 61)],
        senders=[f"Pupil {k}" for k in range(1, 61)],
        receivers=["Oak", "Elm"],
        receiver_capacity=[30, 20],
        receiver_minimum=[5, 0],
        unit="min",
    )
    return f"/jobs/{job['id']}"


def test_the_headline_says_who_is_left_out(site, pupils):
    page = site.get(pupils)
    assert part(page, "headline") == (
        "Slowest trip 50.3 min Mean trip 25.8 min Senders served 50 of 60 Receivers served 2 of 2 "
        "Left out 10 senders All trips together 1,292 min The receivers have room for only 50 pairs."
    )
    assert "badge optimal" not in page
    assert not re.search(r"\d\.\d{3}", part(page, "explanation"))
    assert rows(page, "loads")[0].startswith("Oak 30 of 30 5 ")


def test_the_headline_goes_by_class(site):
    job = site.submit(times=[[1, 5, 9], [2, 3, 9]], receiver_priority=[2, 1, 2])
    assert rows(site.get(f"/jobs/{job['id']}"), "classes") == ["1 most urgent 1 0 3 3", "2 1 1 1 1"]


@pytest.mark.parametrize(
    ("query", "numbers"),
    [
        ({}, range(50, 25, -1)),
        ({"page": 3}, range(51, 61)),
        ({"page": 99}, range(51, 61)),
        ({"sort": "sender"}, range(1, 26)),
        ({"sort": "-sender", "search": "PUPIL 6"}, [60, 56, 46, 36, 26, 16, 6]),
        ({"search": "left out"}, range(51, 61)),
    ],
)
def test_the_plan_is_searched_sorted_and_paged(site, pupils, query, numbers):
    for path in pupils, f"{pupils}/tables":
        assert [int(row.split()[1]) for row in rows(site.get(path, **query), "trips")] == list(numbers)


def test_the_printed_plan_is_whole_whatever_is_searched(site, pupils):
    assert len(rows(site.get(pupils, search="Pupil 7"), "whole-plan")) == 60
    report = site.get(f"{pupils}/report")
    assert len(rows(report, "whole-plan")) == 60
    assert "Room for 5 more at each receiver 10 more pairs." in part(report, "gains")
    assert "<script" not in report


@pytest.mark.parametrize(
    ("job", "gain"),
    [
        (
            {"times": [[1, 20], [2, 30]]},
            "E1 → D2 in 2 or less 18 quicker. The slowest trip goes from 20 to 2.",
        ),
        ({"times": [[1, 20], [2, 30]]}, "D2 is served in some other way 19 quicker."),
        ({"times": [[1, None], [2, None]]}, "Room for one more at D1 1 more pair."),
        (
            {"times": {"shape": [2, 2], "rows": [0, 1], "cols": [0, 1], "values": [3, 7]}},
            "E2 → D2 in 3 or less 4 quicker.",
        ),
        (
            {"times": [[1, 2], [8, 9]], "receiver_priority": [1, 2]},
            "Room for one more at E1 7 quicker. The slowest trip of priority 2 goes from 9 to 2.",
        ),
    ],
)
def test_what_would_help_comes_with_its_gain(site, job, gain):
    assert gain in part(site.get(f"/jobs/{site.submit(**job)['id']}/gains"), "gains")


def test_the_proof_and_the_advice_do_not_repeat_each_other(site):
    text = part(site.get(f"/jobs/{site.submit(times=[[1, 20], [2, 30]])['id']}"), "explanation")
    assert (text.count("The closest"), text.count("For a faster plan")) == (1, 0)


def test_a_map_has_north_up_and_crosses_the_date_line(site):
    places = {"senders": [[0, 179.5]], "receivers": [[1, -179.5], [-1, 179]], "metric": "great-circle"}
    page = site.get(f"/jobs/{site.submit(times=places)['id']}")
    found = re.findall(r'<use [^>]* x="([^"]*)" y="([^"]*)"><title>([^<]*)', page)
    dots = {name: (float(x), float(y)) for x, y, name in found}
    assert sorted(dots, key=lambda name: dots[name][0]) == ["D2", "E1", "D1, left out"]
    assert sorted(dots, key=lambda name: dots[name][1]) == ["D1, left out", "E1", "D2"]
    assert "straight-line estimates" in part(page, "headline")


@pytest.mark.parametrize("point", [[0], [3, 4], [1, 2, 3]])
def test_places_at_one_point_have_a_map(site, point):
    job = site.submit(times={"senders": [point], "receivers": [point]})
    assert 'class="map"' in site.get(f"/jobs/{job['id']}")


@pytest.mark.server
def test_a_pair_is_forbidden_among_places_past_the_limit_on_cells(guarded):
    line = [[10 * k, 0] for k in range(30)]
    old = guarded.submit(times={"senders": line, "receivers": line})["id"]
    form = {"change": "forbid", "sender": "E1", "receiver": "D1"}
    new = followed(guarded, guarded.http.post(f"/jobs/{old}/replan", data=form))
    assert plan(guarded, new) == {0: 1, 1: 0} | {k: k for k in range(2, 30)}
    assert 'class="map"' in guarded.get(new)


def test_a_re_plan_that_drops_a_call_says_so_first(site):
    old = followed(site, post(site, cells=CELLS))
    new = followed(site, site.http.post(f"{old}/replan", data={"change": "remove", "sender": "Van 2"}))
    for page in site.get(new), site.get(f"{new}/diff", since=old.removeprefix("/jobs/")):
        text = part(page, "changes")
        assert 0 < text.find("1 receiver lost a pair") < text.find("The slowest trip")


def test_choosing_a_point_of_the_trade_off_re_plans(site):
    job = site.submit(times=[[1, 5], [5, 6.25]], unit="min")["id"]
    page = site.get(f"/jobs/{job}/tradeoff")
    assert rows(page, "points")[1] == "1.25 min 6.25 min 3.6 min 7.25 min 2.75 min Re-plan"
    slack = re.findall(r'name="slack" value="([^"]*)', page)[1]
    new = followed(site, site.http.post(f"/jobs/{job}/tradeoff", data={"slack": slack}))
    assert site.get(f"/v1{new}")["total"] == 7.25
    for bad in "soon", "-1", "nan":
        assert site.http.post(f"/jobs/{job}/tradeoff", data={"slack": bad}).status_code == 422


def test_a_name_in_the_plan_leads_to_its_other_choices(site):
    job = followed(site, post(site, cells=CELLS))
    address = re.search(r'href="([^"]*about[^"]*)">Van 3', site.get(job))[1]
    page = site.get(html.unescape(address))
    assert "paired with East , at 2" in part(page, "partners")
    assert rows(page, "choices")[0].startswith("South 9 9 +1 19 +5")
    assert "1 pair fewer" in part(page, "without")


def test_users_text_stays_text_in_the_answers(site):
    places = {"senders": [[0, 0], [5, 0]], "receivers": [[1, 0], [9, 0]]}
    fields = {
        "senders": [MARKUP, "b"],
        "receivers": ["c", MARKUP],
        "unit": "<img src=x>",
        "batch": f"{MARKUP}2",
    }
    site.submit(id=f"{MARKUP}2", times=places, receiver_capacity=2, source={"name": MARKUP}, **fields)
    name = quoted(f"{MARKUP}2")
    parts = ["", "/report", "/tradeoff", f"/diff?since={name}", f"/about?side=sender&label={quoted(MARKUP)}"]
    for path in [f"/jobs/{name}{each}" for each in parts] + [f"/batches/{name}/diff?since={name}"]:
        assert "<img src=x" not in site.get(path)


def test_a_mended_file_takes_the_place_of_the_rejected_one(site, name):
    files = [("north.tsv", CELLS), ("south.csv", ",A,B\nP,1,soon\nQ,late,4\n")]
    batch = followed(site, post(site, files, batch=name, unit="min"))
    rejected = re.search(r'href="(/jobs/south-rejected[^"]*)', site.get(batch))[1]
    page = site.get(rejected)
    assert "verified" not in page.partition("<h1>")[2].partition("</h1>")[0]
    assert re.search(r"soon.*<br>.*late", page)

    form = dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)', page))
    still_bad = post(site, [("fixed.csv", ",A,B\nP,1,2\nQ,late,4\n")], **form)
    assert (still_bad.status_code, 'name="replace"' in still_bad.text) == (422, True)
    mended = followed(site, post(site, [("fixed.csv", ",A,B\nP,1,2\nQ,3,4\n")], **form))
    assert site.get(f"/v1{mended}")["unit"] == "min"
    assert site.get(f"/v1{batch}")["statuses"] == {"optimal": 2}
    assert 'id="attention"' not in site.get(batch)
    assert rows(site.get(batch, replaced=True), "jobs")[0].startswith("south.csv rejected")
    assert ('id="replaced"' in site.get(rejected), 'id="mend"' in site.get(rejected)) == (True, False)


def test_a_long_batch_keeps_its_order_from_page_to_page(site, name):
    jobs = [{"id": f"{name}-{k}", "times": [[k]]} for k in range(52)]
    assert site.http.post("/v1/batches", json={"batch": name, "jobs": jobs}).status_code == 202
    following = re.search(r'rel="next" href="([^"#]*)', site.get(f"/batches/{name}", sort="-bottleneck"))[1]
    assert [row.split()[0] for row in rows(site.get(html.unescape(following)), "jobs")] == [
        f"{name}-1",
        f"{name}-0",
    ]


def test_a_batch_is_sorted_and_compared(site, name):
    for batch, times in (name, {"a": 5, "b": 9, "c": 7, "d": 1}), (f"{name}-2", {"a": 6, "b": 540, "c": 7}):
        for source, time in times.items():
            site.submit(times=[[time]], batch=batch, source={"name": source}, unit="min")
    by_time = rows(site.get(f"/batches/{name}", sort="-bottleneck"), "jobs")
    assert [row.split()[0] for row in by_time] == list("bcad")
    assert "9 min" in by_time[0]
    assert "9 min" in site.get("/", batch=name)
    changes = rows(site.get(f"/batches/{name}-2/diff", since=name), "jobs")
    assert [(row.split()[0], row.split()[-1]) for row in changes] == [
        ("d", "missing"),
        ("b", "times"),
        ("a", "+20%"),
        ("c", "same"),
    ]
