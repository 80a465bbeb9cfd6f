"""The token, and the cookie that stands for it in a browser."""

import hashlib
import hmac
import time

from fastapi import Request

COOKIE = "tcap_session"
SESSION_SECONDS = 12 * 3600


def is_token(given: bytes, token: str) -> bool:
    # Digests are of one length, so the time taken does not even tell the token's.
    return hmac.compare_digest(hashlib.sha256(given).digest(), hashlib.sha256(token.encode()).digest())


def has_bearer(request: Request, token: str) -> bool:
    scheme, _, given = request.headers.get("authorization", "").partition(" ")
    return scheme.lower() == "bearer" and is_token(given.strip().encode("latin-1"), token)


def new_session(token: str) -> str:
    """Its end, signed with the token. So no server keeps sessions, and a new token ends them all."""
    return _signed(str(int(time.time()) + SESSION_SECONDS), token)


def has_session(request: Request, token: str) -> bool:
    session = request.cookies.get(COOKIE, "")
    end = session.partition(".")[0]
    return hmac.compare_digest(session.encode(), _signed(end, token).encode()) and time.time() < int(end)


def _signed(end: str, token: str) -> str:
    return f"{end}.{hmac.digest(token.encode(), f'tcap session until {end}'.encode(), 'sha256').hex()}"
