"""A large file goes another way than a small one, and must come to the same."""

from codecs import BOM_UTF8

import numpy as np
import pytest

from tcap_solver.readers.formats import arrow, text
from tcap_solver.readers.tables import table
from tests.readers.outcomes import outcome

TABLE = "from,to,time\n" + "".join(f"s{k // 10},r{k % 17},{k / 4}\n" for k in range(600))


@pytest.fixture(autouse=True)
def _small_sample(monkeypatch):
    """As in a large file, the last rows are not among those that are searched for tables."""
    monkeypatch.setattr(table, "SAMPLE_ROWS", 70)


def treat_as_large(monkeypatch):
    """Gives the list of what pyarrow splits from then on."""
    splits, split = [], arrow.split_columns

    def watched(*arguments):
        splits.append(split(*arguments))
        return splits[-1]

    monkeypatch.setattr(text, "_BULK_BYTES", 0)
    monkeypatch.setattr(arrow, "split_columns", watched)
    return splits


@pytest.mark.parametrize("position", [0, 150])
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
    splits = treat_as_large(monkeypatch)
    assert outcome(load, content, sender_capacity="vans") == expected
    assert not is_regular or splits[0]


@pytest.mark.parametrize("time", ["{},5", "{}", "1.{:03}", "0:00:{:02}"])
def test_a_large_file_keeps_its_dialect_and_tells_its_progress(load, monkeypatch, time):
    content = "von;nach;Zeit\r\n" + "".join(f"{k};{k};{time.format(k % 60)}\r\n" for k in range(300))
    expected, shares = outcome(load, content), []
    treat_as_large(monkeypatch)
    assert outcome(load, content, progress=shares.append) == expected
    assert shares[-1] == 1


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


def test_a_column_of_capacities_may_be_empty_until_the_last_rows(load, monkeypatch):
    rows = (f"s{k % 2},r{k},{k},{3 if k > 597 else ''}\n" for k in range(600))
    content = "from,to,time,vans\n" + "".join(rows)
    expected = outcome(load, content, sender_capacity="vans")
    assert expected[1] == ("s0", "s1")
    treat_as_large(monkeypatch)
    assert outcome(load, content, sender_capacity="vans") == expected


@pytest.mark.parametrize("time", ["99", " 9.90e1 ", "-1", "inf", "nan", "N/A", "9007199254740993"])
def test_a_late_time_is_quoted_as_it_was_written(load, monkeypatch, time):
    content = TABLE.replace("s40,r9,100.0\n", f"s40,r9,100.0\ns40,r9,{time}\n")
    expected = outcome(load, content)
    assert "line 403" in expected
    treat_as_large(monkeypatch)
    assert outcome(load, content) == expected


@pytest.mark.parametrize("empty", ["", ",,"])
@pytest.mark.parametrize(
    "counts",
    [dict.fromkeys(range(10, 600, 10), 1), {200: 15}, {540: 1}, {541: 2}, {600: 500}],
    ids=["between senders", "many", "last of the bulk", "first of the rest", "below"],
)
@pytest.mark.parametrize("last", ["", "s40,r9,1\n"])
def test_empty_rows_keep_a_large_file_quick_and_its_lines_counted(load, monkeypatch, empty, counts, last):
    lines = enumerate(TABLE.splitlines(keepends=True))
    content = "".join(line + f"{empty}\n" * counts.get(k, 0) for k, line in lines) + last
    expected = outcome(load, content)
    assert isinstance(expected, str) == last.startswith("s")
    splits = treat_as_large(monkeypatch)
    assert outcome(load, content) == expected
    assert len(splits[0][2]) > 400


def test_a_large_table_may_have_more_footnotes_than_its_last_rows(load, monkeypatch):
    content = TABLE + "".join(f"* remark {k},on,the table\n" for k in range(100))
    expected = outcome(load, content)
    assert len(expected[1]) == 60
    treat_as_large(monkeypatch)
    assert outcome(load, content) == expected


@pytest.mark.parametrize("chosen", ["from,1,time", "3,to,time"])
def test_one_column_may_be_given_under_its_name_and_its_number(load, monkeypatch, chosen):
    expected = outcome(load, TABLE, columns=chosen)
    treat_as_large(monkeypatch)
    assert outcome(load, TABLE, columns=chosen) == expected
