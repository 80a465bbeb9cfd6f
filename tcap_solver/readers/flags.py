"""Last step: apply the flags that work alike on every format, and make the checked problem."""

import math
from collections.abc import Iterator, Mapping
from itertools import compress
from typing import Any

import numpy as np

from tcap_solver.errors import InvalidProblemError, quoted, quoted_list
from tcap_solver.problem.matrix import SparseMatrix, matrix_of
from tcap_solver.problem.problem import Problem
from tcap_solver.readers import places
from tcap_solver.readers.draft import Draft
from tcap_solver.readers.errors import ReadError
from tcap_solver.readers.labels import as_typed, matching_labels
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.tables.vocabulary import SECONDS, UNIT_NAMES, known_unit

_PROBLEM_FIELDS = ("sender_capacity", "receiver_capacity", "fixed", "max_pairs")
"""Those of a job's fields that change what is to be solved."""


def as_problem(draft: Draft, options: ReadOptions, source: str) -> Problem:
    # A job, which alone comes without notes, is written by a program that means what it says.
    is_job = not draft.notes
    for number in options.forbidden_numbers:
        draft = draft.without(np.isnan(draft.values) if math.isnan(number) else draft.values == number)
    if options.ignore:
        draft = _without_ignored(draft, options)
    if options.symmetric:
        draft = places.made_symmetric(draft, options)
    elif options.symmetric is None and draft.is_table:
        places.refuse_half_chart(draft, options)
    if options.forbid_diagonal:
        draft = places.without_diagonal(draft, options)
    try:
        return _checked(draft, options, source, is_job)
    except InvalidProblemError:
        _refuse_bad_time(draft)
        raise


def _checked(draft: Draft, options: ReadOptions, source: str, is_job: bool) -> Problem:
    draft = _within_limit(_in_wanted_unit(draft, options), options)
    given, fields = {}, dict(draft.job_fields)
    for side in options.sides_with_capacities:
        given[f"{side}_capacity"] = _capacities(draft, side, options)
        fields.pop(f"{side}_capacity", None)
    for name in _PROBLEM_FIELDS:
        if fields.get(name) is not None:
            given[name] = fields[name]
    return Problem(
        draft.times,
        draft.senders,
        draft.receivers,
        source,
        draft.notes if is_job else (*draft.notes, *_remarks(draft, options)),
        fields | {"unit": draft.unit} if "unit" in fields else fields,
        unit=draft.unit,
        max_cells=options.max_cells,
        **given,
    )


def _without_ignored(draft: Draft, options: ReadOptions) -> Draft:
    sides = draft.senders or (), draft.receivers or ()
    found = [label for label in dict.fromkeys(sum(sides, ())) if options.names("ignore", label)]
    known = set(map(as_typed, (*found, *draft.ignored)))
    for label in options.ignore:
        if as_typed(label) not in known:
            raise ReadError(f"--ignore {quoted(label)} names no column, row, sender or receiver")
    if not found:
        return draft
    if any(isinstance(draft.job_fields.get(name), list) for name in ("start", *_PROBLEM_FIELDS)):
        raise ReadError("--ignore would shift the senders and receivers that the job's own lists count")
    rows, cols = (
        ~np.isin(labels, found) if labels else np.ones(count, np.bool_)
        for labels, count in zip(sides, draft.shape, strict=True)
    )
    if isinstance(draft.times, SparseMatrix):
        pairs = draft.pairs(rows[draft.times.rows()] & cols[draft.times.cols])
        indices = np.cumsum(rows)[pairs.senders] - 1, np.cumsum(cols)[pairs.receivers] - 1
        draft = draft._replace(
            times=SparseMatrix.from_pairs((int(rows.sum()), int(cols.sum())), *indices, pairs.times)
        )
    else:
        draft = draft._replace(times=draft.times[np.ix_(rows, cols)])
    senders, receivers = (tuple(compress(*side)) or None for side in zip(sides, (rows, cols), strict=True))
    return draft._replace(senders=senders, receivers=receivers).noted(
        f"left out {quoted_list(found)} (--ignore)"
    )


def _refuse_bad_time(draft: Draft) -> None:
    """As the file has it, and with the flag that settles it."""
    try:
        matrix_of(draft.times).check_values()
    except InvalidProblemError as error:
        culprit = f"{draft.values.flat[np.argmin(draft.values >= 0)]:.15g}"
        raise ReadError(f"{error}; if it means no route, give --forbid {culprit}", forbid=[culprit]) from None


def _in_wanted_unit(draft: Draft, options: ReadOptions) -> Draft:
    """`draft.unit` is certain, whereas --unit replaces what a job says."""
    wanted = options.unit or draft.job_fields.get("unit")
    if wanted in (None, draft.unit):
        return draft
    if draft.unit is None:
        return draft._replace(unit=wanted)
    known, target = known_unit(draft.unit), known_unit(wanted)
    if known is None or target is None:
        raise ReadError(
            f"the times are in {draft.unit}, which cannot be converted to {quoted(wanted)}", unit=UNIT_NAMES
        )
    if known != target:
        values = draft.values * float(SECONDS[known]) / float(SECONDS[target])
        draft = draft.with_values(values).noted(f"converted from {known} to {target}")
    return draft._replace(unit=wanted)


def _within_limit(draft: Draft, options: ReadOptions) -> Draft:
    limit, unit = options.time_limit, known_unit(draft.unit)
    if limit is None:
        return draft
    if limit.unit and not unit:
        if ":" not in str(options.max_time):
            raise ReadError("--max-time has a unit, but the times have none; give --unit", unit=UNIT_NAMES)
        draft = draft.noted(f"--max-time is taken as {limit.value} seconds; for another unit, give --unit")
    return draft.without(draft.values > float(limit.converted(unit or "s")))


def _capacities(draft: Draft, side: str, options: ReadOptions) -> Any:
    """What the flag gives, with a file's labels spelled as the problem spells them."""
    given, labels = draft.capacities.get(side, options.capacity(side)), getattr(draft, f"{side}s")
    if not isinstance(given, Mapping) or not labels:
        return given
    given = {str(label): number for label, number in given.items() if not options.names("ignore", str(label))}
    found = matching_labels([*given], labels, exactly=options.spellings == "keep")
    return {
        labels[found[k]] if k in found else label: number for k, (label, number) in enumerate(given.items())
    }


def _remarks(draft: Draft, options: ReadOptions) -> Iterator[str]:
    cells = math.prod(draft.shape)
    if forbidden := cells - np.count_nonzero(draft.values < np.inf):
        yield f"{forbidden:,} of {cells:,} pairs forbidden"
    if places.has_zero_diagonal(draft, options):
        yield "hint: the optimum is the zero diagonal; --forbid-diagonal keeps a place from serving itself"
