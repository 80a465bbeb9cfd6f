"""Tables as people save them: each is read right, or refused with the flag that settles it."""

import json

import pytest

SENDERS, RECEIVERS = ("Alder", "Birch", "Cedar", "Dune"), ("Quay", "Mill", "Park", "Yard")
TIMES = [[14, 33, 27, 41], [21, 18, 35, 29], [38, 26, 12, 22], [31, 44, 19, 16]]
PAIRS = [(s, r, TIMES[i][j]) for i, s in enumerate(SENDERS) for j, r in enumerate(RECEIVERS)]
LIKE_TIMES = (30, 25, 40, 35)


def csv(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def matrix(cell=str):
    return csv(["", *RECEIVERS], *([s, *map(cell, row)] for s, row in zip(SENDERS, TIMES, strict=True)))


def with_column(name, numbers, receivers=RECEIVERS):
    rows = zip(SENDERS, numbers, TIMES, strict=True)
    return csv(["Van", name, *receivers], *([sender, number, *row] for sender, number, row in rows))


@pytest.mark.parametrize(
    ("text", "label"),
    [
        *((with_column(name, LIKE_TIMES), name) for name in ("Daily supply", "Fuel %", "Tare (kg)", "Cap.")),
        (with_column("Row", (1, 2, 3, 4)), "Row"),
        (with_column("Spare", (2, 1, 3, 1)), "Spare"),
        (with_column("Bonus", LIKE_TIMES), "Bonus"),
        (with_column("Grade", LIKE_TIMES, ("J1", "J2", "J3", "J4")), "Grade"),
        (matrix() + "Weekly demand,20,30,25,35\n", "Weekly demand"),
        (matrix() + "Store no.,101,102,205,310\n", "Store no."),
    ],
)
def test_a_line_that_describes_the_others_is_refused_until_it_is_ignored(load, refusal, text, label):
    assert f"{label!r} may hold" in refusal(text)
    assert load(text, ignore=label).times.tolist() == TIMES
    assert sum(load(text, keep=label).shape) == 9


@pytest.mark.parametrize(
    "text",
    [
        with_column("Airport", LIKE_TIMES),
        with_column("Supply Depot", LIKE_TIMES),
        with_column("Dummy", (0, 0, 0, 0), ("J1", "J2", "J3", "J4")),
        with_column("Demand A", LIKE_TIMES, ("Demand B", "Demand C", "Demand D", "Demand E")),
        matrix() + "Max,20,30,25,35\n",
    ],
)
def test_a_place_with_an_odd_name_is_still_a_place(load, text):
    assert sum(load(text).shape) == 9


@pytest.mark.parametrize(
    "text",
    [
        *(with_column(name, (17, 42, 8, 23)) for name in ("Personalnr.", "depotid", "Bib", "Index")),
        csv(
            ["", *RECEIVERS, "Average time"],
            *([s, *row, sum(row) / 4] for s, row in zip(SENDERS, TIMES, strict=True)),
        ),
        csv(
            ["", "", *RECEIVERS],
            *(["From" * (s == "Alder"), s, *row] for s, row in zip(SENDERS, TIMES, strict=True)),
        ),
        matrix("{}'".format),
        csv(*PAIRS),
        csv(["", "", 0], *PAIRS),
        csv(["Swimmer", "Stroke", "Time"], *PAIRS),
        csv(["", "Var1", "Var2", "Freq"], *((k, *pair) for k, pair in enumerate(PAIRS))),
        csv(["to", "team", "value"], *((r, s, time) for s, r, time in PAIRS)),
        json.dumps({"origins": SENDERS, "destinations": RECEIVERS, "travel_times": TIMES}),
        json.dumps({"workers": SENDERS, "tasks": RECEIVERS, "cost_matrix": TIMES}),
        json.dumps([{"from": {"id": s}, "to": {"id": r}, "duration": {"value": t}} for s, r, t in PAIRS]),
        json.dumps({"data": {"rows": [{"from": s, "to": r, "time": t} for s, r, t in PAIRS], "count": 16}}),
        json.dumps(
            {
                "features": [
                    {"properties": {"from": s, "to": r, "time": t}, "geometry": None} for s, r, t in PAIRS
                ]
            }
        ),
    ],
)
def test_it_is_read_with_its_labels(load, text):
    problem = load(text)
    assert (problem.times.tolist(), problem.senders, problem.receivers) == (TIMES, SENDERS, RECEIVERS)


def test_heres_version_7(load):
    entries = [
        {"startIndex": 0, "destinationIndex": 1, "summary": {"distance": 900, "travelTime": 82}},
        {"startIndex": 0, "destinationIndex": 0, "status": "failed"},
    ]
    assert load(json.dumps({"response": {"matrixEntry": entries}})).times.tolist() == [[float("inf"), 82]]


def test_primes_are_minutes_and_seconds(load):
    assert load(",A,B\nP,12'30'',1'05''\nQ,2',1'\n").times.tolist() == [[750, 65], [120, 60]]


@pytest.mark.parametrize("typo", ["27.S", "2S", "1D"])
@pytest.mark.parametrize(("others", "options"), [("{} min", {}), ("1:{}.50", {}), ("{}", {"unit": "min"})])
def test_a_slip_is_no_unit(refusal, typo, others, options):
    text = matrix(lambda time: typo if time == 27 else others.format(time))
    assert f"line 2, column 4: {typo!r} is not a time" in refusal(text, **options)


def test_a_mistyped_label_is_no_place_of_its_own(load, refusal):
    text = csv(["from", "to", "time"], *PAIRS).replace("Birch,Mill", "Brich,Mill")
    assert "'Brich' may be 'Birch'" in refusal(text)
    assert load(text, spellings="merge").times.tolist() == TIMES


def test_a_time_of_day_is_not_taken_for_the_time(refusal):
    text = csv(["from", "to", "time", "length"], *((s, r, "08:15:00", time) for s, r, time in PAIRS))
    assert "'time' and 'length' may be the time" in refusal(text)


def test_capacities_are_noted_as_read(load):
    text = with_column("Seats", (2, 1, 3, 1)) + "Need,,1,2,1,1\n"
    assert load(text, sender_capacity="Seats", receiver_capacity="Need").notes[2:] == (
        "the senders' capacities are in the column 'Seats'",
        "the receivers' capacities are in the row 'Need'",
    )


def test_distances_are_not_taken_for_the_receivers(refusal):
    rows = ((s, RECEIVERS.index(r) + 1, time) for s, r, time in PAIRS)
    assert "--columns" in refusal(csv(["Origin", "Km", "Minutes"], *rows))
