"""A look into a workbook's XML before calamine loads it.

calamine allocates the whole rectangle around a sheet's cells, and aborts the process if that fails.
It also gives errors and uncalculated formulas as empty cells, which would pass for forbidden pairs.
"""

import posixpath
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from xml.parsers import expat
from zipfile import ZipFile

from tcap_solver.errors import InvalidProblemError
from tcap_solver.readers.bytes.unpacking import too_large
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.tables.table import UNCALCULATED

_SHARED_STRINGS = "xl/sharedstrings.xml"
_REFERENCE = re.compile(r"([A-Za-z]{1,3})([0-9]{1,9})")
_SPARE_CELLS = 100_000

Attributes = dict[str, str]


@dataclass
class Survey:
    """Follows one sheet's XML. Rows count from 1 and columns from 0."""

    options: ReadOptions
    string_sizes: list[int]
    height: int = 0
    width: int = 0
    hidden_faults: dict[tuple[int, int], str] = field(default_factory=dict)
    """The text to show in the cells that calamine would leave empty."""
    _text_size: int = 0
    _row: int = 0
    _column: int = -1
    _kind: str = ""
    _tag: str = ""

    def start(self, tag: str, attributes: Attributes) -> None:
        self._tag = tag
        if tag == "c":
            self._kind = attributes.get("t", "n")
            self._move_to(attributes.get("r"))
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), -1
        elif tag == "f" and self._kind != "str":
            self._occupy()
            self.hidden_faults[self._row, self._column] = UNCALCULATED
        elif tag == "is" or (tag == "v" and self._kind == "str"):
            self._occupy()

    def text(self, text: str) -> None:
        if self._tag == "v":
            self._occupy()
            if not text.isspace():
                self._value(text)

    def _value(self, text: str) -> None:
        self.hidden_faults.pop((self._row, self._column), None)
        if self._kind == "e":
            self.hidden_faults[self._row, self._column] = text
        elif self._kind == "s":
            self._text_size += self.string_sizes[int(text)]
            if self._text_size > self.options.max_bytes:
                raise too_large("the sheet's text", self.options.max_bytes)

    def _move_to(self, reference: str | None) -> None:
        if reference is None:
            self._column += 1
        elif match := _REFERENCE.fullmatch(reference):
            self._row, self._column = int(match[2]), _column_index(match[1])
        else:
            raise ValueError(f"no cell is called {reference}")

    def _occupy(self) -> None:
        if self._row <= self.height and self._column < self.width:
            return
        self.height, self.width = max(self.height, self._row), max(self.width, self._column + 1)
        if self.height * self.width > self.options.max_cells + _SPARE_CELLS:
            raise InvalidProblemError(
                f"the sheet reaches {self.height:,} rows x {self.width:,} columns, "
                f"past the limit of {self.options.max_cells:,} cells"
            )


def sheet_parts(archive: ZipFile) -> dict[str, str]:
    """Each sheet's name, with the archive's member that holds it."""
    targets = {a["Id"]: a["Target"] for a in _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")}
    parts = {}
    for sheet in _elements(archive, "xl/workbook.xml", "sheet"):
        target = targets[{key.rpartition(":")[2]: value for key, value in sheet.items()}["id"]]
        parts[sheet["name"]] = posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")
    return parts


def shared_string_sizes(archive: ZipFile) -> list[int]:
    """calamine copies a shared string for each cell that uses it."""
    sizes: list[int] = []

    def start(tag: str, _: Attributes) -> None:
        if tag == "si":
            sizes.append(0)

    def text(text: str) -> None:
        if sizes:
            sizes[-1] += len(text)

    for name in archive.namelist():
        if name.lower() == _SHARED_STRINGS:
            _walk(archive, name, start, text)
    return sizes


def survey_sheet(archive: ZipFile, part: str, string_sizes: list[int], options: ReadOptions) -> Survey:
    survey = Survey(options, string_sizes)
    _walk(archive, part, survey.start, survey.text)
    return survey


def _elements(archive: ZipFile, part: str, wanted: str) -> list[Attributes]:
    found: list[Attributes] = []
    _walk(archive, part, lambda tag, attributes: found.append(attributes) if tag == wanted else None, None)
    return found


def _walk(
    archive: ZipFile, part: str, start: Callable[[str, Attributes], None], text: Callable[[str], None] | None
) -> None:
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = lambda tag, attributes: start(tag.rpartition(":")[2], attributes)
    parser.CharacterDataHandler = text
    with archive.open(part) as stream:
        parser.ParseFile(stream)


@lru_cache(maxsize=2**14)
def _column_index(letters: str) -> int:
    return (
        sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(letters.upper()[::-1]))
        - 1
    )
