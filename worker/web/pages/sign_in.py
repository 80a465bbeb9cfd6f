"""A browser gives the token once, and gets a cookie."""

import re
from typing import Annotated
from urllib.parse import parse_qs

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import RedirectResponse

from worker.web.context import TheService, read_body
from worker.web.credentials import COOKIE, SESSION_SECONDS, is_token, new_session
from worker.web.responses import page

router = APIRouter(include_in_schema=False)

_MAX_FORM_BYTES = 4096
# Browsers read "//host" and "/\host" as other sites, and drop tabs and line ends before they look.
_ON_THIS_SITE = re.compile(r"/(?![/\\])[!-~]*")


async def _destination(wanted: Annotated[str, Query(alias="next")] = "/") -> str:
    return wanted if _ON_THIS_SITE.fullmatch(wanted) else "/"


Destination = Annotated[str, Depends(_destination)]


@router.get("/sign-in")
async def ask(request: Request, service: TheService, destination: Destination) -> Response:
    if service.settings.api_token is None:
        return RedirectResponse(destination, 303)
    return page(request, "sign_in.html", destination=destination, refused=False)


@router.post("/sign-in")
async def sign_in(request: Request, service: TheService, destination: Destination) -> Response:
    response = RedirectResponse(destination, 303)
    if service.settings.api_token is None:
        return response
    token = service.settings.api_token.get_secret_value()
    form = parse_qs((await read_body(request, _MAX_FORM_BYTES)).decode(errors="replace"))
    if not is_token(form.get("token", [""])[0].encode(), token):
        return page(request, "sign_in.html", 403, destination=destination, refused=True)
    is_https = request.scope["scheme"] == "https"
    response.set_cookie(
        COOKIE, new_session(token), SESSION_SECONDS, secure=is_https, httponly=True, samesite="lax"
    )
    return response


@router.post("/sign-out")
async def sign_out() -> Response:
    response = RedirectResponse("/sign-in", 303)
    response.delete_cookie(COOKIE)
    return response
