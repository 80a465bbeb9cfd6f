"""Times that run on from line to line, as benchmark collections write them."""

import re
from array import array
from functools import partial
from itertools import islice

import numpy as np

from tcap_solver.readers.notation import Notation
from tcap_solver.times import Times

_WORD = re.compile(r"\S+")
_RUN = re.compile(r".{1,65536}\S*", re.DOTALL)


def running_times(text: str, start: int, end: int, most: int, notation: Notation) -> Times:
    """The times in `text[start:end]`. Reading stops soon after there are more than `most`."""
    times = array("d")
    for run in _RUN.finditer(text, start, end):
        times.fromlist(notation.times(run[0].split(), partial(place_of_word, text, run.start())))
        if len(times) > most:
            break
    return np.frombuffer(times)


def place_of_word(text: str, start: int, index: int) -> str:
    """The line and column of the word with this index, counted from `start`."""
    offset = next(islice(_WORD.finditer(text, start), index, None)).start()
    line_start = text.rfind("\n", 0, offset) + 1
    line = text.count("\n", 0, offset) + 1
    return f"line {line}, column {len(text[line_start:offset].split()) + 1}"
