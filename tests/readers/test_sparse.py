"""Lists of pairs stay sparse, however large their shape."""

import json
from math import inf

import numpy as np
import pytest

from tests.readers.outcomes import outcome

PAIRS = [(0, 0, 0), (0, 1, 9), (1, 0, -1), (1, 1, 2), (2, 0, 5), (2, 2, 7)]
RECORDS = [{"from": i, "to": j, "time": time} for i, j, time in PAIRS]
ROWS, COLS, VALUES = map(list, zip(*PAIRS, strict=True))
BANNER = "%%MatrixMarket matrix coordinate real general\n"


def lines(pattern, first_sender=0, first_receiver=0):
    return "".join(pattern.format(i + first_sender, j + first_receiver, time) for i, j, time in PAIRS)


FORMATS = {
    "long table": "from,to,time\n" + lines("{},{},{}\n"),
    "records": json.dumps(RECORDS),
    "wrapped records": json.dumps({"status": "done", "results": RECORDS}),
    "record lines": "\n".join(map(json.dumps, RECORDS)),
    "columns": json.dumps({"from": ROWS, "to": COLS, "time": VALUES}),
    "job": json.dumps({"times": {"shape": [3, 3], "rows": ROWS, "cols": COLS, "values": VALUES}}),
    "Matrix Market": BANNER + "% a comment\n3 3 6\n" + lines("{} {} {}\n", 1, 1),
    "DIMACS": "c a comment\np asn 6 6\nn 1\nn 2\nn 3\n" + lines("a {} {} {}\n", 1, 4),
    "OR-Library": "3\n" + lines("{} {} {}\n", 1, 1),
}


@pytest.mark.parametrize("content", FORMATS.values(), ids=FORMATS)
def test_the_flags_work_on_listed_pairs(load, refusal, content):
    assert "--forbid -1" in refusal(content)
    problem = load(content, forbid=-1, max_time=7)
    assert problem.matrix.listed == 4
    assert np.asarray(problem).tolist() == [[0, inf, inf], [inf, 2, inf], [5, inf, 7]]
    assert load(content, forbid=-1, forbid_diagonal=True).matrix.values.tolist() == [9, 5]


def test_the_limit_counts_allowed_pairs(load, refusal):
    content = "from,to,time\n" + "".join(f"{k},{k},{k}\n" for k in range(100))
    assert load(content, max_cells=100).shape == (100, 100)
    assert "100 allowed pairs are past the limit of 99" in refusal(content, max_cells=99)
    assert load(content, max_cells=99, max_time=9).matrix.listed == 10


@pytest.mark.parametrize(
    "content",
    [
        BANNER + "900000000000 2 0\n",
        BANNER + "2 2 900000000000\n",
        BANNER.replace("coordinate", "array") + "900000 900000\n",
        "p asn 900000000000 0\n",
        "p asn 2 900000000000\n",
        '{"times": {"shape": [2, 900000000000], "rows": [], "cols": [], "values": []}}',
    ],
)
def test_a_huge_shape_is_refused_at_once(refusal, content):
    assert "past the limit" in refusal(content)


@pytest.mark.parametrize(
    ("content", "times"),
    [
        (BANNER.replace("general", "symmetric") + "2 2 2\n1 1 0\n2 1 4.5", [[0, 4.5], [4.5, inf]]),
        (BANNER.replace("coordinate", "array") + "2 2\n4\n6\n9\n2e0\n", [[4, 9], [6, 2]]),
        ("p asn 5 2\nn 4\nn 2\nc sinks are not listed\na 4 1 7\na 2 5 0\n", [[inf, inf, 0], [7, inf, inf]]),
    ],
)
def test_the_formats_other_forms(load, content, times):
    assert load(content).times.tolist() == times


def test_dimacs_comments_may_be_long(load):
    content = "c Köln, as it was surveyed\n" * 50_000 + FORMATS["DIMACS"]
    assert outcome(load, content, forbid=-1) == outcome(load, FORMATS["DIMACS"], forbid=-1)
    assert load(content, forbid=-1).times.tolist() == [[0, 9, inf], [inf, 2, inf], [5, inf, 7]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (BANNER + "2 2 1\n1 1 4,5\n", "line 3: '1 1 4,5' is not"),
        (BANNER.replace("real", "integer") + "2 2 1\n1 1 4.5\n", "line 3: '1 1 4.5' is not"),
        (BANNER.replace("real", "pattern") + "2 2 1\n1 1\n", "holds no times"),
        (BANNER + "2 2 2\n1 1 4\n1 1 5\n", "the pair '1 1' has two times: 4 and 5"),
        (BANNER + "2 2 2\n1 1 4\n", "damaged"),
        (BANNER + "2 2 1\n1 3 4\n", "damaged"),
        (BANNER + "1 1 4.5\n", "line of sizes"),
        ("p asn 2 2\nn 1\na 1 2 4\n", "2 arcs, but 1 follow"),
        ("p asn 2 1\nn 1\na 2 1 4\n", "line 3: an arc must lead"),
        ("p asn 2 1\nn 1\na 1 2 soon\n", "line 3: 'a 1 2 soon'"),
        ("p asn 2 0\nn 3\n", "not among the 2"),
    ],
)
def test_a_fault_is_named(refusal, content, message):
    assert message in refusal(content)
