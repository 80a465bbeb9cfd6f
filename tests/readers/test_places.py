"""One place spelled two ways, and half a chart."""

from math import inf

import pytest

CHART = [[0, 4, 5, 30], [4, 0, 6, 25], [5, 6, 0, 28], [30, 25, 28, 0]]
OFF_DIAGONAL = [[time or inf for time in row] for row in CHART]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Quay", "QUAY"),
        ("Café", "Cafe"),
        ("St. Mary", "St Mary"),
        ("Van 1", "van_1"),
        ("07", "7"),
        ("Mill Rd", "Mill Road"),
    ],
)
def test_two_spellings_in_a_column_are_refused_until_settled(load, refusal, one, other):
    text = f"from,to,time\nP,{one},4\nP,B,9\nQ,{other},6\nQ,B,2\n"
    assert f"line 4, column 2: the receiver '{other}' may be '{one}' of line 2" in refusal(text)
    merged = load(text, spellings="merge")
    assert (merged.times.tolist(), merged.receivers) == ([[4, 9], [6, 2]], (one, "B"))
    assert load(text, spellings="keep").receivers == (one, "B", other)


def test_a_whole_number_is_one_label_with_or_without_its_point(load):
    assert load("from,to,time\n1,7,4\n1.0,8,9\n2,7.00,6\n").times.tolist() == [[4, 9], [6, inf]]


@pytest.mark.parametrize(
    "pairs", ["P,a,4\nP,A,9\nQ,a,6\nQ,A,2\n", "P,1.1,4\nQ,1.10,9\n", "P,1-12,4\nQ,11-2,9\n"]
)
def test_labels_that_differ_stay_apart(load, pairs):
    assert load("from,to,time\n" + pairs).shape == (2, 2)


def test_the_diagonal_is_found_across_spellings_and_orders(load):
    text = ",MILL,st mary,Other\nSt. Mary,5,0,9\nMill,0,7,8\n"
    assert load(text, forbid_diagonal=True).times.tolist() == [[5, inf, 9], [inf, 7, 8]]


@pytest.mark.parametrize(("label", "time"), [("Kai", 0), ("Qy Rd", 2)])
def test_labels_left_over_on_the_diagonal_are_refused_until_settled(load, refusal, label, time):
    text = f",Mill,{label},Fort\nMill,0,5,1\nQuay Road,7,{time},1\n"
    assert "--spellings" in refusal(text, forbid_diagonal=True)
    corners = [load(text, forbid_diagonal=True, spellings=choice).times[1, 1] for choice in ("merge", "keep")]
    assert corners == [inf, time]


@pytest.mark.parametrize(
    "text",
    [
        ",A,B,C,D\nA,0,4,5,30\nB,,0,6,25\nC,,,0,28\nD,,,,0\n",
        ",A,B,C,D\nA,-,-,-,-\nB,4,-,-,-\nC,5,6,-,-\nD,30,25,28,-\n",
        ",A,B,C,D\nA,0,0,0,0\nB,4,0,0,0\nC,5,6,0,0\nD,30,25,28,0\n",
        ",A,B,C,D\nA,0\nB,4,0\nC,5,6,0\nD,30,25,28,0\n",
        ",B,C,D\nA,4,5,30\nB,,6,25\nC,,,28\n",
        "0\n4,0\n5,6,0\n30,25,28,0\n",
        "0,4,5,30\n0,0,6,25\n0,0,0,28\n0,0,0,0\n",
        "from,to,time\nA,B,4\nA,C,5\nA,D,30\nB,C,6\nB,D,25\nC,D,28\n",
    ],
)
def test_half_a_chart_is_refused_until_it_is_made_symmetric(load, refusal, text):
    assert "--symmetric" in refusal(text)
    problem = load(text, symmetric=True, forbid_diagonal=True)
    assert problem.times.tolist() == OFF_DIAGONAL
    assert problem.senders == problem.receivers == (("A", "B", "C", "D") if "A" in text else None)


def test_half_a_chart_may_be_meant(load):
    assert load(",B,C\nA,4,5\nB,,6\n", symmetric=False).times.tolist() == [[4, 5], [inf, 6]]


def test_a_ring_is_no_half_chart(load):
    assert load("from,to,time\nA,B,4\nB,C,6\nC,A,5\n").shape == (3, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",A,B\nA,0,4\nB,5,0\n", "two times between 'B' and 'A': 5 and 4"),
        ("4,9,7\n6,2,5\n", "--symmetric needs a square"),
        ("4\n5,6\n30,25,28\n", "a diagonal of zeros"),
    ],
)
def test_what_cannot_be_symmetric_is_refused(refusal, text, message):
    assert message in refusal(text, symmetric=True)
