import json
from math import inf

import pytest

from tcap_solver.readers import ReadOptions, read_all

JOB = {"id": "order-17", "times": [[4, None], [3, 8]], "senders": ["Van 1", 2], "metadata": {"by": "Zoë"}}
LINE = json.dumps(JOB, ensure_ascii=False) + "\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("indent", [None, 0, 2])
def test_a_job_keeps_its_other_fields(load, encoding, indent):
    problem = load(json.dumps(JOB, indent=indent, ensure_ascii=False).encode(encoding))
    assert problem.times.tolist() == [[4, inf], [3, 8]]
    assert (problem.senders, problem.receivers, problem.notes) == (("Van 1", "2"), None, ())
    assert problem.job_fields == {"id": "order-17", "metadata": {"by": "Zoë"}}


@pytest.mark.parametrize(
    "bad", ['{"times": [[1, \n', '{"times": [[-1]]}\n', "oops\n", "7\n", "{" + " " * 999 + "}\n"]
)
@pytest.mark.parametrize("position", [0, 1, 2])
def test_a_bad_line_does_not_stop_the_others(saved, bad, position):
    lines = [LINE, LINE]
    lines.insert(position, bad)
    path = saved("".join(lines))
    results = list(read_all(path, ReadOptions(max_bytes=900)))
    assert str(results.pop(position)).startswith(f"{path}, line {position + 1}: ")
    assert [p.source for p in results] == [f"{path}, line {n + 1}" for n in range(3) if n != position]


def test_a_list_may_hold_jobs_or_rows(saved, load):
    results = read_all(saved(json.dumps([JOB, JOB])), ReadOptions())
    assert [problem.source[-5:] for problem in results] == ["job 1", "job 2"]
    assert load("[[1, 2],\n[3, 4]\n]").times.tolist() == [[1, 2], [3, 4]]


def test_read_takes_exactly_one_problem(refusal):
    assert "several problems" in refusal(LINE * 2)


def element(seconds, **more):
    return {"status": "OK", "duration": {"value": seconds}, **more}


@pytest.mark.parametrize(
    "reply",
    [
        {"durations": [[60, None]], "metadata": {"service": "matrix"}},
        {"sources_to_targets": {"durations": [[60, None]], "distances": [[1, None]]}},
        {"sources_to_targets": [[{"to_index": 1, "time": None}, {"to_index": 0, "time": 60}]]},
        {"rows": [{"elements": [element(50, duration_in_traffic={"value": 60}), {"status": "NOT_FOUND"}]}]},
        [{"destinationIndex": 1, "status": {"code": 3, "message": "Bad waypoint"}}, {"duration": "60.0s"}],
    ],
)
def test_an_engines_reply_is_read(load, reply):
    assert load(json.dumps(reply)).times.tolist() == [[60, inf]]


def test_equal_addresses_are_numbered(load):
    reply = {"origin_addresses": ["Dock", "Dock", ""], "rows": [{"elements": [element(1)]}] * 3}
    assert load(json.dumps(reply)).senders == ("Dock #1", "Dock #2", "#3")


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"message": "Not Authorized"}, "Not Authorized"),
        ({"error": {"code": 6004, "message": "Request exceeds limits"}}, "Request exceeds limits"),
        (
            {"error_code": 154, "error": "Path distance exceeds the max", "status": "Bad Request"},
            "Path distance",
        ),
        (
            {"status": "REQUEST_DENIED", "error_message": "Invalid key", "rows": []},
            "REQUEST_DENIED: Invalid key",
        ),
        ([{"error": {"code": 400, "message": "FieldMask is required"}}], "FieldMask is required"),
        ({"code": "Ok", "distances": [[1]]}, "ask the engine for durations"),
        ({"rows": [{"elements": [{"status": "OK"}]}]}, "lacks 'duration'"),
        ({"rows": [{"elements": [{"status": "ok"}]}]}, "'ok' is not a status"),
        ({"sources_to_targets": [7]}, "not shaped"),
        ([{"duration": "1s"}, {"duration": "2s"}], "elements 1 and 2"),
        ([{"duration": "1s", "originIndex": -1}], "-1 is not the index"),
        ([{"duration": "1s", "originIndex": 10**12}], "past the limit"),
        ([{"duration": "soon"}], "'soon'"),
        ({"matrix": [[1]]}, 'has "times"'),
        ({"times": [[1]], "senders": ["P", "Q"]}, "2 labels"),
        ({"times": [[1, 2]], "receivers": ["A", "A"]}, "receivers[1]"),
        ({"times": [[1]], "senders": "P"}, "list of names"),
    ],
)
def test_an_unusable_document_is_refused_with_its_cause(refusal, document, message):
    assert message in refusal(json.dumps(document))


def test_a_syntax_error_names_its_line(refusal):
    assert "line 4, column 1" in refusal('{\n\n"times": [[1]]\n"id": 1}')
    assert "not valid JSON at line 1" in refusal("```json\n" + json.dumps(JOB, indent=2) + "\n```")
