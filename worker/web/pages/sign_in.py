"""A browser gives the token once, and gets a cookie."""

import re
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import RedirectResponse

from worker.web.access import ANYONE, COOKIE, SESSION_SECONDS, Access
from worker.web.bodies import read_form
from worker.web.context import TheThreads
from worker.web.responses import link, page
from worker.web.root_path import root_path

router = APIRouter(include_in_schema=False)

# Browsers read "//host" and "/\host" as other sites, and drop tabs and line ends before they look.
_ON_THIS_SITE = re.compile(r"/(?![/\\])[!-~]*")


async def _destination(wanted: Annotated[str, Query(alias="next")] = "") -> str:
    return wanted if _ON_THIS_SITE.fullmatch(wanted) and wanted.startswith(link()) else link()


Destination = Annotated[str, Depends(_destination)]


@router.get("/sign-in")
async def sign_in_page(request: Request, destination: Destination) -> Response:
    if request.state.caller == ANYONE:
        return RedirectResponse(destination, 303)
    return page(request, "sign_in.html", destination=destination, refused=False)


@router.post("/sign-in")
async def sign_in(request: Request, threads: TheThreads, destination: Destination) -> Response:
    response = RedirectResponse(destination, 303)
    if request.state.caller == ANYONE:
        return response
    access: Access = request.app.state.access
    form = await read_form(request)
    caller = await access.owner_of(form.get("token", "").strip(), threads)
    if caller is None:
        return page(request, "sign_in.html", 403, destination=destination, refused=True)
    session = await threads.identify(access.open_session, caller)
    is_https = request.scope["scheme"] == "https"  # uvicorn believes the proxies in FORWARDED_ALLOW_IPS.
    response.set_cookie(
        COOKIE, session, SESSION_SECONDS, path=_cookie_path(), secure=is_https, httponly=True, samesite="lax"
    )
    return response


@router.post("/sign-out")
def sign_out(request: Request) -> Response:
    if request.state.caller and (session := request.cookies.get(COOKIE)):
        request.app.state.access.close_session(session)
    response = RedirectResponse(link("sign-in"), 303)
    response.delete_cookie(COOKIE, _cookie_path())
    return response


def _cookie_path() -> str:
    """So that the other applications behind the same proxy are not sent it."""
    return root_path.get() or "/"
