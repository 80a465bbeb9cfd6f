"""Labels name senders and receivers in a plan, so each must name exactly one."""

import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence

from tcap_solver.errors import InvalidProblemError, quoted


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
