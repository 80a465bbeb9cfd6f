"""A large file goes another way than a small one, and must come to the same."""

import os
from codecs import BOM_UTF8

import numpy as np
import pyarrow as pa
import pytest

from tcap_solver import InvalidProblemError, read
from tcap_solver.readers import draft, threads
from tcap_solver.readers.bytes import content as file_content
from tcap_solver.readers.bytes import text as file_text
from tcap_solver.readers.formats import text
from tcap_solver.readers.formats.large import columns
from tcap_solver.readers.formats.large.buffers import as_arrow
from tcap_solver.readers.formats.large.labels import LabelColumn
from tcap_solver.readers.formats.large.numbering import Numbering
from tcap_solver.readers.labels import are_tidy, place_keys
from tests.readers.outcomes import outcome

TABLE = "from,to,time\n" + "".join(f"s{k // 10},r{k % 17},{k / 4}\n" for k in range(600))


def treat_as_large(monkeypatch):
    monkeypatch.setattr(file_content, "_LARGE", 0)
    monkeypatch.setattr(file_text, "_BLOCK", 1000)
    monkeypatch.setattr(text, "_BULK_BYTES", 0)
    monkeypatch.setattr(threads, "ITEMS_AT_ONCE", 100)
    monkeypatch.setattr(draft, "ITEMS_AT_ONCE", 100)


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
        ("s1,r0,99,1", True),
        ("s1,far,7,2", True),
        ("* a remark,of,four,cells", True),
        ("Note: this,far,,", True),
        *(
            (line, False)
            for line in ("", ",,,", "s1,far", "s1,far,7,1,5", "Total,,7,", ",far,7,1", "* a remark")
        ),
        *((f"{sender},far,7,1", False) for sender in ('"s\n1"', ' "s1"', '"s1"x', '"s1')),
    ],
)
def test_a_large_file_gives_what_a_small_one_does(load, monkeypatch, odd_line, is_regular, position):
    rows = [f"s{k // 10},r{k % 17},{k / 4},1" for k in range(300)]
    rows.insert(position, odd_line)
    content = "Monday\nfrom,to,minutes,vans\n" + "\n".join(rows) + "\nTotal,,9,\n\n* by road\n"
    expected = outcome(load, content, sender_capacity="vans")
    splits, split = [], columns.split_columns
    monkeypatch.setattr(columns, "split_columns", lambda *given: splits.append(split(*given)) or splits[0])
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
        BOM_UTF8 + TABLE.encode(),
        TABLE.encode("utf-16"),
        "".join('"' + line.replace(",", '","') + '"\r\n' for line in TABLE.splitlines()).encode(),
    ],
    ids=["CRLF", "CR", "some CR", "no last line end", "BOM", "UTF-16", "quotes and CRLF"],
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


@pytest.mark.parametrize("expected_cells", [0, 16, 100_000])
@pytest.mark.parametrize("seed", range(8))
def test_cells_are_numbered_as_pyarrow_numbers_them(seed, expected_cells):
    """A small table makes most cells strays, and some cells differ only past the bytes that are hashed."""
    rng = np.random.default_rng(seed)
    stems = ["x" * length for length in rng.choice([0, 6, 7, 8, 15, 16, 126, 127, 128, 200], 1 + seed % 4)]
    distinct = [stem + end for stem in stems for end in ("", "\0", "\0\0", "a", "b", "ab", "ü", "a" * 9)]
    chunks = [
        pa.array(["first", *(distinct[k] for k in rng.integers(len(distinct), size=size).repeat(run))])[1:]
        for size, run in zip(rng.integers(1, 600, 6), rng.choice([1, 9], 6), strict=True)
    ]
    numbering = Numbering(expected_cells)
    for chunk in chunks:
        numbering.add(numbering.hashed(chunk))
    dictionary, codes = numbering.finish()
    expected = pa.concat_arrays(chunks).dictionary_encode()
    assert dictionary.to_pylist() == expected.dictionary.to_pylist()
    assert codes.filled.tolist() == expected.indices.to_pylist()


def test_labels_are_called_plain_only_if_the_slow_checks_agree():
    rng, pieces, plain = np.random.default_rng(2), [*"aA01 ._-é\t", '="', '"', ".0"], 0
    for _ in range(1500):
        *first, last = ("".join(rng.choice(pieces, rng.integers(1, 4))) for _ in range(3))
        column = LabelColumn(len(first))
        column.numbering.add(column.numbering.hashed(as_arrow(first)))
        column.settle()
        column.cells.append(last.strip())
        labels, codes, are_plain = column.coded()
        assert [labels[code] for code in codes] == [cell.strip() for cell in (*first, last)]
        if are_plain:
            plain += 1
            assert are_tidy(labels)
            assert len(set(place_keys(labels))) == len(labels)
    assert plain > 100
