"""Standard input, packed files, arrays and frames, and the limits on them."""

import gzip
import io
import sys
import tracemalloc
import zipfile

import numpy as np
import pytest

from tcap_solver import InvalidProblemError, ReadError, read
from tcap_solver.readers import ReadOptions, read_all

TIMES, CSV = [[4, 9], [6, 2]], b"4,9\n6,2\n"


def written(write, *args, **options):
    write(stream := io.BytesIO(), *args, **options)
    return stream.getvalue()


def zipped(*contents):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for number, content in enumerate(contents):
            archive.writestr(f"{number}.csv", content)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        CSV,
        gzip.compress(CSV),
        gzip.compress(b'{"times": [[4, 9], [6, 2]]}'),
        zipped(CSV),
        written(np.save, np.asfortranarray(TIMES, ">i2")),
        written(np.savez_compressed, TIMES),
    ],
    ids=["csv", "gzip", "gzip-json", "zip", "npy", "npz"],
)
def test_standard_input_takes_any_format(monkeypatch, content):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    problem = read("-")
    assert (problem.times.tolist(), problem.source) == (TIMES, "standard input")


def test_a_file_that_cannot_be_opened_is_yielded_as_an_error(tmp_path):
    for path in (tmp_path / "missing.csv", tmp_path):
        (error,) = read_all(path, ReadOptions())
        assert isinstance(error, InvalidProblemError)
        assert str(error).startswith(f"{path}: ")


@pytest.mark.parametrize("pack", [bytes, gzip.compress, zipped])
def test_a_large_file_is_refused_before_it_is_in_memory(load, refusal, pack):
    content = pack(b"0," * 20_000_000)
    load(CSV)  # So that the imports are not counted.
    tracemalloc.start()
    message = refusal(content, max_bytes=30_000_000)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert "past the limit of 30,000,000 bytes" in message
    assert peak < 5_000_000


@pytest.mark.parametrize(
    "content",
    [
        "4,9,7,1\n" * 3,
        "1,2,3,4\n" * 500,
        "1," * 50_000,
        "from,to,time\n" + "".join(f"{k},{k},1\n" for k in range(11)),
        '{"times": [[1,2,3,4],[1,2,3,4],[1,2,3,4]]}',
        "[[" + "1," * 200_000,
        written(
            np.lib.format.write_array_header_1_0,
            {"descr": "<f8", "fortran_order": False, "shape": (10**6,) * 2},
        ),
    ],
    ids=["matrix", "tall", "wide", "long", "job", "json", "npy"],
)
def test_the_limit_on_cells_holds(refusal, content):
    assert "past the limit of 10" in refusal(content, max_cells=10)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: b"1\n" * 2_000_001, "2,000,001 rows are past the limit of 2,000,000"),
        (lambda: b"1," * 2_000_000 + b"1\n", "2,000,001 columns, past the limit of 2,000,000"),
        (lambda: gzip.compress((b"," * 16_383 + b"\n") * 200 + b"1\n"), "past the limit of 1,000,000 cells"),
    ],
    ids=["lines", "columns", "commas"],
)
def test_a_table_past_a_limit_is_refused_by_counting(refusal, content, message):
    assert message in refusal(content(), max_cells=1_000_000 if "cells" in message else 25_000_000)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (written(np.save, np.array([[object()]])), "'object' values"),
        (written(np.save, np.zeros((2, 2, 2))), "2 dimensions"),
        (written(np.save, np.zeros((9, 9)))[:-8], "damaged"),
        (gzip.compress(CSV)[:-6], "damaged"),
        (zipped(CSV, CSV), "one file, not 2"),
        (bytes(range(256)) * 4, "text"),
    ],
    ids=["pickle", "cube", "cut-npy", "cut-gzip", "two-files", "binary"],
)
def test_an_unusable_file_is_refused(refusal, content, message):
    assert message in refusal(content)


def test_a_stream_is_read_under_its_name_and_left_open():
    stream = io.BytesIO(gzip.compress(CSV))
    problem = read(stream, name="upload.csv.gz")
    assert (problem.times.tolist(), problem.source, stream.closed) == (TIMES, "upload.csv.gz", False)


def test_a_refusal_carries_its_cell_and_what_would_settle_it():
    with pytest.raises(ReadError) as caught:
        read(io.BytesIO(b",A,B\nP,4,9\nQ,6,closed\n"), name="pasted")
    error = caught.value
    assert (error.row, error.column, error.choices) == (3, 3, {"forbid": ("closed",)})
    assert error.plain == "pasted: line 3, column 3: 'closed' is not a time"
    assert error.excerpt == {1: ["", "A", "B"], 2: ["P", "4", "9"], 3: ["Q", "6", "closed"]}
