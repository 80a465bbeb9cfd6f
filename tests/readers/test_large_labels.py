"""The quick ways to number and check a large table's labels, against the plain ones."""

import numpy as np
import pyarrow as pa
import pytest

from tcap_solver.readers.formats.large import spellings
from tcap_solver.readers.formats.large.buffers import as_arrow
from tcap_solver.readers.formats.large.labels import LargeLabelColumn
from tcap_solver.readers.formats.large.numbering import Numbering
from tcap_solver.readers.formats.large.words import Packer, hashes
from tcap_solver.readers.labels import are_tidy, place_keys


def assert_numbered_as_by_pyarrow(chunks, expected_cells):
    numbering = Numbering(expected_cells)
    codes, new = zip(*(numbering.add(numbering.hashed(chunk)) for chunk in chunks), strict=True)
    expected = pa.concat_arrays(chunks).dictionary_encode()
    assert pa.concat_arrays(new).to_pylist() == expected.dictionary.to_pylist()
    assert np.concatenate(codes).tolist() == expected.indices.to_pylist()


@pytest.mark.parametrize("expected_cells", [0, 64, 100_000])
@pytest.mark.parametrize("seed", range(24))
def test_cells_are_numbered_as_pyarrow_numbers_them(seed, expected_cells):
    """A small table makes most cells strays, and each chunk's longest cell decides how it is packed."""
    rng = np.random.default_rng(seed)
    stems = [
        "x" * length for length in rng.choice([0, 3, 4, 10, 11, 12, 19, 122, 123, 124, 200], 1 + seed % 4)
    ]
    ends = "", "\0", "\0\0", "a", "b", "ab", "ü", "a" * 9
    distinct = sorted((stem + end for stem in stems for end in ends), key=len)
    picks = (
        rng.integers(rng.integers(len(distinct)) + 1, size=size).repeat(run)
        for size, run in zip(rng.integers(1, 600, 6), rng.choice([1, 9], 6), strict=True)
    )
    chunks = [pa.array(["first", *(distinct[k] for k in each)])[1:] for each in picks]
    assert_numbered_as_by_pyarrow(chunks, expected_cells)


def test_the_tables_keep_up_with_far_more_labels_than_were_expected():
    numbers = np.random.default_rng(3).integers(50_000, size=(20, 5000))
    assert_numbered_as_by_pyarrow([pa.array(row).cast(pa.string()) for row in numbers], 0)


@pytest.mark.parametrize("start", range(8))
def test_ids_that_differ_only_in_every_eighth_byte_get_different_hashes(start):
    ids = ["x" * start + "-level-".join(f"{number:04}") for number in range(10_000)]
    assert len({*hashes(Packer().words(as_arrow(ids))).tolist()}) == len(ids)


def coded(first, last):
    column = LargeLabelColumn(len(first))
    column.add(column.hashed(as_arrow(first)))
    column.settle()
    column.cells += last
    return column.coded()


@pytest.mark.parametrize("few_letters", [0, 64])
def test_labels_are_called_plain_only_if_the_slow_checks_agree(monkeypatch, few_letters):
    monkeypatch.setattr(spellings, "_FEW_LETTERS", few_letters)
    rng, counts = np.random.default_rng(2), {True: 0, False: 0}
    alphabets = [
        [*"aA01 ._-é\t", '="', '"', ".0"],
        [*"eEéÉ\u0301ßsS\xa0", "ss"],
        [*"0\uff10.\uff0e7\u2024\xb4", ".0"],
        [*"иИйЙøØ\u0306\u1100\u1161\uac00"],
        [*"\u05d0\u05b8\u05bc\ufb2f\u0f73\u0f72\u0f71\u034f"],
    ]
    for trial in range(2500):
        pieces = alphabets[trial % len(alphabets)]
        *first, last = ("".join(rng.choice(pieces, rng.integers(1, 4))) for _ in range(4))
        labels, codes, are_plain = coded(first, [last.strip()])
        assert [labels[code] for code in codes] == [cell.strip() for cell in (*first, last)]
        assert len({*labels}) == len(labels)
        if are_plain:
            assert are_tidy(labels)
            assert len({*place_keys(labels)}) == len(labels)
        counts[are_plain] += 1
    assert min(counts.values()) > 300


@pytest.mark.parametrize(
    ("labels", "are_plain"),
    [
        (["Müllerstraße 1", "Østergade 1", "Тверская 1", "東京 1"], True),
        (["Müllerstraße 1", "Østergade 1", "MULLERSTRASSE 1"], False),
        (["1-23", "12-3", "1.23"], True),
        (["52.01", "52.1", "52.0"], True),
        (["52.01", "052", "52.0"], False),
        (["x" * 200 + "a", "x" * 200 + "b"], True),
        (["x" * 200 + "a", "x" * 200 + "A"], False),
    ],
)
def test_usual_labels_are_spared_the_slow_checks(labels, are_plain):
    assert coded(labels, []).are_plain == coded(labels[:-1], labels[-1:]).are_plain == are_plain
