"""NumPy's .npy files."""

import io
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.readers.draft import Draft
from tcap_solver.readers.options import ReadOptions
from tcap_solver.times import as_matrix, check_size


def is_array(content: bytes) -> bool:
    return content.startswith(npy.MAGIC_PREFIX)


def read_array(content: bytes, options: ReadOptions) -> Draft:
    try:
        _check_header(io.BytesIO(content), options.max_cells)
        array = np.load(io.BytesIO(content), allow_pickle=False)
    except InvalidProblemError:
        raise
    except (ValueError, TypeError, EOFError, SyntaxError, TokenError) as error:
        raise InvalidProblemError(f"the .npy file is damaged: {quoted(str(error), 120)}") from None
    return Draft(as_matrix(array), notes=("a NumPy array",))


def _check_header(stream: io.BytesIO, max_cells: int) -> None:
    major, _ = npy.read_magic(stream)
    shape, _, dtype = (npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0)(stream)
    if dtype.kind not in "biuf":
        raise InvalidProblemError(f"the array holds {quoted(str(dtype))} values; save it as numbers")
    if len(shape) != 2:
        raise InvalidProblemError(f"the array must have 2 dimensions, not {len(shape)}")
    check_size(shape[0], shape[1], max_cells)
