"""All that reading a file comes to, so that two readings can be compared."""

import numpy as np

from tcap_solver import InvalidProblemError


def outcome(load, content, **options):
    try:
        problem = load(content, **options)
    except InvalidProblemError as error:
        return str(error)
    return np.asarray(problem).tolist(), problem.senders, problem.receivers, problem.notes, problem.options
