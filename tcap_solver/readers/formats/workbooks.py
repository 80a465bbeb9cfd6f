"""A sheet of an .xlsx workbook, as a table."""

import io
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from functools import partial
from xml.parsers.expat import ExpatError
from zipfile import BadZipFile

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.readers.bytes.unpacking import checked_archive
from tcap_solver.readers.formats.sheet_survey import Survey, shared_string_sizes, sheet_parts, survey_sheet
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.tables.table import UNCALCULATED, Lines, Table
from tcap_solver.readers.tables.time_format import Numeral, is_number

_DAMAGE = (CalamineError, ExpatError, LookupError)

Values = Sequence[Sequence[object]]


def sheet_table(content: bytes, options: ReadOptions) -> Table:
    """The sheet that --sheet names, or else the only visible one with numbers."""
    try:
        with closing(_sheets(content, options)) as sheets:
            return _only_with_numbers(sheets)
    except _DAMAGE as error:
        raise InvalidProblemError(f"the workbook is damaged: {quoted(str(error), 120)}") from None


def _only_with_numbers(sheets: Iterable[tuple[str, Table]]) -> Table:
    """Failing that, the first that is not empty: all its pairs may be forbidden."""
    chosen, chosen_name = None, None
    for name, table in sheets:
        if _has_numbers(table):
            if chosen_name is not None:
                both = f"{quoted(chosen_name)} and {quoted(name)}"
                raise InvalidProblemError(f"the sheets {both} both hold numbers; choose with --sheet")
            chosen, chosen_name = table, name
        elif chosen is None and table.head:
            chosen = table
    if chosen is None:
        raise InvalidProblemError("the sheet is empty")
    return chosen


def _sheets(content: bytes, options: ReadOptions) -> Generator[tuple[str, Table], None, None]:
    with checked_archive(content, options.max_bytes) as archive:
        if damaged := archive.testzip():
            raise BadZipFile(f"{damaged} does not match its checksum")
        parts, string_sizes = sheet_parts(archive), shared_string_sizes(archive)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for name in _candidates(workbook, options.sheet):
            survey = survey_sheet(archive, parts[name], string_sizes, options)
            values = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            notes = (f"sheet {quoted(name)}",)
            yield name, Table(partial(_rows, values, survey), survey.height, notes, is_sheet=True)


def _candidates(workbook: CalamineWorkbook, wanted: str | None) -> list[str]:
    if wanted:
        return [_named_sheet(workbook.sheet_names, wanted)]
    worksheets = (sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet)
    return [sheet.name for sheet in worksheets if sheet.visible == SheetVisibleEnum.Visible]


def _named_sheet(names: list[str], wanted: str) -> str:
    choices = {str(number): name for number, name in enumerate(names, 1)}
    choices |= {name.strip().casefold(): name for name in names}
    if wanted.strip().casefold() not in choices:
        raise InvalidProblemError(f"--sheet {quoted(wanted)} is none of the sheets {quoted(names, 200)}")
    return choices[wanted.strip().casefold()]


def _has_numbers(table: Table) -> bool:
    return any(cell == UNCALCULATED or is_number(cell) for row in table.head for cell in row.filled)


def _rows(values: Values, survey: Survey) -> Lines:
    for line in range(1, survey.height + 1):
        cells = list(map(_as_text, values[line - 1])) if line <= len(values) else []
        cells += [""] * (survey.width - len(cells))
        if survey.hidden_faults:
            cells = [survey.hidden_faults.get((line, column), cell) for column, cell in enumerate(cells)]
        yield line, cells


def _as_text(value: object) -> str:
    if isinstance(value, float):
        return Numeral(repr(value).removesuffix(".0"))
    return str(value).strip()  # Times of day and durations print as h:mm:ss.
