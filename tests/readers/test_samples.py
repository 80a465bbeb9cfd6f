import csv
import math
from pathlib import Path

import pytest

from tcap_solver import InvalidProblemError, read, solve

SAMPLES = Path(__file__).parent / "samples"
CAUSES = {
    "minus-one.csv": "line 2, column 3: '-1' is negative.*--forbid -1",
    "long-twice.csv": "'Süd' to 'Café Ost' has two times: '12.5' at line 2 and '13' at line 13",
    "typo.csv": "line 3, column 3: '27.S'",
    "short-row.csv": "line 2 has 2 cells",
    "osrm-error.json": "Too many table coordinates",
    "diagonal-one-label-differs.csv": "'Dune Street' and .* 'Dune St' may be one place.*--spellings",
    "triangle.csv": "--symmetric",
    "textbook-margins.csv": "'Requirement' may hold supplies or demands.*--receiver-capacity",
    "long-case.csv": "line 5, column 2: the receiver 'quay' may be 'Quay'.*--spellings",
    "long-wait-time.csv": "'wait_time' and 'total'.*--columns",
    "ids-two-blocks.xlsx": "2 tables: A1:D4 .* A6:D9 .*--range",
    "places-xy.csv": "a list of places, with coordinates in 'X' and 'Y'.*with --to$",
    "places-latlon-extra.csv": "a list of places, with coordinates in 'lat' and 'lon'.*with --to$",
    "choices-numbered.csv": "a list of ranked choices",
    "words-split-on-spaces.csv": "line 2, column 2: 'T1' is not a time, and no other column holds times",
    "two-intake-rows.csv": "'Min intake' may hold minimums.*--receiver-minimum",
    "ptv-2x8.json": "has no sizes",
}


def listed(folder):
    lines = (folder / "expected.tsv").read_text().splitlines()
    return [
        pytest.param(folder / row["file"], as_options(row["flags"]), row["expected"], id=row["file"])
        for row in csv.DictReader(lines, delimiter="\t")
    ]


def as_options(flags):
    options = {}
    for flag in flags.split("--")[1:]:
        name, _, value = flag.strip().partition(" ")
        name = name.replace("-", "_")
        options[name] = (
            [*options.get(name, []), value] if name in ("forbid", "ignore") else value.strip("'") or True
        )
    return options


@pytest.mark.parametrize(("path", "options", "expected"), listed(SAMPLES))
def test_sample_comes_out_as_listed(path, options, expected):
    if expected == "refused" or (expected.endswith(" or refused") and path.name in CAUSES):
        with pytest.raises(InvalidProblemError, match=f"{path.name}: .*{CAUSES[path.name]}"):
            read(path, **options)
    elif expected == "infeasible":
        assert solve(read(path, **options)).status == "infeasible"
    else:
        assert solve(read(path, **options)).bottleneck == float(expected.split()[0]) < math.inf


@pytest.mark.parametrize(
    ("name", "options", "bottleneck"),
    [
        ("diagonal-one-label-differs.csv", {"forbid_diagonal": True, "spellings": "merge"}, 25),
        ("textbook-margins.csv", {"sender_capacity": "Availability", "receiver_capacity": "Requirement"}, 29),
        ("textbook-margins.csv", {"ignore": ["availability", "requirement"]}, 29),
        ("ids-two-blocks.xlsx", {"range": "A1:D4"}, 29),
        ("two-intake-rows.csv", {"receiver_capacity": "Max intake", "ignore": "Min intake"}, 29),
        ("long-case.csv", {"spellings": "merge"}, 46),
        ("long-wait-time.csv", {"columns": "origin,destination,total"}, 29),
        ("long-wait-time.csv", {"ignore": "wait_time"}, 29),
    ],
)
def test_the_flag_that_a_refusal_names_settles_it(name, options, bottleneck):
    assert solve(read(SAMPLES / name, **options)).bottleneck == bottleneck


@pytest.mark.parametrize(
    ("name", "phrase"),
    [
        ("excel-german.csv", "skipped line 1 'Fahrzeiten in Minuten', line 9 '* Stand Montag'"),
        ("excel-german.csv", "read as cp1252"),
        ("pandas-no-index.csv", "counts up and leaves a square"),
        ("with-totals.csv", "row 'Total'; skipped the summary column 'Total'"),
        ("extra-latlon.csv", "skipped the column 'Lat' (coordinates)"),
        ("notes-column.csv", "skipped the column 'Remark' (remarks)"),
        ("dict-of-dicts.json", "the outer keys are the senders"),
        ("vroom.json", "the whole matrix of VROOM at 'matrices.car.durations'"),
        ("side-block.xlsx", "skipped G2:I4, beside the table"),
        ("osrm-fallback.json", "straight-line guess, not a route, is in 1 cell"),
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
