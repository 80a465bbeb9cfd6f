from math import inf

import pytest

SYMMETRIC = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


def tsplib(layout, weights):
    return (
        f"NAME : four\nDIMENSION : 4\nEDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : {layout}\n"
        f"EDGE_WEIGHT_SECTION\n{weights}\nDEMAND_SECTION\n1 0\n2 7\nDEPOT_SECTION\n1\n-1\nEOF\n"
    )


@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0\n4 5 2 4 0 6 3\t5 6 0"),
        ("FULL_MATRIX", "4\n0 1 2 3 1 0 4 5 2 4 0 6 3 5 6 0"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
    ],
)
def test_tsplib_layouts(load, layout, weights):
    assert load(tsplib(layout, weights)).times.tolist() == SYMMETRIC


@pytest.mark.parametrize(
    ("text", "times"),
    [
        (" 2\n 4 9 6\n 2\n", [[4, 9], [6, 2]]),
        ("2\n4\n9\n6\n2\n", [[4, 9], [6, 2]]),
        ("2 3\n4 9 7\n6 2 5\n", [[4, 9, 7], [6, 2, 5]]),
        ("2\n1 1 4\n1 2 9\n2 2 2\n", [[4, 9], [inf, 2]]),
        ("3\n1 2 3\n2 3 1\n3 1 2\n", [[1, 2, 3], [2, 3, 1], [3, 1, 2]]),
        ("2\nx 9\n6 2\n", [[inf, 9], [6, 2]]),
    ],
)
def test_or_library_layouts(load, text, times):
    assert load(text).times.tolist() == times


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3\n4 9 7 6\n2 5\n", "9 times, but 6 follow"),
        (" 3\n 4 9", "9 times, but 2 follow"),
        ("2\n4 9\n6 two\n", "line 3, column 2: 'two'"),
        ("2\n1 1 4\n1 1 9\n", "line 2, column 3 and line 3, column 3"),
        ("2 2\n4 9\n6 2\n", "--labels none"),
        ("900000\n4 9\n", "past the limit"),
        (tsplib("FULL_MATRIX", "1 2 3"), "16 times, but EDGE_WEIGHT_SECTION has only 3"),
        (tsplib("UPPER_ROW", "1 2 3\n4 -1 6"), "line 7, column 2: '-1'"),
        (tsplib("FUNCTION", "1"), "'FUNCTION'"),
        ("DIMENSION: 2\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n", "'EUC_2D'"),
    ],
)
def test_a_fault_is_named(refusal, text, message):
    assert message in refusal(text)
