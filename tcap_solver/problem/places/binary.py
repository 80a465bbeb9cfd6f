"""Places as bytes. A job's fingerprint covers them, so the form may never change.

First comes MARK. Then come little-endian float64s: the number of axes, the speed, the longest time allowed,
the senders' coordinates row by row, the receivers', the senders' delays and the receivers'. The rest is JSON:
`[metric, sender_skills, receiver_skills]`.
"""

import json

import numpy as np

from tcap_solver.errors import InvalidProblemError
from tcap_solver.problem.places.places import Places

MARK = b"places\xff\xff"
"""As a float64 it is NaN, which no table of times begins with."""

Bytes = bytes | bytearray | memoryview

_HEAD = 3


def to_buffers(places: Places) -> list[memoryview]:
    head = [places.senders.shape[1], places.travel.speed, places.travel.max_time]
    numbers = head, places.senders, places.receivers, places.sender_delay, places.receiver_delay
    words = [places.metric, places.sender_skills, places.receiver_skills]
    return [
        memoryview(MARK),
        *(np.asarray(part, "<f8").reshape(-1).view(np.uint8).data for part in numbers),
        memoryview(json.dumps(words, ensure_ascii=False, separators=(",", ":")).encode()),
    ]


def holds_places(data: Bytes) -> bool:
    return memoryview(data)[: len(MARK)] == MARK


def from_bytes(data: Bytes, shape: tuple[int, int]) -> Places:
    """Raises InvalidProblemError unless the bytes are such places."""
    body, (senders, receivers) = memoryview(data)[len(MARK) :], shape
    try:
        axes, speed, max_time = np.frombuffer(body, "<f8", _HEAD).tolist()
        axes = int(axes)
        ends = np.cumsum([_HEAD, senders * axes, receivers * axes, senders, receivers])
        _, from_here, to_there, *delays = np.split(np.frombuffer(body, "<f8", ends[-1]), ends[:-1])
        coordinates = from_here.reshape(senders, axes), to_there.reshape(receivers, axes)
        metric, sender_skills, receiver_skills = json.loads(bytes(body[8 * ends[-1] :]))
    except (ValueError, TypeError, OverflowError, RecursionError):
        raise InvalidProblemError("the places' bytes are damaged, or do not fit their shape") from None
    return Places(
        *coordinates,
        metric,
        speed,
        sender_delay=delays[0],
        receiver_delay=delays[1],
        sender_skills=sender_skills,
        receiver_skills=receiver_skills,
        max_time=max_time,
    )
