import csv
import json
import subprocess
from pathlib import Path

import numpy as np
import pytest

from tests.problems import DISPATCH, PAPER
from tests.servers import ROOT, TCAP

EXAMPLES = ROOT / "examples"


def write_jobs(name, count):
    rng = np.random.default_rng(0)
    jobs = ({"id": f"job-{n}", "times": rng.integers(0, 99, (6, 6)).tolist()} for n in range(count))
    Path(name).write_text("".join(json.dumps(job) + "\n" for job in jobs))


def test_a_job_gives_the_documented_result(tcap):
    result = tcap("run", "-", "--json", stdin=DISPATCH).json
    assert [result[name] for name in ("id", "status", "bottleneck", "total", "iterations")] == [
        "order-17",
        "optimal",
        8,
        12,
        0,
    ]
    assert result["pairs"][1] == {"sender": "Van 2", "receiver": "South", "time": 8}
    assert tcap("show", "order-17", "--json").json == result


def test_running_again_stores_nothing_twice(tcap):
    first = tcap("run", EXAMPLES, "--json").lines
    assert tcap("run", EXAMPLES, "--json").lines == first
    assert len(tcap("jobs", "--json", "--limit", 0).lines) == len(first) == 8


def test_a_bad_file_does_not_stop_the_others(tcap):
    for name, text in {
        "a.csv": "1,2\n3,4\n",
        "b.json": '{"times": [[-1]]}',
        "c.json": '{"times": [[7]], "x": 1}',
        "d.json": '{"times": [[5]]}',
    }.items():
        Path(name).write_text(text)
    output = tcap("run", ".", "missing.csv", "--json", code=2)
    assert sorted(line["status"] for line in output.lines) == ["optimal"] * 2 + ["rejected"] * 3
    assert all(
        part in output.err for part in ("b.json: times[0][0]", "c.json: unknown field 'x'", "missing.csv")
    )


def test_other_data_under_a_used_id_is_refused(tcap):
    tcap("run", "-", stdin=DISPATCH)
    assert "already used" in tcap("run", "-", "--partial", stdin=DISPATCH, code=2).err


def test_no_store_leaves_no_file(tcap):
    assert "Bottleneck  8" in tcap("run", "-", "--no-store", stdin=DISPATCH).out
    assert not [*Path().iterdir()]
    assert "no database" in tcap("jobs", code=3).err


def test_flags_override_the_file(tcap):
    result = tcap(
        "run", "-", "--start", "1,3,0,4,2", "--then", "total", "--id", "x", "--json", stdin={"times": PAPER}
    ).json
    assert (result["id"], result["total"]) == ("x", 17)
    assert [line["kind"] for line in tcap("history", "x", "--json").lines] == ["start", "refinement"]


def test_how_many_can_be_served_in_time(tcap):
    result = tcap("run", EXAMPLES / "ambulances.csv", "--max-time", 7, "--partial", "--json").json
    assert (result["status"], len(result["pairs"]), result["unpaired_receivers"]) == (
        "partial",
        5,
        ["Airport"],
    )


def test_replanning_keeps_most_pairs_when_labels_come_go_and_move(tcap):
    rng = np.random.default_rng(1)
    times, labels = rng.random((61, 61)).round(3), np.array([f"place {n}" for n in range(61)])

    def run(name, keep, *flags):
        job = {
            "id": name,
            "times": times[keep][:, keep].tolist(),
            "senders": [*labels[keep]],
            "receivers": [*labels[keep]],
        }
        result = tcap("run", "-", "--json", *flags, stdin=job).json
        return result, {(pair["sender"], pair["receiver"]) for pair in result["pairs"]}

    _, before = run("before", np.arange(60), "--then", "any")
    shuffled = rng.permutation(np.arange(1, 61))
    (replanned, after), (fresh, anew) = (
        run("after", shuffled, "--start-from", "before"),
        run("fresh", shuffled, "--then", "any"),
    )
    assert replanned["bottleneck"] == fresh["bottleneck"]
    assert replanned["changed_pairs"] == len(after - before) < len(anew - before) / 2


def test_replanning_needs_a_related_plan(tcap):
    tcap("run", "-", stdin=DISPATCH)
    assert "no job 'typo'" in tcap("run", "-", "--start-from", "typo", stdin={"times": PAPER}, code=3).err
    assert "in common" in tcap("run", "-", "--start-from", "order-17", stdin={"times": PAPER}, code=2).out


def test_a_plan_for_a_spreadsheet_keeps_labels_as_text(tcap):
    job = {
        "id": "j",
        "times": [[1, 9], [9, 2.5], [9, 9]],
        "senders": ["=1+1", "Zoë, Jr", "@x"],
        "receivers": ["-A", "B"],
    }
    tcap("run", "-", "--output", "plan.csv", stdin=job)
    assert Path("plan.csv").read_bytes().startswith(b"\xef\xbb\xbfsender,receiver,time,job\r\n")
    rows = [*csv.reader(Path("plan.csv").read_text("utf-8-sig").splitlines())]
    assert rows[1:] == [["'=1+1", "'-A", "1", "j"], ["Zoë, Jr", "B", "2.5", "j"], ["'@x", "", "", "j"]]


def test_plans_as_json(tcap):
    one = tcap("run", "-", "--output", "one.json", "--json", stdin=DISPATCH).json
    many = tcap("run", EXAMPLES, "--output", "many.json", "--json").lines
    assert [json.loads(Path(name).read_text()) for name in ("one.json", "many.json")] == [one, many]


@pytest.mark.parametrize("output", ["in.csv", "plan.txt", "no/such/folder.csv"])
def test_a_bad_output_is_refused_before_any_work(tcap, output):
    Path("in.csv").write_text("1,2\n3,4\n")
    assert "--output" in tcap("run", "in.csv", "--output", output, code=2).err
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("in.csv", "1,2\n3,4\n")]


@pytest.mark.slow
def test_two_runs_at_once_in_a_new_folder(tcap):
    write_jobs("jobs.jsonl", 1500)
    runs = [subprocess.Popen([*TCAP, "run", "jobs.jsonl"], stdout=subprocess.DEVNULL) for _ in range(2)]
    assert [run.wait() for run in runs] == [0, 0]
    assert "1,500 records: 1,500 verified" in tcap("verify", "--all").out


@pytest.mark.skipif(
    not (ROOT.parent / "shared/data/assign500.txt").exists(), reason="the public data is not here"
)
def test_or_library_assign500(tcap):
    result = tcap("run", ROOT.parent / "shared/data/assign500.txt", "--json").json
    assert result["bottleneck"] == 3
    tcap("verify", result["id"], "--receipt", result["receipt"])


def test_tie_breaks_in_order_and_a_slack(tcap):
    Path("times.csv").write_text(",Quay,Mill\nVan,5,6\nBus,1,5\n")

    def figures(*flags):
        result = tcap("run", "times.csv", "--no-store", "--json", *flags).json
        return result["bottleneck"], result["total"]

    assert figures("--then", "any") == figures("--then", "total") == (5, 10)
    assert figures("--slack", 1) == (6, 7)
    assert figures("--slack", 1, "--start", "0,1", "--then", "changes", "--then", "total") == (5, 10)
    assert figures("--slack", 1, "--start", "0,1", "--then", "total", "--then", "changes") == (6, 7)


def test_priorities_and_minimums_from_files_in_the_same_folder(tcap):
    Path("times.csv").write_text(",Quay,Mill,Fort\nVan,1,9,5\nBus,2,8,6\n")
    Path("urgency.csv").write_text("Mill,1\n")
    Path("least.csv").write_text("Fort,1\n")
    result = tcap(
        "run", ".", "--receiver-priority", "urgency.csv", "--receiver-minimum", "least.csv", "--json"
    )
    assert [(pair["sender"], pair["receiver"]) for pair in result.json["pairs"]] == [
        ("Van", "Fort"),
        ("Bus", "Mill"),
    ]


def test_lines_with_room_are_shown(tcap):
    assert "Moorside (3 of 4)" in tcap("run", EXAMPLES / "schools.json").out


def test_the_most_urgent_calls_are_served_though_others_are_nearer(tcap):
    result = tcap("run", EXAMPLES / "urgent-calls.json", "--json").json
    assert result["unpaired_receivers"] == ["Sprained ankle", "Fever"]
