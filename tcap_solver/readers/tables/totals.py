"""Rows and columns of totals or averages, which are no senders or receivers."""

import re
from collections.abc import Sequence

import numpy as np

from tcap_solver.problem.times import Times

_TOTAL = re.compile(
    r"((grand|row|column|col|sub)[ _-]?)?(totals?|sums?|totale|totaal|totaux|summe|gesamt(summe|ergebnis)?"
    r"|somme|suma|soma|razem|итого|всего|合计|合計|总计|합계|Σ|∑)( ?\(.*\)| time)?:?",
    re.IGNORECASE,
)


def _statistic(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?:(?:row|column|col)[ _-])?({words})[.:]?(?:[ _]time)?(?: ?\(.*\))?", re.IGNORECASE)


_MEAN = _statistic("average|avg|mean|mittelwert|durchschnitt|moyenne|promedio|ø")
_MEDIAN = _statistic("median")
_EXTREME = _statistic("(?:min|max)(?:imum)?|best|fastest|shortest|nearest")
_MARGIN = re.compile(r"all|overall", re.IGNORECASE)  # A pivot table's totals or averages.
_TOTAL_LABEL = re.compile("|".join(kind.pattern for kind in (_TOTAL, _MEAN, _MEDIAN, _MARGIN)), re.IGNORECASE)


def is_total_label(label: str) -> bool:
    return bool(_TOTAL_LABEL.fullmatch(label))


def may_be_total(label: str) -> bool:
    return not label or is_total_label(label) or bool(_EXTREME.fullmatch(label))


def count_totals(labels: Sequence[str], lines: Times) -> int:
    """How many of the last `lines` sum up the others, as their labels say and their numbers bear out."""
    named = 0
    while named < len(labels) - 1 and may_be_total(labels[-1 - named]):
        named += 1
    counts = range(min(named, 8), 0, -1)
    return next((k for k in counts if _are_totals(labels[-k:], lines[-k:], lines[:-k])), 0)


def _are_totals(labels: Sequence[str], lines: Times, others: Times) -> bool:
    if not all(_agrees(label, line, others) for label, line in zip(labels, lines, strict=True)):
        return False
    # Max is also a name, and a blank is also a forbidden pair.
    return any(map(is_total_label, labels)) or (labels == [""] and _is_plainly_sum(lines[0], others))


def sums_up(label: str, line: Times, others: Times) -> bool:
    """Whether the numbers alone make it a total or, under a label such as "Max", the extreme."""
    if _EXTREME.fullmatch(label):
        return len(others) > 1 and _agrees(label, line, others)
    return len(others) > 2 and len(line) > 2 and _is_plainly_sum(line, others)


def _agrees(label: str, line: Times, others: Times) -> bool:
    """Whether the line is what its label says, but for rounding. Forbidden pairs leave no sure sum."""
    if _MARGIN.fullmatch(label):
        return _agrees("total", line, others) or _agrees("mean", line, others)
    sure = np.isfinite(line) & np.isfinite(others).all(axis=0)
    line, others = line[sure], others[:, sure]
    if extreme := _EXTREME.fullmatch(label):
        return np.array_equal(line, (np.max if "max" in extreme[1].lower() else np.min)(others, axis=0))
    expected = others.mean(axis=0) if _MEAN.fullmatch(label) else others.sum(axis=0)
    if _MEDIAN.fullmatch(label):
        expected = np.median(others, axis=0)
    return np.allclose(line, expected, rtol=0.02, atol=1)


def _is_plainly_sum(line: Times, others: Times) -> bool:
    if len(others) < 2 or len(line) < 2 or not np.isclose(line[0], others[:, 0].sum()):
        return False
    if not (np.isfinite(line) & (line > others.max(axis=0))).all():
        return False
    return np.allclose(line, others.sum(axis=0), rtol=1e-9, atol=0)
