"""Every request passes here: who may ask, and what a browser may do with the answer."""

import re
from collections.abc import Awaitable, Callable
from ipaddress import ip_address

from fastapi import HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from worker.web.credentials import has_bearer, has_session
from worker.web.failures import failure
from worker.web.responses import is_page, link

_OPEN = re.compile(r"/healthz|/sign-in|/static/[\w.]+")
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


async def guard(request: Request, route: Callable[[Request], Awaitable[Response]]) -> Response:
    response = await _refusal(request) or await route(request)
    response.headers.update(_HEADERS)
    return response


async def _refusal(request: Request) -> Response | None:
    secret = request.app.state.service.settings.api_token
    token = secret.get_secret_value() if secret else None
    if token and has_bearer(request, token):
        return None
    if not token and not _names_loopback(request.headers.get("host", "")):
        reason = "Host: without TCAP_API_TOKEN, only localhost and loopback addresses are served"
        return await failure(request, HTTPException(403, reason))
    if _is_from_another_site(request) and not _follows_a_link(request):
        return await failure(request, HTTPException(403, "Origin: other sites' pages may not call tcap"))
    if token and not _OPEN.fullmatch(request.scope["path"]) and not has_session(request, token):
        return await _ask_for_token(request)
    return None


async def _ask_for_token(request: Request) -> Response:
    if is_page(request) and request.method == "GET" and "text/html" in request.headers.get("accept", ""):
        here = b"?".join(filter(None, (request.scope["raw_path"], request.scope["query_string"])))
        return RedirectResponse(link("sign-in", next=here), 303)
    reason = "Authorization: send the server's TCAP_API_TOKEN as a bearer token"
    return await failure(request, HTTPException(401, reason, {"WWW-Authenticate": "Bearer"}))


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
