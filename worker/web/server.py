"""Check the settings, take the port, and serve."""

import logging
import os
import re
import socket
import sys
from ipaddress import ip_address
from typing import Any

import uvicorn

from worker.errors import SettingsError
from worker.service.service import Service
from worker.settings import Settings
from worker.store.migrate import prepare
from worker.web.access import Access
from worker.web.app import create_app
from worker.web.team_routes import OPEN_TO_TEAMS

_SHUTDOWN_SECONDS = 5
# A look-up gives up the interpreter lock at each query, and waits this long for a busy thread to return it.
_THREAD_SWITCH_SECONDS = 0.001
_PUBLISHED_TOKEN = "tcap"  # The Compose file's default.

_Address = tuple[Any, ...]
"""A host and a port, and for IPv6 two more numbers."""

_log = logging.getLogger("tcap")


def run(settings: Settings, host: str, port: int, root_path: str = "") -> None:
    family, address = _resolve(host, port)
    service = Service(settings)
    access = Access(service)
    if not ip_address(address[0]).is_loopback and not access.needs_token():
        raise SettingsError(
            f"other machines could reach {host!r}; "
            "set TCAP_API_TOKEN, run `tcap token create`, or serve 127.0.0.1"
        )
    if settings.api_token and settings.api_token.get_secret_value() == _PUBLISHED_TOKEN:
        _log.warning("TCAP_API_TOKEN is the default token, which anyone can know; set another")
    root_path = f"/{root_path.strip('/')}".rstrip("/")
    _check_root_path(root_path)
    with _listen(family, address) as listener:
        # Beside Redis, a database server may be down for now: requests get 503 until it is back.
        if settings.redis_url is None or service.database.file:
            prepare(service.database)
        config = uvicorn.Config(
            create_app(service, access, root_path),
            access_log=False,
            log_config=None,
            ws="none",
            timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
        )
        _log.info(
            "serving %s at %s; jobs go to %s",
            service.database.name,
            _url(listener) + root_path,
            service.queue.description,
        )
        sys.setswitchinterval(_THREAD_SWITCH_SECONDS)
        uvicorn.Server(config).run([listener])


def _check_root_path(root_path: str) -> None:
    if not re.fullmatch(r"(/[A-Za-z0-9_~-][A-Za-z0-9_.~-]*)*", root_path):
        raise SettingsError(
            f"--root-path {root_path!r} must be like /tcap: letters, digits and _.~- between slashes"
        )
    # A path that began so might come with the prefix or without it.
    own = {route.split("/")[1] for route in OPEN_TO_TEAMS} | {"healthz", "metrics", "static"}
    if root_path and (first := root_path.split("/")[1]) in own:
        raise SettingsError(f"--root-path cannot begin with /{first}, as some of tcap's own paths do")


def _resolve(host: str, port: int) -> tuple[socket.AddressFamily, _Address]:
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
    except (OSError, UnicodeError):
        raise SettingsError(f"--host {host!r} is not an address or a known name") from None
    return family, address


def _listen(family: socket.AddressFamily, address: _Address) -> socket.socket:
    try:
        listener = socket.create_server(address, family=family)
    except OSError as error:
        reason = os.strerror(error.errno or 0)
        raise SettingsError(f"cannot listen on port {address[1]} of {address[0]}: {reason}") from None
    # Connections inherit it. Without it, each answer on a kept connection waits 40 ms for an ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _url(listener: socket.socket) -> str:
    host, port, *_ = listener.getsockname()
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
