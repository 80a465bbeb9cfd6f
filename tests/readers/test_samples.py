import csv
import math
from pathlib import Path

import pytest

from tcap_solver import InvalidProblemError, read, solve

SAMPLES = Path(__file__).parent / "samples"
PUBLIC_DATA = Path(__file__).parents[3] / "shared" / "data"
CAUSES = {
    "minus-one.csv": "line 2, column 3: '-1' is negative.*--forbid -1",
    "long-twice.csv": "'Süd' to 'Café Ost' has two times: '12.5' at line 2 and '13' at line 13",
    "typo.csv": "line 3, column 3: '27.S'",
    "short-row.csv": "line 2 has 2 cells",
    "osrm-error.json": "Too many table coordinates",
}


def listed(folder):
    listing = folder / "expected.tsv"
    lines = listing.read_text().splitlines() if listing.exists() else []
    return [
        pytest.param(folder / row["file"], as_options(row["flags"]), row["expected"], id=row["file"])
        for row in csv.DictReader(lines, delimiter="\t")
    ]


def as_options(flags):
    flag, _, value = flags.partition(" ")
    return {flag.removeprefix("--").replace("-", "_"): value or True} if flag else {}


@pytest.mark.parametrize(("path", "options", "expected"), listed(SAMPLES) + listed(PUBLIC_DATA))
def test_sample_comes_out_as_listed(path, options, expected):
    if expected == "refused":
        with pytest.raises(InvalidProblemError, match=f"{path.name}: .*{CAUSES[path.name]}"):
            read(path, **options)
    elif expected == "infeasible":
        assert solve(read(path, **options)).status == "infeasible"
    else:
        assert solve(read(path, **options)).bottleneck == float(expected) < math.inf


@pytest.mark.parametrize(
    ("name", "phrase"),
    [
        ("excel-german.csv", "skipped line 1 'Fahrzeiten in Minuten', line 9 '* Stand Montag'"),
        ("excel-german.csv", "read as cp1252"),
        ("pandas-no-index.csv", "counts up and leaves a square"),
        ("with-totals.csv", "row 'Total'; skipped the summary column 'Total'"),
        ("clock.csv", "read as seconds"),
        ("long.csv", "times from 'Travel time (min)'"),
    ],
)
def test_notes_say_what_was_read_and_skipped(name, phrase):
    assert phrase in "; ".join(read(SAMPLES / name).notes)


@pytest.mark.parametrize("name", ["labelled.csv", "excel-german.csv", "excel-unicode.txt", "with-totals.csv"])
def test_labels_survive(name):
    problem = read(SAMPLES / name)
    assert problem.senders == ("Süd", "Mühle", "Hafen", "Nord")
    assert problem.receivers == ("Café Ost", "Klinik", "Werk 2", "Bahnhof")
