"""A sheet of an .xlsx workbook, as a table."""

import io
from collections.abc import Iterator, Sequence
from functools import partial
from xml.parsers.expat import ExpatError
from zipfile import BadZipFile

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.readers.files import checked_archive
from tcap_solver.readers.notation import Numeral
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.sheet_survey import Survey, shared_string_sizes, sheet_parts, survey_sheet
from tcap_solver.readers.table import Table

_DAMAGE = (CalamineError, ExpatError, LookupError, StopIteration)

Values = Sequence[Sequence[object]]


def sheet_table(content: bytes, options: ReadOptions) -> Table:
    try:
        name, survey, values = _load(content, options)
    except _DAMAGE as error:
        raise InvalidProblemError(f"the workbook is damaged: {quoted(str(error), 120)}") from None
    return Table(
        partial(_rows, values, survey), survey.height, notes=(f"sheet {quoted(name)}",), is_sheet=True
    )


def _load(content: bytes, options: ReadOptions) -> tuple[str, Survey, Values]:
    with checked_archive(content, options.max_bytes) as archive:
        if damaged := archive.testzip():
            raise BadZipFile(f"{damaged} does not match its checksum")
        parts, string_sizes = sheet_parts(archive), shared_string_sizes(archive)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = (
            [_named_sheet(workbook.sheet_names, options.sheet)]
            if options.sheet
            else _visible_sheets(workbook)
        )
        surveys = {name: survey_sheet(archive, parts[name], string_sizes, options) for name in names}
    name = _only_filled([name for name, survey in surveys.items() if survey.height])
    return name, surveys[name], workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)


def _named_sheet(names: list[str], wanted: str) -> str:
    choices = {str(number): name for number, name in enumerate(names, 1)}
    choices |= {name.strip().casefold(): name for name in names}
    if wanted.strip().casefold() not in choices:
        raise InvalidProblemError(f"--sheet {quoted(wanted)} is none of the sheets {quoted(names, 200)}")
    return choices[wanted.strip().casefold()]


def _visible_sheets(workbook: CalamineWorkbook) -> list[str]:
    sheets = workbook.sheets_metadata
    return [
        s.name for s in sheets if s.typ == SheetTypeEnum.WorkSheet and s.visible == SheetVisibleEnum.Visible
    ]


def _only_filled(names: list[str]) -> str:
    if not names:
        raise InvalidProblemError("the sheet is empty")
    if len(names) > 1:
        raise InvalidProblemError(
            f"the workbook has the sheets {quoted(names, 200)}; choose one with --sheet"
        )
    return names[0]


def _rows(values: Values, survey: Survey) -> Iterator[tuple[int, list[str]]]:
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
