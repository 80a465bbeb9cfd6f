"""`/new`: from a table to a job. The server keeps nothing in between: each request carries the whole form."""

from collections.abc import Mapping
from importlib.resources import files
from itertools import islice
from typing import Annotated, Any, Literal, NamedTuple

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import RedirectResponse
from starlette.datastructures import FormData

from tcap_solver import InvalidProblemError, PlaceListError, Problem, ReadError
from worker.errors import ConflictError
from worker.jobs.preview import preview
from worker.service.service import Service
from worker.web.access import CallerName
from worker.web.context import TheService
from worker.web.offloading import offload_upload
from worker.web.pages.uploads import Reading, Upload
from worker.web.responses import page

router = APIRouter(include_in_schema=False)

_MAX_SHOWN = 12
_MAX_SUGGESTED = 10_000
"""Labels that a field suggests. Any other can be typed."""
_EXAMPLES = {
    "ambulances": "Ambulances to calls",
    "schools": "Pupils to schools of limited size",
    "dispatch": "Vehicles and calls on a map",
}
_EXAMPLE_FILES = {
    "ambulances": {"cells": "ambulances.tsv"},
    "schools": {"cells": "schools.tsv"},
    "dispatch": {"cells": "vehicles.tsv", "to_cells": "calls.tsv"},
}
_EXAMPLE_OPTIONS = {
    "schools": {"receiver_capacity": "Places"},
    "dispatch": {
        "kind": "places",
        "speed": "45km/h",
        "sender_delay": "Free in (min)",
        "receiver_priority": "Urgency",
        "sender_skills": "Crew",
        "receiver_skills": "Needs",
    },
}


class ReadingView(NamedTuple):
    """What the page says of one reading. The problem itself is let go."""

    name: str
    preview: dict[str, Any] | None = None
    error: InvalidProblemError | None = None
    most_pairs: int = 0


@router.get("/new")
def new_page(
    request: Request,
    service: TheService,
    example: Annotated[Literal["ambulances", "schools", "dispatch"] | None, Query()] = None,
) -> Response:
    form = FormData()
    if example:
        folder = files(__package__) / "static"
        cells = {field: (folder / name).read_text("utf-8") for field, name in _EXAMPLE_FILES[example].items()}
        form = FormData({"name": example, **cells, **_EXAMPLE_OPTIONS.get(example, {})})
    return _form_page(request, service, form)


@router.post("/new", dependencies=[Depends(offload_upload)])
async def read_or_solve(request: Request, service: TheService, by: CallerName) -> Response:
    """It always runs in a child process, which has nothing else to do, and so it may block."""
    async with request.form(max_part_size=service.settings.max_json_bytes) as form:
        if form.get("intent") == "read":
            return _form_page(request, service, form)
        return _solve(request, service, form, by)


def _solve(request: Request, service: Service, form: FormData, by: str | None) -> Response:
    try:
        return RedirectResponse(Upload(form, service.settings.max_cells).submit(service, by), 303)
    except (InvalidProblemError, ConflictError) as error:
        return _form_page(request, service, form, error)


def _form_page(
    request: Request, service: Service, form: FormData, refusal: Exception | None = None
) -> Response:
    views: list[ReadingView] = []
    try:
        for reading in islice(Upload(form, service.settings.max_cells).readings(), _MAX_SHOWN + 1):
            views.append(_view(reading))
    except InvalidProblemError as error:
        refusal = error
    is_refusal_shown = any(str(view.error) == str(refusal) for view in views)
    return page(
        request,
        "new.html",
        422 if refusal else 200,
        form=form,
        examples=_EXAMPLES,
        limit=service.settings.max_json_bytes,
        views=views[:_MAX_SHOWN],
        has_more=len(views) > _MAX_SHOWN,
        choices=_choices(views),
        tables=_tables(views),
        unread=_unread_labels(views),
        labels=_read_labels(views),
        is_place_list=any(isinstance(view.error, PlaceListError) for view in views),
        refusal=None if is_refusal_shown else refusal,
    )


def _view(reading: Reading) -> ReadingView:
    if isinstance(reading.outcome, Problem):
        return ReadingView(
            reading.outcome.source, preview(reading.outcome), most_pairs=reading.outcome.wanted_pairs
        )
    return ReadingView(reading.name, error=reading.outcome)


def _choices(views: list[ReadingView]) -> dict[str, list[object]]:
    """The values that the readers offer for each option. The first file to ask about an option wins."""
    choices: dict[str, list[object]] = {}
    for view in views:
        if isinstance(view.error, ReadError):
            for option, values in view.error.choices.items():
                choices.setdefault(option, list(values))
    return choices


def _tables(views: list[ReadingView]) -> Mapping[str, str]:
    """A few words on each range that `_choices` offers."""
    for view in views:
        if isinstance(view.error, ReadError) and "range" in view.error.choices:
            return view.error.tables
    return {}


def _unread_labels(views: list[ReadingView]) -> list[str]:
    """The headings of what was skipped, which may hold capacities or their like."""
    return list(dict.fromkeys(label for view in views if view.preview for label in view.preview["unread"]))


def _read_labels(views: list[ReadingView]) -> list[str]:
    labels: list[str] = []
    for view in views:
        if view.preview:
            for side in ("receivers", "senders"):
                labels += (view.preview[side] or ())[:_MAX_SUGGESTED]
    return list(dict.fromkeys(labels))[:_MAX_SUGGESTED]
