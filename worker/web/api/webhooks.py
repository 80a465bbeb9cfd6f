"""The routes under /v1/webhooks, which need the role admin. Their docstrings are published in OpenAPI."""

from typing import Annotated

from fastapi import APIRouter, Path, Response

from worker.store import webhooks
from worker.web.api import schemas
from worker.web.api.openapi import failures
from worker.web.context import TheService
from worker.web.responses import Json
from worker.webhooks.endpoint import Endpoint

router = APIRouter(prefix="/v1/webhooks", responses=failures(401, 403, 409, 422, 503))


@router.post("", status_code=201, response_model=schemas.AddedWebhook)
def add_webhook(service: TheService, wanted: schemas.NewWebhook) -> Response:
    """Subscribe a URL. The answer holds the secret that its requests are signed with, this once."""
    Endpoint(
        wanted.url, service.settings.webhook_allow_private
    ).addresses()  # It raises unless they are allowed.
    hook = webhooks.add(service.database, wanted.url, wanted.batch, wanted.events, wanted.after)
    return Json(webhooks.describe(service.database, hook) | {"secret": hook.secret}, 201)


@router.get("", response_model=list[schemas.Webhook])
def list_webhooks(service: TheService) -> Response:
    """How far behind each is, and why."""
    return Json([webhooks.describe(service.database, hook) for hook in webhooks.listing(service.database)])


@router.delete("/{id}", status_code=204, responses=failures(404))
def remove_webhook(service: TheService, name: Annotated[str, Path(alias="id")]) -> None:
    """End a subscription."""
    webhooks.remove(service.database, webhooks.find(service.database, name))
