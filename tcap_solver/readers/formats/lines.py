"""Split lines of text at a separator, one by one."""

import csv
import re
from collections.abc import Iterable

from tcap_solver.readers.errors import Place, ReadError
from tcap_solver.readers.tables.table import Lines

_ASCII_SPACES = " \t\x0b\x0c\x1c\x1d\x1e\x1f"
_RULER = re.compile(r"[\s+|:=_\-\u2500-\u257f]+")
RULE = re.compile(r"[-=_\u2500-\u257f]{3}")


def split_bare(lines: Iterable[str], separator: str) -> Lines:
    """Without quotes or rulers to mind, this is much faster than the csv module."""
    spaces = _ASCII_SPACES.replace(separator, "")
    for number, line in enumerate(lines, 1):
        cells = line.removesuffix("\n").split(separator)
        is_padded = not line.isascii() or any(map(line.__contains__, spaces))
        yield number, list(map(str.strip, cells)) if is_padded else cells


def split_quoted(lines: Iterable[str], separator: str, first_line: int = 1) -> Lines:
    # Were it not strict, an unclosed quote would swallow the rest of the table.
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = first_line
    try:
        for cells in reader:
            if separator != "|" or not is_ruler("".join(cells)):
                yield line, list(map(str.strip, cells))
            line = reader.line_num + first_line
    except csv.Error as error:
        place = Place.of(f"line {line}", line, None)
        raise ReadError(f"a quote is misplaced or left open ({error})", place) from None


def is_ruler(line: str) -> bool:
    return bool(_RULER.fullmatch(line) and RULE.search(line))
