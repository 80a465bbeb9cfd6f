"""Lists of pairs stay sparse, however large their shape."""

import json
from math import inf

import numpy as np
import pytest

from tcap_solver import InvalidProblemError
from tcap_solver.readers import threads
from tcap_solver.readers.bytes import content as file_content
from tcap_solver.readers.bytes import text as file_text
from tcap_solver.readers.formats import text
from tcap_solver.readers.formats.large import columns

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


def treat_as_large(monkeypatch):
    monkeypatch.setattr(file_content, "_LARGE", 0)
    monkeypatch.setattr(file_text, "_BLOCK", 1000)
    monkeypatch.setattr(text, "_BULK_BYTES", 0)


def outcome(load, content, **options):
    try:
        problem = load(content, **options)
    except InvalidProblemError as error:
        return str(error)
    return np.asarray(problem).tolist(), problem.senders, problem.receivers, problem.notes, problem.options


@pytest.mark.parametrize("position", [0, 150, 295])
@pytest.mark.parametrize(
    ("odd_line", "is_regular"),
    [
        *(
            (f"s1,far,{time},1", True)
            for time in ("7", " 7 ", "", "N/A", "nan", "-1", "1e999", "1_0", "0x10")
        ),
        *(
            (f"s1,far,{time},1", True)
            for time in ("7 min", "0:07:00", "\uff17", "9007199254740993", '"7,5"', "1d2")
        ),
        *(
            (f"{sender},far,7,1", True)
            for sender in (
                " s1 ",
                "S1",
                "s01",
                "s",
                "s+1",
                "s0x1",
                "s99999999",
                '"s,1"',
                '"s""1"',
                "Sü\u0308d",
                "s\0",
                "#1",
            )
        ),
        ("s1,r0,99,1", True),
        ("s1,far,7,2", True),
        ("* a remark,of,four,cells", True),
        ("Note: this,far,,", True),
        *(
            (line, False)
            for line in ("", ",,,", "s1,far", "s1,far,7,1,5", "Total,,7,", ",far,7,1", "* a remark")
        ),
        *((f"{sender},far,7,1", False) for sender in ('"s\n1"', ' "s1"', '"s1"x', '"s1')),
    ],
)
def test_a_large_file_gives_what_a_small_one_does(load, monkeypatch, odd_line, is_regular, position):
    rows = [f"s{k // 10},r{k % 17},{k / 4},1" for k in range(300)]
    rows.insert(position, odd_line)
    content = "Monday\nfrom,to,minutes,vans\n" + "\n".join(rows) + "\nTotal,,9,\n\n* by road\n"
    expected = outcome(load, content, sender_capacity="vans")
    splits, split = [], columns.split_columns
    monkeypatch.setattr(columns, "split_columns", lambda *given: splits.append(split(*given)) or splits[0])
    treat_as_large(monkeypatch)
    assert outcome(load, content, sender_capacity="vans") == expected
    assert not is_regular or splits[0]


@pytest.mark.parametrize("time", ["{},5", "{}", "1.{:03}", "0:00:{:02}"])
def test_a_large_file_keeps_its_dialect_and_tells_its_progress(load, monkeypatch, time):
    content = "von;nach;Zeit\r\n" + "".join(f"{k};{k};{time.format(k % 60)}\r\n" for k in range(300))
    expected, shares = outcome(load, content), []
    treat_as_large(monkeypatch)
    assert outcome(load, content, progress=shares.append) == expected
    assert 0 < shares[0] < shares[-1] == 1


@pytest.mark.parametrize("spelling", ["{}", "car-{}", "Van {}", " Van  {}", "{:04}", "7.{}", "{:x}", "Wöl{}"])
@pytest.mark.parametrize("is_shuffled", [False, True])
def test_a_large_files_labels_are_numbered_as_they_appear(load, monkeypatch, spelling, is_shuffled):
    rng = np.random.default_rng(5)
    pairs = [(i, j) for i in rng.permutation(120) for j in rng.choice(400, 9, replace=False)]
    pairs = rng.permutation(pairs + pairs[:3]) if is_shuffled else pairs
    rows = (f"{spelling.format(i)},{spelling.format(j)},{i + j / 8}\n" for i, j in pairs)
    content = "from,to,time\n" + "".join(rows)
    expected = outcome(load, content, spellings="keep"), outcome(load, content)
    assert len(expected[0][1]) == 120
    treat_as_large(monkeypatch)
    monkeypatch.setattr(threads, "_ITEMS_AT_ONCE", 100)
    assert (outcome(load, content, spellings="keep"), outcome(load, content)) == expected
