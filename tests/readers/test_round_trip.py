"""Any table, written in any supported dialect, reads back the same."""

import csv
import io
from dataclasses import dataclass
from datetime import timedelta
from math import inf

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from tcap_solver import InvalidProblemError, Problem
from tcap_solver.readers import ReadOptions, read_all

quick = settings(derandomize=True, max_examples=150, suppress_health_check=list(HealthCheck))

NAMES = [
    "Süd",
    "Café Ost",
    "Van 1",
    "Van 2",
    "Werk 12",
    "O'Neil",
    "Dock, rear",
    "A;B",
    'The "Mill"',
    "P",
    "q7",
]
NOTATIONS = {
    "point": lambda time: repr(time).removesuffix(".0"),
    "comma": lambda time: repr(time).replace(".", ","),
    "grouped": lambda time: f"{time:,.2f}",
    "grouped comma": lambda time: f"{time:_.2f}".replace(".", ",").replace("_", "."),
    "exponent": lambda time: f"{time:.17e}",
    "clock": lambda time: str(timedelta(seconds=time)),
}


@dataclass
class Dialect:
    container: str
    notation: str
    no_route: str
    encoding: str
    line_end: str
    quoting: int
    title: bool
    footnote: bool

    def cell(self, time):
        if time == inf:
            return self.no_route or ("-" if self.container == "aligned" else "")
        return time if self.container == "xlsx" else NOTATIONS[self.notation](time)

    def write(self, rows):
        blank = [""] * (len(rows[0]) - 1)
        rows = [["Travel times", *blank], ["", *blank]] * self.title + rows
        rows += [["", *blank], ["* as of Monday", *blank]] * self.footnote
        if self.container == "xlsx":
            return as_workbook(rows)
        text = as_aligned(rows) if self.container == "aligned" else self.as_delimited(rows)
        return text.replace("\n", self.line_end).encode(self.encoding)

    def as_delimited(self, rows):
        stream = io.StringIO()
        csv.writer(stream, delimiter=self.container, quoting=self.quoting, lineterminator="\n").writerows(
            rows
        )
        return stream.getvalue()


def as_aligned(rows):
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in rows)
    return "".join("  ".join(line).rstrip() + "\n" for line in lines)


def as_workbook(rows):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


dialects = st.builds(
    Dialect,
    container=st.sampled_from([",", ";", "\t", "|", "aligned", "xlsx"]),
    notation=st.sampled_from(list(NOTATIONS)),
    no_route=st.sampled_from(["", "-", "x", "N/A", "inf"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    title=st.booleans(),
    footnote=st.booleans(),
)
labels = st.lists(st.sampled_from(NAMES), min_size=2, max_size=5, unique=True).map(tuple)
times = st.integers(0, 80_000).map(lambda quarters: quarters / 4)
times_or_no_route = times | st.just(inf)


@st.composite
def tables(draw, cells=times_or_no_route):
    senders, receivers = draw(labels), draw(labels)
    return [[draw(cells) for _ in receivers] for _ in senders], senders, receivers


def parts(problem):
    return problem.times.tolist(), problem.senders, problem.receivers


@pytest.mark.slow
@quick
@given(table=tables(), dialect=dialects, corner=st.sampled_from(["", "Depot", "from/to"]))
def test_a_labelled_matrix(load, table, dialect, corner):
    rows, senders, receivers = table
    body = [[sender, *map(dialect.cell, row)] for sender, row in zip(senders, rows, strict=True)]
    assert parts(load(dialect.write([[corner, *receivers], *body]))) == table


@pytest.mark.slow
@quick
@given(table=tables(), dialect=dialects)
def test_a_long_table(load, table, dialect):
    rows, senders, receivers = table
    body = [
        [sender, receiver, dialect.cell(time)]
        for sender, row in zip(senders, rows, strict=True)
        for receiver, time in zip(receivers, row, strict=True)
    ]
    assert parts(load(dialect.write([["Origin", "Destination", "Travel time"], *body]))) == table


@pytest.mark.slow
@quick
@given(table=tables(times), dialect=dialects)
def test_a_bare_matrix_reads_back_or_says_that_it_may_have_labels(load, table, dialect):
    content = dialect.write([list(map(dialect.cell, row)) for row in table[0]])
    try:
        problem = load(content)
        is_plain = not any("--labels" in note for note in problem.notes)
    except InvalidProblemError as error:
        assert "--labels" in str(error)
        is_plain = False
    assert parts(problem if is_plain else load(content, labels="none")) == (table[0], None, None)


@pytest.mark.parametrize(
    "start", ["", ",A,B\n", "from,to,time\n", "2\n", "{", "DIMENSION: 2\nEDGE_WEIGHT_SECTION\n"]
)
@settings(quick, max_examples=60)
@given(
    pieces=st.lists(
        st.sampled_from([*',,;\t|  \n\n\n"0112.-x:#*[]{}\0é', "Total", "min", "P", "12,5"]), max_size=30
    )
)
def test_any_text_gives_a_problem_or_a_refusal(saved, start, pieces):
    results = list(read_all(saved(start + "".join(pieces)), ReadOptions()))
    assert results
    assert all(isinstance(result, Problem | InvalidProblemError) for result in results)
