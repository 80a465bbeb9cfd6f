"""The matrices in routing engines' replies, and in the input of route optimisers."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tcap_solver.errors import quoted, quoted_list
from tcap_solver.problem.times import as_matrix, check_size
from tcap_solver.readers.draft import Draft, draft_of_pairs
from tcap_solver.readers.errors import ReadError
from tcap_solver.readers.formats.arrays import read_times
from tcap_solver.readers.labels import chosen_name, numbered_where_equal
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.pairs import Pairs


class Engine(NamedTuple):
    """A path is keys joined by dots. A * stands for the only key, or the one that --sheet names."""

    name: str
    matrix: str
    """The path to the numbers or the elements, which stand in rows or in one list."""
    times: tuple[str, ...] = ()
    """The paths to an element's time. The first that it has counts."""
    statuses: tuple[str, ...] = ()
    """The paths at which an element says that it has no route."""
    indices: tuple[str, str] = ("originIndex", "destinationIndex")
    mark: str = ""
    """A path that tells this engine's JSON from others that have the same `matrix`."""
    usable_codes: tuple[int, ...] = (0,)
    """For numbers in one list: the `errorCodes` with which a time still holds."""
    unit: str | None = "s"


_SUMMARY = "routeSummary.travelTimeInSeconds"
_GOOGLE_ROUTES = Engine("Google Routes", "", ("duration", "staticDuration"), ("status.code", "condition"))
_ENGINES = (
    Engine("OSRM, Mapbox or OpenRouteService", "durations"),
    Engine("Valhalla", "sources_to_targets.durations"),
    Engine("Valhalla", "sources_to_targets", ("time",), indices=("from_index", "to_index")),
    Engine(
        "Google Distance Matrix",
        "rows",
        ("duration_in_traffic.value", "duration.value"),
        ("status",),
        mark="rows.0.elements",
    ),
    Engine("GraphHopper", "times"),
    Engine("GraphHopper", "solution.times"),
    Engine("HERE", "matrix.travelTimes", usable_codes=(0, 3)),
    Engine(
        "HERE",
        "response.matrixEntry",
        ("summary.travelTime",),
        ("status",),
        ("startIndex", "destinationIndex"),
    ),
    Engine("a router", "travelTimes"),
    Engine("TomTom", "data", (_SUMMARY,), ("detailedError",), mark="data.0.originIndex"),
    Engine(
        "Azure Maps or TomTom",
        "matrix",
        (f"response.{_SUMMARY}",),
        ("statusCode",),
        mark="matrix.0.0.statusCode",
    ),
    Engine(
        "Azure Maps", "properties.matrix", ("durationTrafficInSeconds", "durationInSeconds"), ("statusCode",)
    ),
    Engine("Amazon Location", "RouteMatrix", ("DurationSeconds", "Duration"), ("Error",)),
    Engine("VROOM", "matrices.*.durations"),
    Engine("VROOM", "matrix", mark="vehicles"),
    Engine("cuOpt", "travel_time_matrix_data.*.*", unit=None),
    Engine("cuOpt", "cost_matrix_data.*.*", unit=None),
    Engine("OR-Tools", "time_matrix", unit=None),
)
_GRAPHHOPPER_KEYS = frozenset({"times", "distances", "weights", "info", "hints"})
_ROUTES_KEYS = frozenset({"originIndex", "destinationIndex", "condition", "error"})
_ROUTES_VALUES = frozenset({"duration", "staticDuration", "distanceMeters", "status"})
_FINE = (None, 0, 200, "OK", "ok", "ROUTE_EXISTS", "ROUTE_MATRIX_ELEMENT_CONDITION_UNSPECIFIED")
_NO_ROUTE = ("ROUTE_NOT_FOUND", "ZERO_RESULTS")
_SECONDS = re.compile(r"[0-9]{1,12}(\.[0-9]+)?s")
_ABSENT: Any = object()


def is_job(document: Any) -> bool:
    """GraphHopper's reply has "times" too."""
    return (
        isinstance(document, dict)
        and "times" in document
        and not {"times"} < document.keys() <= _GRAPHHOPPER_KEYS
    )


def read_reply(reply: Any, options: ReadOptions) -> Draft | None:
    """The problem, or None if no known engine has its matrix in such a place."""
    for engine in [_GOOGLE_ROUTES] if _is_routes_reply(reply) else _ENGINES:
        path = _chosen_path(reply, engine.matrix, options)
        matrix = _at(reply, path)
        if isinstance(matrix, list) and matrix and _at(reply, engine.mark) is not _ABSENT:
            draft = _read_matrix(reply, engine, path, options)
            senders, receivers = draft.shape
            where = f" at {quoted('.'.join(path))}" if "*" in engine.matrix else ""
            what = f"{engine.name}{where} with {senders} senders x {receivers} receivers"
            note = f"the whole matrix of {what}{', in seconds' * bool(engine.unit)}"
            return draft._replace(notes=(note, *draft.notes), unit=engine.unit)
    return None


def pass_on_error(reply: Any) -> None:
    """Refuse a reply that has no times, with the engine's own words where it gives any."""
    detail = next(
        (reply[key] for key in ("error", "detailedError") if isinstance(_at(reply, key), dict)), reply
    )
    codes = [code for key in ("code", "status") if isinstance(code := _at(detail, key), str)]
    keys = ("message", "Message", "error_message", "error", "title", "cause")
    messages = [message for key in keys if isinstance(message := _at(detail, key), str)]
    if (codes or messages) and not any(code.upper() in ("OK", "FINISHED") for code in codes):
        raise ReadError(
            f"the routing engine answered with no times: {quoted(': '.join(codes + messages), 300)}"
        )
    if any(
        _at(reply, path) is not _ABSENT for path in ("distances", "matrix.distances", "solution.distances")
    ):
        raise ReadError('the reply has "distances" but no times; ask the engine for durations')


def _is_routes_reply(reply: Any) -> bool:
    first = _at(reply, "0")
    keys = first.keys() if isinstance(reply, list) and isinstance(first, dict) else set()
    return bool(keys & _ROUTES_KEYS or (keys and keys <= _ROUTES_VALUES))


def _at(document: Any, path: str | tuple[str, ...]) -> Any:
    for step in filter(None, path.split(".")) if isinstance(path, str) else path:
        if isinstance(document, dict):
            document = document.get(step, _ABSENT)
        else:
            document = document[0] if step == "0" and isinstance(document, list) and document else _ABSENT
    return document


def _chosen_path(reply: Any, pattern: str, options: ReadOptions) -> tuple[str, ...]:
    path: tuple[str, ...] = ()
    for step in filter(None, pattern.split(".")):
        if step == "*" and isinstance(choices := _at(reply, path), dict) and choices:
            names = [*choices]
            if len(names) > 1 and not options.sheet:
                raise ReadError(
                    f"there are matrices for {quoted_list(names)}; choose with --sheet", sheet=names
                )
            step = chosen_name(names, options.sheet, "matrices") if names[1:] and options.sheet else names[0]
        path += (step,)
    return path


def _read_matrix(reply: Any, engine: Engine, path: tuple[str, ...], options: ReadOptions) -> Draft:
    matrix = _at(reply, path)
    if engine.times:
        draft = _from_elements(matrix, engine, options.max_cells)
        senders = _addresses(_at(reply, "origin_addresses"), draft.shape[0])
        return draft._replace(
            senders=senders, receivers=_addresses(_at(reply, "destination_addresses"), draft.shape[1])
        )
    if path[-1] == "travelTimes" and not isinstance(matrix[0], list):
        return _from_one_list(_at(reply, path[:-1]), engine, options.max_cells)
    return read_times(matrix, None, replace(options, unit=engine.unit))


def _from_one_list(holder: dict[str, Any], engine: Engine, max_cells: int) -> Draft:
    numbers = holder["travelTimes"]
    shape = [holder.get(key, math.isqrt(len(numbers))) for key in ("numOrigins", "numDestinations")]
    codes = holder.get("errorCodes") or [0] * len(numbers)
    if {*map(type, shape)} != {int} or min(shape) < 1 or shape[0] * shape[1] != len(numbers):
        raise ReadError(
            f"the {len(numbers):,} travelTimes do not make {quoted(shape[0])} rows of {quoted(shape[1])}"
        )
    if not isinstance(codes, list) or len(codes) != len(numbers):
        raise ReadError(f"errorCodes must have one code for each of the {len(numbers):,} travelTimes")
    check_size(shape[0], shape[1], max_cells)
    times = [time if code in engine.usable_codes else None for time, code in zip(numbers, codes, strict=True)]
    draft = Draft(as_matrix([times[start : start + shape[1]] for start in range(0, len(times), shape[1])]))
    violations = sum(code != 0 and code in engine.usable_codes for code in codes)
    return (
        draft.noted(f"routes that break an option of the request, kept: {violations:,}")
        if violations
        else draft
    )


def _from_elements(matrix: list[Any], engine: Engine, max_cells: int) -> Draft:
    senders, receivers, times, failures, paths = [], [], [], [], set()
    for number, (sender, receiver, element) in enumerate(_elements(matrix, engine), 1):
        senders.append(_index(element.get(engine.indices[0], sender), number))
        receivers.append(_index(element.get(engine.indices[1], receiver), number))
        statuses = [
            status for path in engine.statuses if (status := _at(element, path)) not in (_ABSENT, *_FINE)
        ]
        failures += [
            _at(element, "status") if engine is _GOOGLE_ROUTES else s
            for s in statuses[:1]
            if s not in _NO_ROUTE
        ]
        path = next((path for path in engine.times if _at(element, path) is not _ABSENT), None)
        if not statuses and path is None:
            pass_on_error(element if "error" in element else None)
            raise ReadError(
                f"element {number} of this reply of {engine.name} lacks {quoted(engine.times[-1])}"
            )
        times.append(None if statuses or path is None else _seconds(_at(element, path), number))
        paths.add(path)
    if not times:
        raise ReadError("the reply holds no times")

    def conflict(first: int, second: int) -> ReadError:
        pair = f"sender {senders[first]} to receiver {receivers[first]}"
        return ReadError(f"elements {first + 1} and {second + 1} give {pair} two times")

    shape = max(senders) + 1, max(receivers) + 1
    check_size(*shape, max_cells)
    pairs = Pairs(np.array(senders), np.array(receivers), as_matrix([times])[0])
    draft = draft_of_pairs(pairs, shape, conflict).as_dense(max_cells)
    if any("traffic" in path.lower() for path in paths if path):
        draft = draft.noted("times in traffic, where given")
    if failures:
        draft = draft.noted(
            f"the engine failed on {len(failures)} pairs, which are forbidden: {quoted(failures[0], 120)}"
        )
    return draft


def _elements(matrix: list[Any], engine: Engine) -> Iterator[tuple[int, int, dict[str, Any]]]:
    """Each with its place in the rows. In one list that is 0, which Protocol Buffers leave out."""
    rows = [row.get("elements", row) if isinstance(row, dict) else row for row in matrix]
    for sender, row in enumerate(rows):
        is_row = isinstance(row, list)
        if is_row and isinstance(rows[0], list) and len(row) != len(rows[0]):
            raise ReadError(f"row {sender + 1} has {len(row)} elements, but the first has {len(rows[0])}")
        for receiver, element in enumerate(row if is_row else [row]):
            if not isinstance(element, dict):
                raise ReadError(f"this is not shaped as a reply of {engine.name} should be")
            yield sender * is_row, receiver, element


def _index(index: Any, number: int) -> int:
    if type(index) is not int or index < 0:
        raise ReadError(f"element {number}: {quoted(index)} is not the index of a place")
    return index


def _seconds(time: Any, number: int) -> Any:
    if isinstance(time, str) and _SECONDS.fullmatch(time):
        return float(time[:-1])
    if type(time) not in (int, float, type(None)):
        raise ReadError(f"element {number}: {quoted(time)} is not a time")
    return time


def _addresses(addresses: Any, count: int) -> tuple[str, ...] | None:
    are_labels = isinstance(addresses, list) and len(addresses) == count and {*map(type, addresses)} == {str}
    return numbered_where_equal(addresses) if are_labels else None
