"""What was understood of a file, or why it was refused, for a look before anything is solved."""

from typing import Any

import numpy as np

from tcap_solver import InvalidProblemError, Problem, ReadError
from worker.jobs.formatting import number

CORNER = 6
"""How many senders and receivers the corner shows."""


def preview(problem: Problem) -> dict[str, Any]:
    senders, receivers = problem.sides
    rows, cols = np.arange(min(senders.count, CORNER)), np.arange(min(receivers.count, CORNER))
    times = [problem.matrix.at(np.full_like(cols, row), cols).tolist() for row in rows]
    return {
        "source": problem.source,
        "shape": problem.shape,
        "listed_pairs": problem.matrix.listed,
        "unit": problem.unit,
        "senders": problem.senders,
        "receivers": problem.receivers,
        "options": problem.given_options(),
        "notes": problem.notes,
        "unread": [label for note in problem.notes for label in getattr(note, "labels", ()) if label],
        "corner": {
            "senders": [senders.name(row) for row in rows.tolist()],
            "receivers": [receivers.name(col) for col in cols.tolist()],
            "times": [[number(time) for time in row] for row in times],
        },
    }


def refusal(error: InvalidProblemError) -> dict[str, Any]:
    details = error if isinstance(error, ReadError) else ReadError("")
    return {"error": str(error), "row": details.row, "column": details.column, "choices": details.choices}
