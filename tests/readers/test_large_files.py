"""A large file goes another way than a small one, and must come to the same."""

import os
import re
import subprocess
import sys
from codecs import BOM_UTF8

import numpy as np
import pytest

from tcap_solver import InvalidProblemError, read
from tcap_solver.readers import pairs as pair_lists
from tcap_solver.readers.bytes import content as file_content
from tcap_solver.readers.bytes import text as file_text
from tcap_solver.readers.formats import text
from tcap_solver.readers.formats.large import bulk
from tcap_solver.readers.formats.large.times import NO_ROUTE_MARKS
from tests.readers.outcomes import outcome

TABLE = "from,to,time\n" + "".join(f"s{k // 10},r{k % 17},{k / 4}\n" for k in range(600))


def treat_as_large(monkeypatch):
    monkeypatch.setattr(file_content, "_LARGE", 0)
    monkeypatch.setattr(file_text, "_BLOCK", 1000)
    monkeypatch.setattr(file_text, "_PIECE", 300)
    monkeypatch.setattr(text, "_BULK_BYTES", 0)
    monkeypatch.setattr(pair_lists, "_AT_ONCE", 100)


def watch_splits(monkeypatch):
    splits, split = [], bulk.split_bulk
    monkeypatch.setattr(bulk, "split_bulk", lambda *given: splits.append(split(*given)) or splits[-1])
    return splits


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
        *((lines, True) for lines in ("", ",,,", "\n,,,\r\n\n", "\ns1,far,,1", "\ns1,far,late,1")),
        ("\n* a remark,of,four,cells", True),
        ("s1,r0,99,1", True),
        ("s1,far,7,2", True),
        ("* a remark,of,four,cells", True),
        ("Note: this,far,,", True),
        *(
            (line, False)
            for line in (" ", ",,,1", "s1,far", "s1,far,7,1,5", "Total,,7,", ",far,7,1", "* a remark")
        ),
        *((f"{sender},far,7,1", False) for sender in ('"s\n1"', ' "s1"', '"s1"x', '"s1')),
    ],
)
def test_a_large_file_gives_what_a_small_one_does(load, monkeypatch, odd_line, is_regular, position):
    rows = [f"s{k // 10},r{k % 17},{k / 4},1" for k in range(300)]
    rows.insert(position, odd_line)
    content = "Monday\nfrom,to,minutes,vans\n" + "\n".join(rows) + "\nTotal,,9,\n\n* by road\n"
    expected = outcome(load, content, sender_capacity="vans")
    splits = watch_splits(monkeypatch)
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
    assert (outcome(load, content, spellings="keep"), outcome(load, content)) == expected


@pytest.mark.parametrize(
    "content",
    [
        TABLE.replace("\n", "\r\n").encode(),
        TABLE.replace("\n", "\r").encode(),
        TABLE.replace("\ns40,", "\rs40,").encode(),
        TABLE.rstrip().encode(),
        TABLE.replace(",", ", ").encode(),
        BOM_UTF8 + TABLE.encode(),
        TABLE.encode("utf-16"),
        "".join('"' + line.replace(",", '","') + '"\r\n' for line in TABLE.splitlines()).encode(),
    ],
    ids=["CRLF", "CR", "some CR", "no last line end", "padded", "BOM", "UTF-16", "quotes and CRLF"],
)
def test_a_large_file_may_be_saved_in_any_way(load, monkeypatch, content):
    expected = outcome(load, TABLE)
    assert len(expected[1]) == 60
    treat_as_large(monkeypatch)
    assert outcome(load, content) == expected


def test_an_encoding_that_shows_only_in_a_late_block_is_noticed(load, monkeypatch):
    treat_as_large(monkeypatch)
    assert load(TABLE.replace("s50,", "Köln,").encode("cp1252")).senders[50] == "Köln"


def test_a_file_that_changes_while_it_is_read_is_refused(saved, monkeypatch):
    treat_as_large(monkeypatch)
    path = saved(TABLE)
    with pytest.raises(InvalidProblemError, match="changed while it was being read"):
        read(path, progress=lambda _: os.truncate(path, 100))


def test_a_column_of_capacities_may_be_empty_for_many_blocks(load, monkeypatch):
    rows = (f"s{k % 2},r{k},{k},{3 if k > 597 else ''}\n" for k in range(600))
    content = "from,to,time,vans\n" + "".join(rows)
    expected = outcome(load, content, sender_capacity="vans")
    assert expected[1] == ("s0", "s1")
    treat_as_large(monkeypatch)
    assert outcome(load, content, sender_capacity="vans") == expected


@pytest.mark.parametrize("time", ["99", " 9.90e1 ", "-1", "inf", "nan", "N/A", "9007199254740993"])
def test_a_late_time_is_quoted_as_it_was_written(load, monkeypatch, time):
    """Late blocks are split into numbers, and must be split again for their text."""
    content = TABLE.replace("s40,r9,100.0\n", f"s40,r9,100.0\ns40,r9,{time}\n")
    expected = outcome(load, content)
    assert "line 403" in expected
    treat_as_large(monkeypatch)
    assert outcome(load, content) == expected


@pytest.mark.parametrize("empty", ["", ",,"])
@pytest.mark.parametrize(
    "counts",
    [dict.fromkeys(range(10, 600, 10), 1), {200: 1500}, {539: 1}, {540: 1}, {541: 2}, {600: 500}],
    ids=["between senders", "whole blocks", "late", "last of the bulk", "first of the rest", "below"],
)
@pytest.mark.parametrize("last", ["", "s0,r0,1\n", "s40,r9,1\n", "Note: by road\n"])
def test_empty_rows_keep_a_large_file_quick_and_its_lines_counted(load, monkeypatch, empty, counts, last):
    lines = enumerate(TABLE.splitlines(keepends=True))
    content = "".join(line + f"{empty}\n" * counts.get(k, 0) for k, line in lines) + last
    expected, splits = outcome(load, content), watch_splits(monkeypatch)
    assert isinstance(expected, str) == last.startswith("s")
    treat_as_large(monkeypatch)
    assert outcome(load, content) == expected
    assert len(splits[0].times) > 400


def test_a_large_table_may_have_more_footnotes_than_its_last_rows(load, monkeypatch):
    content = TABLE + "".join(f"* remark {k},on,the table\n" for k in range(100))
    expected = outcome(load, content)
    assert len(expected[1]) == 60
    treat_as_large(monkeypatch)
    assert outcome(load, content) == expected


def test_a_table_of_mostly_empty_rows_is_read_row_by_row(load, monkeypatch):
    content, splits = TABLE.replace("\n", "\n" * 20), watch_splits(monkeypatch)
    expected = outcome(load, content)
    monkeypatch.setattr(text, "_BULK_BYTES", 0)
    assert outcome(load, content.replace("s30,", "\n" * 10_000 + "s30,", 1)) == expected
    assert splits == [None]


def test_a_large_file_needs_no_pandas(saved):
    """pyarrow imports it as soon as it is handed a Python value."""
    labels = "s{}", "Straße {}.0", "x" * 130 + "{}", " s{}"
    rows = (f"{labels[k // 9000].format(k // 10)},r{k % 17},{k % 50 or 'N/A'}\n" for k in range(36_000))
    path = saved("from,to,time\n" + "".join(rows).replace("\ns50,", "\n\ns50,", 1))
    script = "import sys, tcap_solver; tcap_solver.read(sys.argv[1], spellings='keep'); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script, path], text=True).split()
    assert {"pyarrow", "pandas", "numba"} & {*modules} == {"pyarrow"}


@pytest.mark.parametrize("separator", [",", ";"])
@pytest.mark.parametrize("mark", [*NO_ROUTE_MARKS, "nUll", "NaN", "-inf"])
def test_a_large_file_may_mark_pairs_as_having_no_route(load, monkeypatch, mark, separator):
    content = TABLE.replace(".5\n", "\n").replace(",r3,", f",r3,{mark}\ns0,far,").replace(",", separator)
    content = re.sub("s0.far", lambda found: f"{found[0]}{found.start()}", content)
    expected = outcome(load, content)
    assert isinstance(expected, str) == (mark in ("NaN", "-inf"))
    treat_as_large(monkeypatch)
    assert outcome(load, content) == expected


@pytest.mark.parametrize("chosen", ["from,1,time", "3,to,time"])
def test_one_column_may_be_given_under_its_name_and_its_number(load, monkeypatch, chosen):
    expected = outcome(load, TABLE, columns=chosen)
    treat_as_large(monkeypatch)
    assert outcome(load, TABLE, columns=chosen) == expected


@pytest.mark.parametrize("line", ["a\n", "\n", "x" * 3000 + "\r\n"])
@pytest.mark.parametrize("end", ["", "no line end"])
@pytest.mark.parametrize("count", [1, 3, 5, 6, 9])
def test_the_last_lines_are_found_from_the_end(line, end, count):
    lines = [line] * 5 + [end] * bool(end)
    whole = file_text.Text.of(f"skipped\n{''.join(lines)}".encode(), len("skipped\n"))
    assert whole.last_lines(count).raw().decode() == "".join(lines[-count:])
