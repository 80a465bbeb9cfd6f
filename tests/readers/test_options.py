from math import inf

import pytest

from tcap_solver import InvalidProblemError
from tcap_solver.readers import ReadOptions

PLACES = ",B,A\nA,5,0\nB,0,7\n"


@pytest.mark.parametrize("text", ["4,-1\n9999.0,2\n", '{"times": [[4, -1], [9999, 2]]}', "2\n4 -1 9999 2\n"])
def test_forbid_names_numbers_in_any_format(load, refusal, text):
    assert "--forbid -1" in refusal(text)
    assert load(text, forbid=("-1", "9999")).times.tolist() == [[4, inf], [inf, 2]]


@pytest.mark.parametrize("limit", [90, "90", "90,5", "0:01:30"])
def test_max_time_keeps_a_pair_that_takes_just_that_long(load, limit):
    assert load("90,91\n7,2\n", max_time=limit).times.tolist() == [[90, inf], [7, 2]]


def test_the_diagonal_is_found_by_label_where_the_sides_share_labels(load):
    assert load(PLACES, forbid_diagonal=True).times.tolist() == [[5, inf], [inf, 7]]
    assert load("5,0\n0,7\n", forbid_diagonal=True).times.tolist() == [[inf, 0], [0, inf]]


@pytest.mark.parametrize("text", ["4,9,7\n6,2,5\n", "from,to,time\nP,A,1\nQ,B,2\n"])
def test_a_table_without_a_diagonal_has_none_to_forbid(refusal, text):
    assert "--forbid-diagonal" in refusal(text, forbid_diagonal=True)


def test_only_an_open_zero_diagonal_earns_the_hint(load):
    problems = load(PLACES), load(PLACES, forbid_diagonal=True), load("0,5\n7,1\n")
    assert ["--forbid-diagonal" in problem.notes[-1] for problem in problems] == [True, False, False]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("columns", "a,b"),
        ("columns", "a,a,b"),
        ("max_time", "-1"),
        ("max_time", "nan"),
        ("max_time", "12:30"),
        ("max_time", "1,250"),
        ("encoding", "klingon"),
        ("encoding", "zlib"),
        ("decimal", ";"),
        ("separator", "ab"),
        ("labels", "rows"),
        ("max_cells", 0),
    ],
)
def test_a_bad_value_is_refused_by_its_flag(name, value):
    with pytest.raises(InvalidProblemError, match=f"--{name.replace('_', '-')} must be"):
        ReadOptions(**{name: value})


def test_a_max_time_on_the_clock_says_that_it_counts_seconds(load):
    assert any("420 seconds" in note for note in load("4,9\n6,2\n", max_time="0:07:00").notes)
