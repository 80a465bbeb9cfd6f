"""The routes that compare and question jobs and batches."""

TIMES = [[0, 6], [6, 10]]


def test_the_questions_about_a_job(either, name):
    either.submit(id=name, times=TIMES, senders=["Van/1", "Car"])
    points = either.get(f"/v1/jobs/{name}/tradeoff")["points"]
    assert [(point["slack"], point["plan"]["total"]) for point in points] == [(0, 12), (4, 10)]

    chosen = either.http.post(f"/v1/jobs/{name}/tradeoff", params={"slack": 4})
    assert (chosen.status_code, either.get(chosen.headers["Location"])["total"]) == (202, 10)
    diff = either.get(f"/v1/jobs/{name}/diff/{chosen.json()['id']}", limit=1)
    assert (diff["senders"]["counts"]["moved"], len(diff["senders"]["lines"])) == (2, 1)

    (choice,) = either.get(f"/v1/jobs/{name}/about", label="Van/1")["choices"]
    assert (choice["name"], choice["consequence"]["bottleneck_change"]) == ("D1", 4)


def test_bad_questions_are_refused(site, name):
    site.submit(id=name, times=[[1, None], [2, None]])
    codes = {
        "tradeoff": 409,
        "tradeoff?points=1": 422,
        "about": 422,
        "about?label=nobody": 422,
        "diff/nothing": 404,
    }
    assert {path: site.http.get(f"/v1/jobs/{name}/{path}").status_code for path in codes} == codes
    assert site.http.post(f"/v1/jobs/{name}/tradeoff?slack=nan").status_code == 422


def test_replacing_listing_and_comparing_batches(either, name):
    def send(batch, *jobs, **query):
        documents = [{"times": times, "source": {"name": source}} for source, times in jobs]
        return either.http.post("/v1/batches", json={"batch": batch, "jobs": documents}, params=query)

    send(f"{name}-1", ("a", [[1]]), ("b", [[2]]))
    send(f"{name}-2", ("a", [[None]]), ("b", [[4]]))
    assert send(f"{name}-2", ("a", [[60]]), replace=True).status_code == 202

    first = either.get("/v1/batches", cursor=name, limit=1)
    second = either.get("/v1/batches", cursor=first["next"], limit=1)
    assert [page["batches"][0]["statuses"] for page in (first, second)] == [{"optimal": 2}] * 2
    listed = either.get(f"/v1/batches/{name}-2/jobs", sort="total", limit=1)
    assert (listed["jobs"][0]["source"], listed["next"], listed["replaced"]) == ("b", 1, 1)
    diff = either.get(f"/v1/batches/{name}-1/diff/{name}-2")
    assert [(job["source"], job["ratio"]) for job in diff["jobs"]] == [("a", 60), ("b", 2)]

    without_source = either.http.post("/v1/jobs?replace=true", json={"times": [[1]], "batch": f"{name}-2"})
    assert (without_source.status_code, "source" in without_source.text) == (422, True)


def test_an_upload_records_its_source_and_can_replace_a_rejected_file(site, name):
    files = [("files", ("a.csv", b"1,2\n3,soon\n")), ("files", ("b.csv", b"1,2\n3,4\n"))]
    site.http.post("/new", files=files, data={"batch": name})
    assert site.get(f"/v1/batches/{name}")["statuses"] == {"optimal": 1, "rejected": 1}
    form = {"batch": name, "replace": "on", "source": "a.csv"}
    site.http.post("/new", files=[("files", ("a (1).csv", b"1,2\n3,5\n"))], data=form)
    assert site.get(f"/v1/batches/{name}")["statuses"] == {"optimal": 2}
    assert {job["source"]["name"] for job in site.get("/v1/jobs", batch=name)["jobs"]} == {"a.csv", "b.csv"}
