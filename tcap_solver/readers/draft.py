"""What a format's reader finds, before the flags are applied and the times are checked."""

import unicodedata
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.times import Times, check_size


@dataclass(frozen=True, eq=False)
class Draft:
    """Unlike a `Problem`, it may hold NaN and negative times, since --forbid may yet name them."""

    times: Times
    senders: tuple[str, ...] | None = None
    receivers: tuple[str, ...] | None = None
    notes: tuple[str, ...] = ()
    job_fields: Mapping[str, Any] = field(default_factory=dict)


class Part(NamedTuple):
    """One of a file's problems, not yet read, so that its failure need not stop the others."""

    place: str
    read: Callable[[], Draft]


def checked_labels(labels: Sequence[str], side: str, place: Callable[[int], str]) -> tuple[str, ...]:
    """Refuse an empty or repeated label. `place` says where the label with an index stands."""
    first_seen: dict[str, int] = {}
    for index, label in enumerate(labels):
        if not label:
            raise InvalidProblemError(f"{place(index)}: the {side} has no label")
        if "\0" in label:
            raise InvalidProblemError(f"{place(index)}: the label {quoted(label)} holds a NUL character")
        if (first := first_seen.setdefault(label, index)) != index:
            raise InvalidProblemError(
                f"{place(index)}: the {side} {quoted(label)} is already at {place(first)}; labels must differ"
            )
    return tuple(map(str, labels))


def tidy_label(cell: str) -> str:
    """One spelling for labels that look the same. ="007" is how an export keeps zeros from Excel."""
    text = cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell
    return " ".join(unicodedata.normalize("NFC", text).split())


def numbered_where_equal(labels: Sequence[str]) -> tuple[str, ...]:
    """Tell equal labels apart by position, as for two vans that wait at one address."""
    counts = Counter(labels)
    numbered = [
        label.strip() if label and counts[label] == 1 else f"{label} #{number}".strip()
        for number, label in enumerate(labels, 1)
    ]
    return checked_labels(numbered, "place", lambda index: f"address {index + 1}")


def times_of_pairs(
    senders: Sequence[int],
    receivers: Sequence[int],
    times: Sequence[float] | Times,
    shape: tuple[int, int],
    max_cells: int,
    conflict: Callable[[int, int], str],
) -> tuple[Times, tuple[str, ...]]:
    """The matrix and notes. `conflict` words the error for two entries that give one pair different times."""
    check_size(*shape, max_cells)
    cells, values = (
        np.asarray(senders, np.int64) * shape[1] + np.asarray(receivers, np.int64),
        np.asarray(times),
    )
    matrix, listed = np.full(shape, np.inf), np.zeros(shape, np.bool_)
    matrix.flat[cells], listed.flat[cells] = values, True
    pairs = np.count_nonzero(listed)
    if pairs < len(cells):
        _check_repeats_agree(cells, values, conflict)
    counts = {"absent pairs": matrix.size - pairs, "repeated pairs skipped": len(cells) - pairs}
    return matrix, tuple(f"{what}: {count:,}" for what, count in counts.items() if count)


def _check_repeats_agree(
    cells: NDArray[np.int64], values: Times, conflict: Callable[[int, int], str]
) -> None:
    _, firsts, pair_of = np.unique(cells, return_index=True, return_inverse=True)
    for entry in np.flatnonzero(values != values[firsts[pair_of]])[:1]:
        raise InvalidProblemError(conflict(int(firsts[pair_of[entry]]), int(entry)))
