"""Labelled pandas frames, read without importing pandas."""

from typing import Any

from tcap_solver.limits import MAX_CELLS
from tcap_solver.problem.problem import Problem
from tcap_solver.problem.times import as_matrix, frame_labels, is_frame
from tcap_solver.readers.draft import Draft
from tcap_solver.readers.labels import checked_labels

__all__ = ["frame_draft", "from_frame", "is_frame"]


def from_frame(frame: Any, max_cells: int | None = MAX_CELLS) -> Problem:
    return Problem(frame, source="frame", notes=("a data frame",), max_cells=max_cells)


def frame_draft(frame: Any, max_cells: int) -> Draft:
    """The index labels the senders and the columns the receivers. Durations become seconds."""
    senders, receivers = (
        _labels(frame.index, "sender", "index"),
        _labels(frame.columns, "receiver", "columns"),
    )
    unit = "s" if {dtype.kind for dtype in frame.dtypes} == {"m"} else None
    return Draft(as_matrix(frame, max_cells), senders, receivers, ("a data frame",), unit)


def _labels(axis: Any, side: str, axis_name: str) -> tuple[str, ...] | None:
    labels = frame_labels(axis)
    return None if labels is None else checked_labels(labels, side, lambda index: f"{axis_name}[{index}]")
