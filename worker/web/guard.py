"""Every request passes here: who may ask, and what a browser may do with the answer."""

import logging
import re
from collections.abc import Awaitable, Callable
from ipaddress import ip_address

from fastapi import HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from worker.errors import ServiceError, UnavailableError
from worker.store.tokens import Role
from worker.web.access import ANYONE, Caller
from worker.web.failures import failure
from worker.web.responses import is_page, link

_PUBLIC = re.compile(r"/healthz|/static/[\w.]+")
_SIGNING = ("/sign-in", "/sign-out")
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}

_log = logging.getLogger("tcap")


async def guard(request: Request, route: Callable[[Request], Awaitable[Response]]) -> Response:
    try:
        await _admit(request)
    except HTTPException as refusal:
        response = _to_sign_in(request) if refusal.status_code == 401 else None
        response = response or await failure(request, refusal)
    except ServiceError as outage:
        _log.warning("a token could not be checked: %s", outage)
        # The caller is unknown, so the names of hosts and users stay in the log.
        response = await failure(request, UnavailableError("tokens cannot be checked now; the log says why"))
    else:
        response = await route(request)
    response.headers.update(_HEADERS)
    return response


async def _admit(request: Request) -> None:
    """Notes who is asking in `request.state.caller`, or raises."""
    path, request.state.caller = request.scope["path"], None
    caller = request.state.caller = None if _PUBLIC.fullmatch(path) else await _identified(request)
    # Unlike a cookie, a bearer token is not something that a browser adds by itself.
    has_bearer = (
        caller not in (None, ANYONE) and request.headers.get("authorization", "")[:7].lower() == "bearer "
    )
    if not has_bearer and _is_from_another_site(request) and not _follows_a_link(request):
        raise HTTPException(403, "Origin: other sites' pages may not call tcap")
    if _PUBLIC.fullmatch(path) or path in _SIGNING:
        return
    if caller is None:
        reason = "Authorization: send TCAP_API_TOKEN, or a token from `tcap token create`, as a bearer token"
        raise HTTPException(401, reason, {"WWW-Authenticate": "Bearer"})
    if not caller.role.covers(needed := _role_for(request)):
        raise HTTPException(403, f"the token {caller.name!r} has the role {caller.role}; this needs {needed}")


async def _identified(request: Request) -> Caller | None:
    caller: Caller | None = await request.app.state.access.identify(request)
    if caller == ANYONE and not _names_loopback(request.headers.get("host", "")):
        raise HTTPException(403, "Host: without a token, only localhost and loopback addresses are served")
    return caller


def _role_for(request: Request) -> Role:
    if request.scope["path"].startswith("/v1/webhooks"):
        return Role.ADMIN
    return Role.READ if request.method in ("GET", "HEAD") else Role.SUBMIT


def _to_sign_in(request: Request) -> Response | None:
    if is_page(request) and request.method == "GET" and "text/html" in request.headers.get("accept", ""):
        here = b"?".join(filter(None, (request.scope["raw_path"], request.scope["query_string"])))
        return RedirectResponse(link("sign-in", next=here), 303)
    return None


def _names_loopback(host: str) -> bool:
    """Any other name may be a stranger's, which DNS points at this machine for the moment."""
    name = re.sub(r":\d+$", "", host).strip("[]").lower()
    try:
        return name == "localhost" or ip_address(name).is_loopback
    except ValueError:
        return False


def _is_from_another_site(request: Request) -> bool:
    """Browsers send Sec-Fetch-Site to HTTPS and loopback only; elsewhere Origin tells."""
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("origin")
    return origin is not None and origin.partition("://")[2] != request.headers.get("host")


def _follows_a_link(request: Request) -> bool:
    return request.method == "GET" and request.headers.get("sec-fetch-dest") == "document"
