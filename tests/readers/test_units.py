"""Times as people type them."""

from math import inf

import pytest


@pytest.mark.parametrize(
    ("cells", "times", "unit"),
    [
        ("12 min;9 mins;-;0", [12, 9, inf, 0], "min"),
        ("12,5 Min.;9 Minuten;3min;x", [12.5, 9, 3, inf], "min"),
        ("1.5 h;2 hours;1 hr;3h", [1.5, 2, 1, 3], "h"),
        ("12分;９分;3 分;4分", [12, 9, 3, 4], "min"),
        ("45 min;1 h;90 s;1 day 2 hours", [2700, 3600, 90, 93600], "s"),
        ("1h30;1h 7m;1 Std. 5 Min.;1 hour and 1 minute", [5400, 4020, 3900, 3660], "s"),
        ("1:02 h;0:33 h;2:30 min;1:00:00 h", [3720, 1980, 150, 3600], "s"),
        ("PT12M;PT1H7M;PT30.5S;P1DT2H", [720, 4020, 30.5, 93600], "s"),
        ("59.80;1:09.95;1:10;58", [59.8, 69.95, 70, 58], "s"),
        ("1:09,95;59,8;2:00,0;7", [69.95, 59.8, 120, 7], "s"),
        ("\uff11\uff14\uff0c\uff15;\uff13\uff13;7;\uff18", [14.5, 33, 7, 8], None),
    ],
)
@pytest.mark.parametrize(
    "layout",
    [";A;B\nP;{};{}\nQ;{};{}\n", "{};{}\n{};{}\n", "from;to;time\nP;A;{}\nP;B;{}\nQ;A;{}\nQ;B;{}\n"],
    ids=["labelled", "bare", "long"],
)
def test_one_unit_is_kept_and_several_become_seconds(load, layout, cells, times, unit):
    problem = load(layout.format(*cells.split(";")))
    assert (problem.times.ravel().tolist(), problem.unit) == (times, unit)


@pytest.mark.parametrize(
    "text",
    [",A,B\nP,14 min,1 h 7 min\nQ,2 min,3 min\n", "   A       B\nP  14 min  1 h 7 min\nQ  2 min   3 min\n"],
)
def test_the_spaces_within_a_time_do_not_part_cells(load, text):
    assert load(text).times.tolist() == [[840, 4020], [120, 180]]


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("Times in hours\n,A,B\nP,4,9\n", "h"),
        ("Minutes,A,B\nP,4,9\n", "min"),
        (",A,B\n,[s],[s]\nP,4,9\n", "s"),
        (",A,B\nP,4,9\n\n* Zeiten in Minuten\n", "min"),
        ("from,to,duration_s\nP,A,4\nP,B,9\n", "s"),
        ("from,to,Time (min)\nP,A,4\nP,B,9\n", "min"),
        ("Rush hour\n,s,Min\nP,4,9\n", None),
        ("Second shift\n,Dock (H),B\nP,4,9\n", None),
    ],
)
def test_a_heading_names_the_unit_of_plain_numbers(load, text, unit):
    problem = load(text)
    assert (problem.times.tolist(), problem.unit) == ([[4, 9]], unit)


def test_labels_may_look_like_times(load):
    problem = load(",3d,4h\n1s,4,9\n2s,6,2\n")
    assert (problem.senders, problem.receivers, problem.unit) == (("1s", "2s"), ("3d", "4h"), None)


@pytest.mark.parametrize(
    ("text", "options", "times", "unit"),
    [
        (",A,B\nP,45,1 h\n", {"unit": "min"}, [45, 60], "min"),
        (",A,B\nP,1:30,0:45\n", {"clock": "h:mm"}, [5400, 2700], "s"),
        (",A,B\nP,1:30,45\n", {"clock": "m:ss"}, [90, 45], "s"),
    ],
)
def test_an_unclear_time_names_the_flag_that_settles_it(load, refusal, text, options, times, unit):
    assert f"--{next(iter(options))}" in refusal(text)
    problem = load(text, **options)
    assert (problem.times.ravel().tolist(), problem.unit) == (times, unit)


def test_a_heading_may_say_how_to_read_a_clock(load):
    assert load("from,to,Time (mm:ss)\nP,A,1:30\n").times.item() == 90


@pytest.mark.parametrize("text", ["0:01:30,0:02:00\n", '{"durations": [[90, 120]]}'])
def test_seconds_are_converted_to_the_unit_that_is_asked_for(load, refusal, text):
    problem = load(text, unit="minutes")
    assert (problem.times.tolist(), problem.unit) == ([[1.5, 2]], "minutes")
    assert "cannot be converted to 'km'" in refusal(text, unit="km")


@pytest.mark.parametrize("limit", ["5", "5 min", "300 s", "0:05:00"])
def test_max_time_is_converted_to_the_files_unit(load, limit):
    assert load("Minutes,A,B\nP,5,6\n", max_time=limit).times.tolist() == [[5, inf]]


def test_max_time_with_a_unit_needs_the_files(refusal):
    assert "--unit" in refusal("5,6\n", max_time="5 min")


@pytest.mark.parametrize(
    "cell", ["12 km", "10-15 min", "7 min 1 h", "5 min 30", "~5 min", "-5 min", "1.2.3 h"]
)
def test_anything_else_is_no_time(refusal, cell):
    assert f"line 3, column 3: '{cell}' is not a time" in refusal(f",A,B\nP,4 min,9 min\nQ,6 min,{cell}\n")
