"""The input on which other solvers hang, round, or fail without a reason."""

import math
import re
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from tcap_solver import InvalidProblemError, Problem, parse_json, quoted, solve, verify
from tests.problems import PAPER
from tests.solver.cases import as_sparse


def solved(times, **options):
    solution = solve(times, **options)
    verify(times, solution)
    return solution


def unaligned(times):
    return np.frombuffer(b"\0" + times.tobytes(), offset=1).reshape(times.shape)


@pytest.mark.parametrize("dtype", ["u1", "i2", ">i4", "u8", "f2", "f4", ">f8", "g", "O"])
@pytest.mark.parametrize("layout", [np.asarray, np.asfortranarray, lambda a: a.repeat(2, 1)[::-1, ::2]])
def test_any_dtype_and_layout(dtype, layout):
    times = layout(np.array(PAPER, dtype))
    before = times.copy()
    assert solved(times, start="hungarian", then="total").bottleneck == 5
    assert np.array_equal(times, before)


def test_a_read_only_unaligned_array():
    assert solved(unaligned(np.array(PAPER, float))).bottleneck == 5


@pytest.mark.parametrize("times", [[], [[]], [[], []], np.empty((0, 4))])
def test_an_empty_problem_is_solved_by_no_pairs(times):
    solution = solved(times, then="total")
    assert (solution.status, solution.bottleneck, solution.rows.size) == ("optimal", 0, 0)


@pytest.mark.parametrize("scale", [5e-324, 1e-300, 1e307])
def test_tiny_and_huge_times(scale):
    solution = solved(np.array(PAPER) * scale, start="hungarian", then="total")
    assert (solution.bottleneck, solution.cols.tolist()) == (5 * scale, [1, 3, 4, 0, 2])


def test_near_ties_are_told_apart():
    assert solved(1 + np.array(PAPER) * np.finfo(float).eps).bottleneck == 1 + 5 * np.finfo(float).eps


def test_negative_zero_is_zero():
    assert math.copysign(1, solved([[-0.0]]).bottleneck) == 1


def test_large_integers_that_fit_are_exact():
    assert solved([[2**53, 2**60], [2**60, 2**53 + 2]]).bottleneck == 2**53 + 2


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csc_matrix, sparse.coo_array])
def test_a_stored_zero_is_a_time_and_an_absent_cell_is_forbidden(kind):
    times = kind(sparse.coo_array(([0, 1, 9], ([0, 0, 1], [0, 1, 1]))))
    solution = solved(times)
    assert (solution.cols.tolist(), solution.bottleneck) == ([0, 1], 9)


def test_a_masked_cell_is_forbidden():
    assert solved(np.ma.masked_equal([[1, 7], [8, 2]], 1)).bottleneck == 8


def test_a_row_with_no_allowed_cell_is_named():
    assert solved([[1, 2], [None, math.inf]]).certificate.no_larger == ((1,), ())


def test_layers_of_dead_ends_are_not_searched_twice():
    """Each pair of senders leads on to the next pair: 2**300 paths, all in vain."""
    times = np.full((601, 601), math.inf)
    for sender in range(600):
        times[sender, sender] = times[sender, sender // 2 * 2 + 2 : min(sender // 2 * 2 + 4, 600)] = 1
    times[600, :2] = 1
    assert solved(times).status == "infeasible"
    assert len(solved(times, partial=True).rows) == 600


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([[1, 2], [math.nan, 3]], "times[1][0] is NaN"),
        ([[1], [2], [-3]], "times[2][0] is negative"),
        ([[None, None], [1, -math.inf]], "times[1][1] is negative"),
        ([[1, 2], [3]], "times[1] has 1 times"),
        ([[1, "2"]], "times[0][1] is '2', not a number"),
        ([[True]], "times[0][0] is True"),
        (np.array([[1j]]), "times[0][0]"),
        ([[1, 2**53 + 1]], "times[0][1] is 9007199254740993"),
        (np.array([[1, 2**63 - 1]]), "times[0][1] is 9223372036854775807"),
        ([[10**400]], "times[0][0] is past the range"),
        ([[Fraction(1, 3)]], "cannot hold exactly"),
        (sparse.coo_array(([2**53 + 1], ([2], [1]))), "times[2][1]"),
        ([1, 2], "times[0] must be a row"),
        (np.ones((2, 2, 2)), "2 dimensions"),
        ("12", "must be a matrix"),
    ],
)
def test_malformed_times_are_refused_by_cell(times, message):
    with pytest.raises(InvalidProblemError, match=re.escape(message)):
        solve(times)


@pytest.mark.parametrize("place", [(0, 0), (70, 63), (70, 64), (129, 129)])
def test_nan_is_found_in_any_block(place):
    times = np.ones((130, 130))
    times[place] = math.nan
    with pytest.raises(InvalidProblemError, match=re.escape("times[{}][{}] is NaN".format(*place))):
        solve(times)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": "greedy"}, "start must be"),
        ({"start": [0]}, "1 entries for 2 senders"),
        ({"start": [0, 0]}, "both take receiver 0"),
        ({"start": [0, 2]}, "start[1] is 2"),
        ({"start": [0, 1.0]}, "start[1] is 1.0"),
        ({"start": [1, 0]}, "that pair is forbidden"),
        ({"then": "sum"}, "then must be"),
        ({"partial": "no"}, "partial must be True or False, not 'no'"),
        ({"partial": [False]}, "partial must be True or False"),
        ({"fixed": "01"}, "fixed must be a list"),
        ({"fixed": ["00"]}, "fixed[0] must be [sender, receiver]"),
        ({"max_pairs": "1"}, "max_pairs is '1'"),
        ({"sender_capacity": "12"}, "sender_capacity is '12'"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InvalidProblemError, match=re.escape(message)):
        solve([[4, None], [3, 8]], **options)


@pytest.mark.parametrize("start", ["auto", [0, 1]])
@pytest.mark.parametrize("side", [3, 3000])
def test_a_malformed_sparse_time_is_named_by_either_engine(side, start):
    times = sparse.csr_array(([1, 1, -4], ([0, 1, 1], [0, 1, 2])), shape=(2, side * 100))
    with pytest.raises(InvalidProblemError, match=re.escape("times[1][2] is negative")):
        solve(times, start)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rows": [0, 2]}, "times.rows[1] is 2"),
        ({"cols": [0, 0.5]}, "times.cols[1] is 0.5"),
        ({"rows": [1, 1], "cols": [0, 0]}, "times[1][0] has two times: 0 and 5"),
        ({"values": [1]}, "must be as long"),
        ({"values": [1, "x"]}, "times[1][1] is 'x'"),
        ({"shape": [10**9, 10**9]}, "past the limit"),
    ],
)
def test_malformed_lists_of_pairs_are_refused(changes, message):
    listed = {"shape": [2, 2], "rows": [0, 1], "cols": [0, 1], "values": [0, 5]}
    assert solved(listed).bottleneck == 5
    with pytest.raises(InvalidProblemError, match=re.escape(message)):
        solve(listed | changes)


def test_a_sparse_matrix_answers_as_the_dense_one_does():
    rng = np.random.default_rng(0)
    times = np.where(rng.random((700, 400)) < rng.random((700, 1)) ** 2, rng.random((700, 400)), math.inf)
    rows, cols = np.indices(times.shape).reshape(2, -1)
    senders, receivers = rng.random(700) < 0.7, rng.random(400) < 0.7
    for matrix in (Problem(times).matrix, Problem(as_sparse(times)).matrix):
        assert np.array_equal(matrix.at(rows, cols), times.ravel())
        assert [matrix.item(5, j) for j in range(400)] == times[5].tolist()
        found = np.hstack([*matrix.cells_under(0.5, senders, receivers)])
        assert np.array_equal(found, np.nonzero((times < 0.5) & senders[:, None] & receivers))
        left = matrix.without(rows[::2], cols[::2]).dense_rows(0, 700)
        assert np.array_equal(left, np.where(np.arange(400) % 2, times, math.inf))


def stored_twice(kind, first, second):
    if kind is sparse.coo_array:
        return kind(([first, second, 8], ([0, 0, 1], [0, 0, 1])))
    return kind(([first, second, 8], [0, 0, 1], [0, 2, 3]))


@pytest.mark.parametrize("kind", [sparse.coo_array, sparse.csr_array, sparse.csc_matrix])
def test_a_pair_that_is_stored_twice_is_never_added_up(kind):
    times = stored_twice(kind, 6, 6)
    assert (solved(times).total, times.nnz) == (14, 3)
    with pytest.raises(InvalidProblemError, match=re.escape("times[0][0] has two times: 6 and 7.5")):
        solve(stored_twice(kind, 6, 7.5))


@pytest.mark.parametrize("labels", ["abc", b"abc", {"a", "b", "c"}, 3])
def test_labels_must_be_a_list(labels):
    with pytest.raises(InvalidProblemError, match="senders must be a list of labels"):
        Problem(np.ones((3, 3)), senders=labels)


@pytest.mark.parametrize("label", ["می\u200cشود", "東京\u3000駅", "חיפה\u200f", "10\u00a0km"])
def test_a_label_is_quoted_as_it_is_written(label):
    assert (quoted(label), quoted([label])) == (f"'{label}'", f"['{label}']")


@pytest.mark.parametrize("label", ["a\x1b[2J", "a\nb", "a\x9b", "a\u202eb", "\ud800", r"C:\u3000"])
def test_control_characters_are_quoted_as_escapes(label):
    assert quoted(label) == ascii(label)


def test_json_numbers_are_never_rounded():
    assert parse_json(b'[100000000000000000001, Infinity, 1e308, "1e999"]') == [
        10**20 + 1,
        math.inf,
        1e308,
        "1e999",
    ]
    with pytest.raises(InvalidProblemError, match="past the range of float64"):
        parse_json(b'["a\\"", 1.5E+999]')
