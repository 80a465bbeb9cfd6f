"""A look into a workbook's XML before calamine loads it.

calamine allocates the whole rectangle around a sheet's cells, and aborts the process if that fails.
It also gives errors and uncalculated formulas as empty cells, which would pass for forbidden pairs.
"""

import posixpath
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import product
from xml.parsers import expat
from zipfile import ZipFile

from tcap_solver.errors import TooLargeError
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
    height: int = 0
    width: int = 0
    hidden_faults: dict[tuple[int, int], str] = field(default_factory=dict)
    """The text to show in the cells that calamine would leave empty."""
    _text_size: int = 0
    _row: int = 0
    _column: int = -1

    def _occupy(self) -> None:
        if self._row > self.height or self._column >= self.width:
            self.height, self.width = max(self.height, self._row), max(self.width, self._column + 1)
            check_sheet_size(self.height, self.width, self.options)

    def _count_text(self, size: int) -> None:
        self._text_size += size
        if self._text_size > self.options.max_bytes:
            raise too_large("the sheet's text", self.options.max_bytes)


@dataclass
class _XlsxSurvey(Survey):
    string_sizes: list[int] = field(default_factory=list)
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
            self._count_text(self.string_sizes[int(text)])

    def _move_to(self, reference: str | None) -> None:
        if reference is None:
            self._column += 1
        elif match := _REFERENCE.fullmatch(reference):
            self._row, self._column = int(match[2]), _column_index(match[1])
        else:
            raise ValueError(f"no cell is called {reference}")


@dataclass
class _OdsSurvey(Survey):
    """OpenDocument gives no addresses, but says how often a row or a cell repeats."""

    _rows: int = 1
    _columns: int = 1
    _is_error: bool = False

    def start(self, tag: str, attributes: Attributes) -> None:
        values = {key.rpartition(":")[2]: value for key, value in attributes.items()}
        if tag == "table-row":
            self._rows = _count(values, "number-rows-repeated")
            self._row, self._column = self._row + self._rows, -1
        elif tag in ("table-cell", "covered-table-cell"):
            self._columns = _count(values, "number-columns-repeated")
            self._column += self._columns
            self._is_error = False
            if "value-type" in values or "formula" in values:
                self._is_error = values.get("value-type") == "error" or values.get("string-value") == ""
                self._occupy()
                self._count_text(len(values.get("string-value", "")) * self._rows * self._columns)
            if "formula" in values and "value-type" not in values:
                self._show(UNCALCULATED)
        elif tag == "s":  # A run of spaces.
            self._count_text(_count(values, "c") * self._rows * self._columns)

    def text(self, text: str) -> None:
        if not text.isspace():
            self._count_text(len(text) * self._rows * self._columns)
            if self._is_error:
                self._show(text)

    def _show(self, text: str) -> None:
        cells = product(range(self._rows), range(self._columns))
        self.hidden_faults |= {(self._row - up, self._column - left): text for up, left in cells}


def _count(values: Attributes, name: str) -> int:
    if (count := int(values.get(name, 1))) < 1:
        raise ValueError(f"{name} is {count}")
    return count


def check_sheet_size(height: int, width: int, options: ReadOptions) -> None:
    if height * width > options.max_cells + _SPARE_CELLS:
        raise TooLargeError(
            f"the sheet reaches {height:,} rows x {width:,} columns, "
            f"past the limit of {options.max_cells:,} cells"
        )


def survey_ods(archive: ZipFile, options: ReadOptions) -> dict[str, Survey]:
    """Each sheet's survey. calamine loads them all at once, so the limit holds for them together."""
    surveys: list[tuple[str, _OdsSurvey]] = []

    def start(tag: str, attributes: Attributes) -> None:
        if tag == "table":
            name = next((value for key, value in attributes.items() if key.endswith(":name")), "")
            surveys.append((name, _OdsSurvey(options)))
        elif surveys:
            surveys[-1][1].start(tag, attributes)

    _walk(archive, "content.xml", start, lambda text: surveys[-1][1].text(text) if surveys else None)
    if sum(survey.height * survey.width for _, survey in surveys) > options.max_cells + _SPARE_CELLS:
        raise TooLargeError(f"the sheets together are past the limit of {options.max_cells:,} cells")
    return dict(surveys)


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
    survey = _XlsxSurvey(options, string_sizes=string_sizes)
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
