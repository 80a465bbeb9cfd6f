"""The lowest versions that pyproject.toml allows are enough to run a job from end to end."""

import json

import pytest
from openpyxl import Workbook

from tests.installs import Environment, copy_of_the_source, floors, run
from tests.problems import PAPER
from tests.servers import Web, Worker, environment

pytestmark = [pytest.mark.floors, pytest.mark.timeout(600)]  # That Numba compiles the kernels anew.


@pytest.fixture
def lowest(tmp_path):
    source, new = copy_of_the_source(tmp_path / "source"), Environment(tmp_path / "env")
    new.install("--no-compile", "--only-binary", ":all:", source, *floors(source))
    run(new.python, "-c", "import tcap_solver; tcap_solver.load_engines()", cwd=tmp_path)
    return new


def test_a_job_from_end_to_end(lowest, postgres, redis_server, tmp_path):
    settings = {"TCAP_REDIS_URL": redis_server.url, "TCAP_DATABASE_URL": postgres.new_database()}

    def tcap(*words):
        return run(lowest.tcap, *words, cwd=tmp_path, env=environment(settings))

    workbook = Workbook()
    for row in PAPER:
        workbook.active.append(row)
    workbook.save(tmp_path / "paper.xlsx")

    tcap("db", "upgrade")
    assert json.loads(tcap("run", "paper.xlsx", "--then", "total", "--json"))["bottleneck"] == 5
    # Past a megabyte, pyarrow splits it.
    lines = (f"Straße {k // 200}-{k // 10 % 20},car-{k % 997},{k / 8}\n" for k in range(60_000))
    (tmp_path / "city.csv").write_text("from,to,minutes\n" + "".join(lines), "utf-8")
    assert "6000 senders" in tcap("read", "city.csv")
    with Worker(settings, (lowest.tcap, "worker"), cwd=tmp_path), Web(settings, [lowest.tcap]) as web:
        assert json.loads(tcap("submit", "paper.xlsx", "--id", "a", "--wait", "--json"))["bottleneck"] == 5
        assert web.http.post("/v1/jobs", json={"id": "b", "times": PAPER}).status_code == 202
        assert web.http.get("/v1/jobs/b?wait=50").json()["bottleneck"] == 5
        for path in ("/", "/jobs/b", "/v1/jobs?status=optimal", "/metrics", "/openapi.json"):
            assert web.http.get(path).status_code == 200, path
        assert "bottleneck" in tcap("history", "a").lower()
        tcap("health")
    assert "3 verified" in tcap("verify", "--all")
