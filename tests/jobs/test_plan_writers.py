import io

import openpyxl

from worker.jobs.job import as_job
from worker.result import describe
from worker.service.pipeline import solve_lot
from worker.service.plan_writers import write_plans

SCHOOLS = {
    "id": "term",
    "times": [[1, 5, 9], [1, 2, 9], [9, 1, 9]],
    "senders": ["Ana", "Bo", "Cy"],
    "receivers": ["Full", "Roomy", "Far"],
    "receiver_capacity": [2, 4, 4],
}


def written(document, suffix):
    (record,) = solve_lot([as_job(document, None)], None)
    stream = io.BytesIO()
    write_plans([describe(record.row)], suffix, stream)
    return stream


def test_a_csv_file_has_a_row_for_each_line_with_room_left():
    lines = written(SCHOOLS, ".csv").getvalue().decode("utf-8-sig").splitlines()
    assert lines[1:] == ["Ana,Full,1,term", "Bo,Full,1,term", "Cy,Roomy,1,term", ",Far,,term", ",Roomy,,term"]


def test_a_workbook_says_how_full_they_are():
    book = openpyxl.load_workbook(written(SCHOOLS, ".xlsx"))
    assert list(book["Underfilled"].values)[1:] == [(None, "Roomy", 1, 4, "term")]
    assert "Underfilled" not in openpyxl.load_workbook(written({"times": [[1]]}, ".xlsx")).sheetnames
