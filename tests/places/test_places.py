import math
from decimal import Decimal

import numpy as np
import orjson
import pandas as pd
import polars as pl
import pytest
from scipy.spatial.distance import cdist

from tcap_solver import InvalidProblemError, Matrix, Places, Problem, TooLargeError, solve, verify
from worker.jobs.job import as_job

HERE, THERE = [[0, 0], [6, 0]], [[3, 4], [6, 1], [0, 2]]
EVERYTHING = {
    "senders": [[53.69966, -1.56631], [-33.9, 151.2]],
    "receivers": [[53.66114, -1.63363], [90, 17], [0.1, -180]],
    "metric": "great-circle",
    "speed": 0.75,
    "sender_delay": [0, 3.5],
    "receiver_delay": 2,
    "sender_skills": [["lift", "ärzte"], []],
    "receiver_skills": [["lift"], None, []],
    "max_time": 18000,
}


@pytest.mark.parametrize("axes", [1, 2, 3, 5])
@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "chebyshev"])
def test_a_time_is_the_distance_over_the_speed_plus_both_delays(metric, axes):
    rng = np.random.default_rng(0)
    here, there, wait = rng.normal(size=(7, axes)), rng.normal(size=(9, axes)), rng.random(7)
    places = Places(here, there, metric, 4, sender_delay=wait, receiver_delay=2)
    distances = cdist(here, there, metric.replace("manhattan", "cityblock"))
    np.testing.assert_allclose(places, distances / 4 + wait[:, None] + 2, rtol=1e-15)


@pytest.mark.parametrize("spread", [1, 1e-4])
def test_great_circles_agree_with_the_haversine_formula(spread):
    here, there = np.random.default_rng(0).uniform(-90, 90, (2, 200, 2)) * [1, 2] * spread
    (lat, lon), (to_lat, to_lon) = np.radians(here).T[:, :, None], np.radians(there).T
    haversine = (
        np.sin((lat - to_lat) / 2) ** 2 + np.cos(lat) * np.cos(to_lat) * np.sin((lon - to_lon) / 2) ** 2
    )
    expected = 2 * 6371.0088 * np.arcsin(np.sqrt(haversine))
    np.testing.assert_allclose(Places(here, there, "great-circle"), expected, rtol=1e-12, atol=1e-11)


def test_a_pole_and_the_date_line_are_one_place_however_they_are_written():
    times = np.asarray(Places([[90, 0], [12, 180]], [[90, -77], [12, -180], [-90, 5]], "great-circle"))
    assert times[0, 0] == times[1, 1] == 0
    assert times[0, 2] == pytest.approx(math.pi * 6371.0088, rel=1e-15)


def test_a_longer_way_never_takes_less_time():
    for middle in (1e-9, 0.3, 1, 2, 3.999999):
        spans = middle + np.arange(20_000) * np.spacing(middle)
        assert (np.diff(Places([], [], "great-circle", 3).travel.of_span(spans)) >= 0).all()


def test_times_and_fingerprints_never_change():
    """Stored records depend on every bit of these."""
    job = as_job({"times": EVERYTHING}, None)
    assert [time.hex() for time in np.asarray(job.problem).ravel().tolist()] == [
        "0x1.4706f2a569a6cp+3",
        "0x1.507e46d3b3f11p+12",
        "inf",
        "inf",
        "inf",
        "0x1.92a826414b3f5p+12",
    ]
    assert job.fingerprint == "1789f52f25d3b1f5ff86872803a30fbfb06f80eb9c6128ba156faf86a087f421"


def test_a_sender_needs_every_skill_that_the_receiver_lists():
    places = Places(
        HERE, THERE, sender_skills=[{"a", "b", "c"}, "a"], receiver_skills=[["a", "b"], None, "d"]
    )
    assert np.isfinite(places).tolist() == [[True, True, False], [False, True, False]]


def test_max_time_allows_a_trip_that_takes_just_so_long():
    assert np.isfinite(Places(HERE, THERE, max_time=5)).tolist() == [[True, False, True], [True, True, False]]


def test_places_take_labels_and_options_as_any_times_do():
    problem = Problem(Places(HERE, THERE), ["Van", "Bus"], ["A", "B", "C"], receiver_priority={"A": 1})
    solution = solve(problem, then="total")
    verify(problem, solution)
    assert (solution.bottleneck, solution.total, solution.cols.tolist()) == (5, 6, [0, 1])
    assert isinstance(problem.times, Places)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_frames_columns_go_by_their_names(frame):
    here, there = (
        frame({"name": ["a"], "lon": [2.0], "lat": [50]}),
        frame({"Latitude": [51], "Longitude": [3]}),
    )
    assert np.asarray(Places(here, there, "great-circle")) == np.asarray(
        Places([[50, 2]], [[51, 3]], "great-circle")
    )
    with pytest.raises(InvalidProblemError, match="latitude and longitude go with"):
        Places(here, there)


def test_the_callers_arrays_may_change_afterwards():
    here = np.zeros((1, 2))
    places = Places(here, [[3, Decimal(4)]])
    here += 1
    assert solve(places).bottleneck == 5


@pytest.mark.parametrize(
    "times", [EVERYTHING, {"senders": [], "receivers": [[1, 2, 3]]}, {"senders": [], "receivers": []}]
)
def test_places_come_back_from_their_bytes_and_their_json(times):
    matrix = Problem(times).matrix
    data = b"".join(matrix.buffers())
    text = orjson.dumps(matrix.as_json(), option=orjson.OPT_SERIALIZE_NUMPY)
    for copy in (Matrix.from_bytes(data, matrix.shape, None), Problem(orjson.loads(text)).matrix):
        assert b"".join(copy.buffers()) == data
        np.testing.assert_array_equal(copy.in_full(), matrix.in_full())
    verify(times, solve(times))


def test_damaged_bytes_are_refused():
    data = b"".join(Problem(EVERYTHING).matrix.buffers())
    for length in range(8, len(data)):
        with pytest.raises(InvalidProblemError):
            Matrix.from_bytes(data[:length], (2, 3), None)
    for axes in (-1, 0, 1e18, math.nan, math.inf):
        with pytest.raises(InvalidProblemError):
            Matrix.from_bytes(data[:8] + np.float64(axes).tobytes() + data[16:], (2, 3), None)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"senders": [[0, 0], [91, 0]], "metric": "great-circle"}, r"senders\[1\]\[0\] is 91; a latitude"),
        ({"receivers": [[0, -181]], "metric": "great-circle"}, r"receivers\[0\]\[1\] is -181; a longitude"),
        ({"senders": [[0, 0, 0]], "metric": "great-circle"}, "a latitude and a longitude, not 3"),
        ({"senders": [[0, None]]}, r"senders\[0\]\[1\] is missing"),
        ({"senders": np.array([[0, np.nan]])}, r"senders\[0\]\[1\] is nan"),
        ({"senders": np.ma.masked_equal([[0, 7]], 7)}, r"senders\[0\]\[1\] is nan"),
        ({"senders": [[0, "1"]]}, "is '1', not a number"),
        ({"senders": [[0, True]]}, "is True, not a number"),
        ({"senders": [[0, 10**400]]}, "past the range"),
        ({"senders": [[0, 0], [1]]}, r"senders\[1\] has 1 coordinates"),
        ({"senders": [0, 1]}, r"senders\[0\] must be a row"),
        ({"senders": [[]]}, "1 to 1,000 coordinates"),
        ({"senders": "Van"}, "senders must be a list"),
        ({"senders": [[0, 0, 0]]}, "senders have 3 coordinates each, but receivers have 2"),
        ({"metric": "crow"}, "metric is 'crow', not one of"),
        ({"speed": 0}, "speed is 0"),
        ({"speed": "45km/h"}, "speed is '45km/h', not a number"),
        ({"sender_delay": [1]}, "sender_delay has 1 entries, but there are 2"),
        ({"receiver_delay": [0, -1, 0]}, r"receiver_delay\[1\] is -1"),
        ({"max_time": -1}, "max_time is -1"),
        ({"sender_skills": "lift"}, "sender_skills must be a list"),
        ({"sender_skills": [[1], []]}, r"sender_skills\[0\] has 1; a skill is a name"),
        ({"receiver_skills": [list(map(str, range(65))), [], []]}, "65 different skills"),
        ({"sped": 3}, "it has 'senders', 'receivers' and 'sped'"),
    ],
)
def test_bad_places_are_refused_by_name(changes, message):
    with pytest.raises(InvalidProblemError, match=message):
        solve({"senders": HERE, "receivers": THERE} | changes)


def test_places_count_against_the_limit_by_their_size_not_its_square():
    places = Places(np.zeros((1000, 2)), np.zeros((1000, 2)))
    assert Problem(places, max_cells=7000).shape == (1000, 1000)
    with pytest.raises(TooLargeError, match="the places take"):
        Problem(places, max_cells=5000)
