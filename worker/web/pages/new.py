"""`/new`: from a table to a job. The server keeps nothing in between: each request carries the whole form."""

from importlib.resources import files
from itertools import islice
from typing import Annotated, Any, Literal, NamedTuple

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import RedirectResponse
from starlette.datastructures import FormData

from tcap_solver import InvalidProblemError, Problem, ReadError
from worker.errors import ConflictError
from worker.jobs.preview import preview
from worker.service.service import Service
from worker.web.access import By
from worker.web.context import TheService, TheThreads, limited
from worker.web.pages.uploads import Reading, Upload
from worker.web.responses import page

router = APIRouter(include_in_schema=False)

_MOST_SHOWN = 12
_MOST_OFFERED = 60
_EXAMPLES = {"ambulances": "Ambulances to calls", "schools": "Pupils to schools, with places"}
_EXAMPLE_OPTIONS = {"schools": [("receiver_capacity", "Places")]}


class Shown(NamedTuple):
    """What the page says of one reading. The problem itself is let go."""

    name: str
    preview: dict[str, Any] | None = None
    error: InvalidProblemError | None = None


@router.get("/new")
async def new_page(
    request: Request,
    service: TheService,
    threads: TheThreads,
    example: Annotated[Literal["ambulances", "schools"] | None, Query()] = None,
) -> Response:
    form = FormData()
    if example:
        cells = (files(__package__) / "static" / f"{example}.tsv").read_text("utf-8")
        form = FormData([("cells", cells), ("name", example), *_EXAMPLE_OPTIONS.get(example, ())])
    return await threads.on_files(_form_page, request, service, form)


@router.post("/new")
async def read_or_solve(request: Request, service: TheService, threads: TheThreads, by: By) -> Response:
    limit = service.settings.max_json_bytes
    async with limited(request, limit).form(max_part_size=limit) as form:
        if form.get("intent") == "read":
            return await threads.on_files(_form_page, request, service, form)
        return await threads.on_files(_solve, request, service, form, by)


def _solve(request: Request, service: Service, form: FormData, by: str | None) -> Response:
    try:
        return RedirectResponse(Upload(form, service.settings.max_cells).submit(service, by), 303)
    except (InvalidProblemError, ConflictError) as error:
        return _form_page(request, service, form, error)


def _form_page(
    request: Request, service: Service, form: FormData, refusal: Exception | None = None
) -> Response:
    shown: list[Shown] = []
    choices: dict[str, list[Any]] = {}
    offered: dict[str, None] = {}
    try:
        for reading in islice(Upload(form, service.settings.max_cells).readings(), _MOST_SHOWN + 1):
            shown.append(_shown(reading))
            if shown[-1].preview:
                offered |= dict.fromkeys(_labels(shown[-1].preview))
            elif isinstance(reading.outcome, ReadError):
                choices = {name: [*values] for name, values in reading.outcome.choices.items()} | choices
    except InvalidProblemError as error:
        refusal = error
    return page(
        request,
        "new.html",
        422 if refusal else 200,
        form=form,
        examples=_EXAMPLES,
        limit=service.settings.max_json_bytes,
        shown=shown[:_MOST_SHOWN],
        has_more=len(shown) > _MOST_SHOWN,
        choices=choices,
        labels=[*offered][:_MOST_OFFERED],
        refusal=None if any(str(each.error) == str(refusal) for each in shown) else refusal,
    )


def _shown(reading: Reading) -> Shown:
    if isinstance(reading.outcome, Problem):
        return Shown(reading.outcome.source, preview(reading.outcome))
    return Shown(reading.name, error=reading.outcome)


def _labels(understood: dict[str, Any]) -> list[str]:
    """What could be left out, or hold capacities: the lines that were skipped, and those that were read."""
    read = (understood[side] or () for side in ("receivers", "senders"))
    return [*understood["unread"], *(label for labels in read for label in labels[:_MOST_OFFERED])]
