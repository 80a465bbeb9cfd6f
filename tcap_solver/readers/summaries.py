"""Rows and columns of totals or averages, which are no senders or receivers."""

import re
from collections.abc import Sequence

import numpy as np

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.times import Times

_TOTAL = re.compile(
    r"((grand|row|column|col)[ _]?)?(totals?|sums?|totale|totaal|totaux|summe|gesamt(summe|ergebnis)?|somme"
    r"|suma|soma|razem|итого|всего|合计|合計|总计|합계|Σ|∑)( ?\(.*\)| time)?:?",
    re.IGNORECASE,
)
_MEAN = re.compile(r"(average|avg|mean|mittelwert|durchschnitt|moyenne|promedio|ø)[.:]?", re.IGNORECASE)
_EXTREME = re.compile(r"(min|max)(imum)?[.:]?", re.IGNORECASE)
_QUANTITY = re.compile(r"supply|demand|capacity", re.IGNORECASE)


def is_summary_label(label: str) -> bool:
    return bool(_TOTAL.fullmatch(label) or _MEAN.fullmatch(label))


def count_summaries(labels: Sequence[str], lines: Times, side: str, trust_labels: bool) -> int:
    """How many of the last `lines` sum up the others. A doubtful one is refused, or with `trust_labels` kept."""
    named = 0
    while named < len(labels) - 1 and _may_be_summary(labels[-1 - named]):
        named += 1
    for first in range(len(labels) - named, len(labels)):
        if _are_summaries(labels[first:], lines[first:], lines[:first]):
            return len(labels) - first
    if len(labels) > 1 and not trust_labels and _is_doubtful(labels[-1], lines[-1], lines[:-1]):
        raise InvalidProblemError(
            f"the last {'row' if side == 'sender' else 'column'}, {quoted(labels[-1])}, may sum up the others "
            f"or be a {side}; delete it, or give --labels to keep it"
        )
    return 0


def _may_be_summary(label: str) -> bool:
    return not label or is_summary_label(label) or bool(_EXTREME.fullmatch(label))


def _are_summaries(labels: Sequence[str], lines: Times, others: Times) -> bool:
    if not all(_agrees(label, line, others) for label, line in zip(labels, lines, strict=True)):
        return False
    # Max is also a name, and a blank is also a forbidden pair.
    return any(map(is_summary_label, labels)) or (labels == [""] and _is_plainly_sum(lines[0], others))


def _is_doubtful(label: str, line: Times, others: Times) -> bool:
    if is_summary_label(label) or _QUANTITY.fullmatch(label):
        return True
    if _EXTREME.fullmatch(label):
        return len(others) > 1 and _agrees(label, line, others)
    return len(others) > 2 and len(line) > 2 and _is_plainly_sum(line, others)


def _agrees(label: str, line: Times, others: Times) -> bool:
    """Whether the line is what its label says, but for rounding. Forbidden pairs leave no sure sum."""
    sure = np.isfinite(line) & np.isfinite(others).all(axis=0)
    line, others = line[sure], others[:, sure]
    if _EXTREME.fullmatch(label):
        return np.array_equal(
            line, others.min(axis=0) if label.lower().startswith("min") else others.max(axis=0)
        )
    expected = others.mean(axis=0) if _MEAN.fullmatch(label) else others.sum(axis=0)
    return np.allclose(line, expected, rtol=0.02, atol=1)


def _is_plainly_sum(line: Times, others: Times) -> bool:
    if len(others) < 2 or len(line) < 2 or not (line > others.max(axis=0)).all():
        return False
    return np.allclose(line, others.sum(axis=0), rtol=1e-9, atol=0)
