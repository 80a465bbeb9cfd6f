"""Replies of routing engines' matrix services. Their times are seconds."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.readers.draft import Draft, numbered_where_equal, times_of_pairs
from tcap_solver.times import as_matrix

_ROUTES_KEYS = frozenset({"originIndex", "destinationIndex", "condition", "duration", "error"})
_STATUS = re.compile(r"[A-Z_]+")
_SECONDS = re.compile(r"[0-9]{1,12}(\.[0-9]+)?s")

Engine = Callable[[Any, int], Draft]


def read_reply(reply: Any, max_cells: int) -> Draft | None:
    """The problem, or None if no known engine gives such a reply."""
    _pass_on_error(reply)
    found = _find_engine(reply)
    if found is None:
        return None
    name, engine = found
    try:
        draft = engine(reply, max_cells)
    except KeyError as error:
        raise InvalidProblemError(f"this reply of {name} lacks {quoted(error.args[0])} somewhere") from None
    except (TypeError, AttributeError):
        raise InvalidProblemError(f"this is not shaped as a reply of {name} should be") from None
    senders, receivers = draft.times.shape
    description = f"a reply of {name} with {senders} senders x {receivers} receivers, in seconds"
    return replace(draft, notes=(description, *draft.notes))


def _is_routes_reply(reply: Any) -> bool:
    first = reply[0] if isinstance(reply, list) and reply else None
    return isinstance(first, dict) and not _ROUTES_KEYS.isdisjoint(first)


def _find_engine(reply: Any) -> tuple[str, Engine] | None:
    if not isinstance(reply, dict):
        return ("Google Routes", _google_routes) if _is_routes_reply(reply) else None
    if "durations" in reply:
        return "OSRM, Mapbox or OpenRouteService", _osrm
    if "sources_to_targets" in reply:
        return "Valhalla", _valhalla
    if "distances" in reply:
        raise InvalidProblemError(
            'the reply has "distances" but no "durations"; ask the engine for durations'
        )
    return ("Google Distance Matrix", _google_distance_matrix) if "rows" in reply else None


def _pass_on_error(reply: Any) -> None:
    for part in reply if _is_routes_reply(reply) else [reply]:
        if isinstance(part, dict) and (complaint := _complaint(part)):
            raise InvalidProblemError(f"the routing engine answered with an error: {quoted(complaint, 300)}")


def _complaint(reply: dict[str, Any]) -> str:
    detail = reply["error"] if isinstance(reply.get("error"), dict) else reply
    codes = [detail[key] for key in ("code", "status") if isinstance(detail.get(key), str)]
    messages = [detail[key] for key in ("message", "error_message", "error") if detail.get(key)]
    if any(code.upper() == "OK" for code in codes):
        return ""
    return ": ".join(map(str, codes + messages))


def _osrm(reply: Any, max_cells: int) -> Draft:
    # Its waypoints are named after streets, which tell no sender from another.
    return Draft(as_matrix(reply["durations"], max_cells))


def _valhalla(reply: Any, max_cells: int) -> Draft:
    rows = reply["sources_to_targets"]
    if isinstance(rows, dict):
        return _osrm(rows, max_cells)
    cells = [
        (cell.get("from_index", i), cell.get("to_index", j), cell["time"])
        for i, row in enumerate(rows)
        for j, cell in enumerate(row)
    ]
    return _from_elements(cells, max_cells)


def _google_distance_matrix(reply: Any, max_cells: int) -> Draft:
    times = as_matrix([list(map(_element_seconds, row["elements"])) for row in reply["rows"]], max_cells)
    senders = _addresses(reply.get("origin_addresses"), times.shape[0])
    receivers = _addresses(reply.get("destination_addresses"), times.shape[1])
    in_traffic = any("duration_in_traffic" in element for row in reply["rows"] for element in row["elements"])
    return Draft(times, senders, receivers, notes=("times in traffic, where given",) if in_traffic else ())


def _element_seconds(element: Any) -> Any:
    if not _STATUS.fullmatch(element["status"]):
        raise InvalidProblemError(f"{quoted(element['status'])} is not a status that Google gives")
    if element["status"] != "OK":
        return None
    return (element.get("duration_in_traffic") or element["duration"])["value"]


def _addresses(addresses: Any, count: int) -> tuple[str, ...] | None:
    return numbered_where_equal(addresses) if addresses and len(addresses) == count else None


def _google_routes(reply: Any, max_cells: int) -> Draft:
    # Protocol Buffers leave out an index of 0.
    cells = [(e.get("originIndex", 0), e.get("destinationIndex", 0), _route_seconds(e)) for e in reply]
    draft = _from_elements(cells, max_cells)
    if failures := [element["status"] for element in reply if _has_failed(element)]:
        note = f"the engine failed on {len(failures)} pairs, which are forbidden: {quoted(failures[0], 120)}"
        return replace(draft, notes=(*draft.notes, note))
    return draft


def _route_seconds(element: Any) -> float | None:
    if element.get("condition") == "ROUTE_NOT_FOUND" or _has_failed(element):
        return None
    duration = element.get("duration") or element.get("staticDuration") or element["duration"]
    if not _SECONDS.fullmatch(duration):
        raise InvalidProblemError(f'the duration {quoted(duration)} is not a time such as "160s"')
    return float(duration[:-1])


def _has_failed(element: Any) -> bool:
    return bool((element.get("status") or {}).get("code"))


def _from_elements(cells: list[tuple[Any, Any, Any]], max_cells: int) -> Draft:
    _check_elements(cells)
    senders, receivers, seconds = zip(*cells, strict=True)

    def conflict(first: int, second: int) -> str:
        pair = f"sender {senders[first]} to receiver {receivers[first]}"
        return f"elements {first + 1} and {second + 1} give {pair} two times"

    shape = max(senders) + 1, max(receivers) + 1
    times, notes = times_of_pairs(senders, receivers, as_matrix([seconds])[0], shape, max_cells, conflict)
    return Draft(times, notes=notes)


def _check_elements(cells: list[tuple[Any, Any, Any]]) -> None:
    if not cells:
        raise InvalidProblemError("the reply holds no times")
    for number, (*indices, time) in enumerate(cells, 1):
        for index in indices:
            if type(index) is not int or index < 0:
                raise InvalidProblemError(f"element {number}: {quoted(index)} is not the index of a place")
        if type(time) not in (int, float, type(None)):
            raise InvalidProblemError(f"element {number}: {quoted(time)} is not a time")
