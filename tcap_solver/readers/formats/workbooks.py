"""A sheet of an .xlsx, .ods or .xls workbook, as a table."""

import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from functools import partial
from typing import Any, NamedTuple
from xml.parsers.expat import ExpatError
from zipfile import BadZipFile, ZipFile

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.readers.bytes.unpacking import XLS_START, checked_archive
from tcap_solver.readers.errors import PlanFileError, ReadError
from tcap_solver.readers.formats import sheet_survey
from tcap_solver.readers.formats.sheet_survey import Survey, check_sheet_size
from tcap_solver.readers.labels import chosen_name
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.tables.table import UNCALCULATED, Lines, Table, as_cell
from tcap_solver.readers.tables.time_format import is_number, names_unit

_LONGEST_DURATION_DAYS = 366

Values = Sequence[Sequence[object]]


class _Sheet(NamedTuple):
    is_visible: bool
    load: Callable[[], tuple[Values, Survey]]


def sheet_table(content: bytes, options: ReadOptions) -> Table:
    """The sheet that --sheet names, or else the only visible one with numbers."""
    if content.startswith(XLS_START):
        with _refusing(Exception):  # What a damaged file makes xlrd raise is not documented.
            return _chosen(_xls_sheets(content, options), options)
    with (
        _refusing(CalamineError, ExpatError, LookupError),
        checked_archive(content, options.max_bytes) as archive,
    ):
        if damaged := archive.testzip():
            raise BadZipFile(f"{damaged} does not match its checksum")
        return _chosen(_zipped_sheets(content, archive, options), options)


@contextmanager
def _refusing(*damage: type[Exception]) -> Iterator[None]:
    try:
        yield
    except InvalidProblemError:
        raise
    except damage as error:
        raise ReadError(f"the workbook is damaged or locked: {quoted(str(error), 120)}") from None


def _chosen(sheets: dict[str, _Sheet], options: ReadOptions) -> Table:
    """Where none has numbers, the first that is not empty: all its pairs may be forbidden."""
    names = [name for name, sheet in sheets.items() if sheet.is_visible]
    if options.sheet:
        names = [chosen_name([*sheets], options.sheet, "sheets")]
    elif names[:2] == ["Summary", "Plans"] and all(
        name.startswith(("Plans", "Failures")) for name in names[2:]
    ):
        raise PlanFileError
    chosen, chosen_by_numbers = None, None
    for name in names:
        values, survey = sheets[name].load()
        notes = (f"sheet {quoted(name)}",)
        table = Table(
            partial(_rows, values, survey),
            partial(int, survey.height),
            notes,
            row_noun="row",
            column_name=_letters,
        )
        if _has_numbers(table):
            if chosen_by_numbers is not None:
                both = f"{quoted(chosen_by_numbers)} and {quoted(name)}"
                raise ReadError(f"the sheets {both} both hold numbers; choose with --sheet", sheet=names)
            chosen, chosen_by_numbers = table, name
        elif chosen is None and table.head:
            chosen = table
    if chosen is None:
        raise ReadError("the sheet is empty")
    return chosen


def _zipped_sheets(content: bytes, archive: ZipFile, options: ReadOptions) -> dict[str, _Sheet]:
    survey: Callable[[str], Survey]
    if "xl/workbook.xml" in archive.namelist():
        parts, sizes = sheet_survey.sheet_parts(archive), sheet_survey.shared_string_sizes(archive)
        survey = lambda name: sheet_survey.survey_sheet(archive, parts[name], sizes, options)  # noqa: E731
    else:
        survey = sheet_survey.survey_ods(archive, options).__getitem__
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def load(name: str) -> tuple[Values, Survey]:
        surveyed = survey(name)
        return workbook.get_sheet_by_name(name).to_python(skip_empty_area=False), surveyed

    return {
        sheet.name: _Sheet(
            sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible,
            partial(load, sheet.name),
        )
        for sheet in workbook.sheets_metadata
    }


def _xls_sheets(content: bytes, options: ReadOptions) -> dict[str, _Sheet]:
    """calamine would give errors as empty cells, and fill a sheet's rectangle before we could measure it."""
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), on_demand=True, ragged_rows=True)

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_DATE:
            duration = timedelta(milliseconds=round(cell.value * 86_400_000))
            is_duration = cell.value < _LONGEST_DURATION_DAYS
            return duration if is_duration else xlrd.xldate_as_datetime(cell.value, book.datemode)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def load(name: str) -> tuple[Values, Survey]:
        sheet = book.sheet_by_name(name)
        check_sheet_size(sheet.nrows, sheet.ncols, options)
        return [[*map(value, row)] for row in sheet.get_rows()], Survey(options, sheet.nrows, sheet.ncols)

    # xlrd tells a sheet's visibility in public only once it has loaded the sheet.
    sheets = zip(book.sheet_names(), book._sheet_visibility, strict=True)
    return {name: _Sheet(not hidden, partial(load, name)) for name, hidden in sheets}


def _has_numbers(table: Table) -> bool:
    cells = (cell for row in table.head for cell in row.filled)
    return any(cell == UNCALCULATED or is_number(cell) or names_unit(cell) for cell in cells)


def _rows(values: Values, survey: Survey) -> Lines:
    for line in range(1, survey.height + 1):
        cells = list(map(as_cell, values[line - 1])) if line <= len(values) else []
        cells += [""] * (survey.width - len(cells))
        if survey.hidden_faults:
            cells = [survey.hidden_faults.get((line, column), cell) for column, cell in enumerate(cells)]
        yield line, cells


def _letters(column: int) -> str:
    rest, letter = divmod(column, 26)
    return (_letters(rest - 1) if rest else "") + chr(ord("A") + letter)
