import io
import json

import pytest

from tcap_solver import InvalidProblemError, Problem, read, solve

MATRIX = ",A,B\nP,4,9\nQ,6,2\n"
WITH_MARGINS = ",A,Vans,B,Total\nP,4,3,9,13\nQ,6,0,2,8\nBeds,1,,2,\nTotal,10,3,11,21\n"
LONG = "from,to,time,vans,beds\nP,A,4,3,1\nP,B,9,,2\nQ,A,6,0,1\nQ,B,2,0,2\n"


@pytest.mark.parametrize("text", [WITH_MARGINS, LONG])
def test_a_column_or_row_that_gives_capacities_holds_no_times(load, text):
    problem = load(text, sender_capacity="Vans", receiver_capacity="beds")
    assert (problem.times.tolist(), problem.senders, problem.receivers) == (
        [[4, 9], [6, 2]],
        ("P", "Q"),
        ("A", "B"),
    )
    assert (problem.options.sender_capacity, problem.options.receiver_capacity) == ((3, 0), (1, 2))


@pytest.mark.parametrize("kind", ["minimum", "priority"])
@pytest.mark.parametrize(
    ("text", "side", "name"),
    [
        (",A,B,Wish\nP,4,9,1\nQ,6,2,\n", "sender", "wish"),
        ("A,B,Wish\n4.5,9,1\n6,2,-\n", "sender", "wish"),
        (MATRIX + "Wish,1,\n", "receiver", "wish"),
        ("from,to,time,wish\nP,A,4,1\nP,B,9,\nQ,A,6,1\nQ,B,2,\n", "receiver", "wish"),
        (MATRIX, "sender", "wishes.csv"),
    ],
)
def test_minimums_and_priorities_are_named_as_capacities_are(
    load, tmp_path, monkeypatch, kind, text, side, name
):
    """The first line has 1, and the second none."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "wishes.csv").write_text(f"name,lat,{kind}\nP,52.5,1\nQ,52.1,\n")
    option = f"{side}_{kind}"
    problem = load(text, **{option: name})
    assert problem.shape == (2, 2)
    assert problem.options == Problem([[4, 9], [6, 2]], **{option: {0: 1}}).options


def test_one_column_may_give_both_the_capacities_and_the_minimums(load):
    options = load(",A,B,Vans\nP,4,9,2\nQ,6,2,0\n", sender_capacity="Vans", sender_minimum="Vans").options
    assert options.sender_capacity == options.sender_minimum == (2, 0)


def test_a_priority_that_is_no_number_is_named(refusal):
    message = refusal(MATRIX + "Urgency,high,2\n", receiver_priority="Urgency")
    assert "line 4, column 2: 'high' is not a priority" in message


def test_senders_without_labels_may_have_capacities(load):
    assert load("A,B,Vans\n4.5,9,3\n6,2,1\n", sender_capacity="Vans").options.sender_capacity == (3, 1)


@pytest.mark.parametrize(("given", "meant"), [("2", 2), (2, 2), ([1, 2], (1, 2)), ({"Q": 2}, (1, 2))])
def test_numbers_are_taken_as_they_are(load, given, meant):
    assert load(MATRIX, sender_capacity=given).options.sender_capacity == meant


@pytest.mark.parametrize(
    "content",
    [
        "Q,2\n",
        "Stations\n\nStation;Vans\nq;2\nP;1\nTotal;3\n",
        "name,lat,capacity\nQ,52.5,2\n",
        '{"Q": 2}',
        "Q 2\n",
    ],
)
def test_a_file_gives_capacities_by_label(load, tmp_path, content):
    (path := tmp_path / "vans").write_text(content)
    assert load(MATRIX, sender_capacity=str(path)).options.sender_capacity == (1, 2)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("P,1\nQ,-1\n", "line 2, column 2: '-1' is not a capacity"),
        ("P,1\nQ,\n", "line 2, column 2: '' is not a capacity"),
        ("P,1\nP,2\n", "the sender 'P' is already at line 1"),
        ("R,2\n", "there is no sender 'R'"),
        ("P,1,2\n", "a label and a number"),
    ],
)
def test_a_fault_in_the_file_is_named(refusal, tmp_path, content, message):
    (path := tmp_path / "vans").write_text(content)
    assert message in refusal(MATRIX, sender_capacity=path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",A,Vans\nP,4,1.5\nQ,6,1\n", "line 2, column 3: '1.5' is not a capacity"),
        (LONG.replace("9,,", "9,2,"), "line 3, column 4: 'P' has two capacities, 3 and 2"),
        (LONG.replace("4,3,", "4,,"), "'P' has no capacity"),
        (MATRIX, "--sender-capacity 'Vans' is no number, column or file"),
    ],
)
def test_a_fault_in_the_table_is_named(refusal, text, message):
    assert message in refusal(text, sender_capacity="Vans")


def test_with_a_stream_a_name_is_never_a_file(tmp_path):
    (path := tmp_path / "vans").write_text("Q,2\n")
    with pytest.raises(InvalidProblemError, match="is no number"):
        read(io.BytesIO(MATRIX.encode()), sender_capacity=str(path))
    assert read(io.BytesIO(MATRIX.encode()), sender_capacity=path).options.sender_capacity == (1, 2)


@pytest.mark.slow
def test_a_jobs_own_fields_bear_on_its_solution(load):
    job = {"times": [[1, 2, 3], [7, 8, 9]], "senders": ["P", "Q"], "unit": "min", "id": "monday"}
    fields = {"sender_capacity": {"P": 3}, "fixed": [["P", 2]], "max_pairs": 2}
    problem = load(json.dumps(job | fields))
    assert (solve(problem).bottleneck, solve(problem).total, problem.unit) == (3, 4, "min")
    assert problem.job_fields == {"unit": "min", "id": "monday", **fields}
    flagged = load(json.dumps(job | fields), sender_capacity=1, unit="h")
    assert (solve(flagged).bottleneck, flagged.unit) == (7, "h")
