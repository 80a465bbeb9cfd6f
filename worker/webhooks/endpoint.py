"""One subscriber's address: which are allowed, and a request signed as Standard Webhooks says."""

import hmac
import socket
import ssl
import threading
import time
from base64 import b64decode, b64encode
from collections.abc import Callable, Sequence
from contextlib import suppress
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from ipaddress import IPv4Address, IPv6Address, IPv6Network, ip_address
from typing import NamedTuple
from urllib.parse import urlsplit

import orjson

from tcap_solver import __version__, quoted
from worker.errors import SettingsError
from worker.ledger.entries import LedgerEntry

Resolver = Callable[[str], Sequence[str]]

TIMEOUT_SECONDS = 15
_CONNECT_SECONDS = 5
_MOST_BYTES_READ = 2**16
_NAT64 = IPv6Network("64:ff9b::/96")


class Answer(NamedTuple):
    status: int
    retry_after: float
    """Seconds that the endpoint asked to be left alone; 0 if it did not ask."""


class NotDeliveredError(Exception):
    """No answer came. The message holds nothing from the URL's path or query, which may be secret."""


def resolve(host: str) -> list[str]:
    return [
        *dict.fromkeys(str(found[4][0]) for found in socket.getaddrinfo(host, None, type=socket.SOCK_STREAM))
    ]


class Endpoint:
    """It keeps its connection from one request to the next. It uses no proxy, and follows no redirect."""

    def __init__(self, url: str, allow_private: bool, resolver: Resolver = resolve) -> None:
        try:
            parts = urlsplit(url)
            self._is_secure = parts.scheme == "https"
            self._host, self._port = parts.hostname or "", parts.port or (443 if self._is_secure else 80)
            is_plain = url.isascii() and url.isprintable() and " " not in url and len(url) <= 2000
            if parts.scheme not in ("http", "https") or not self._host or "@" in parts.netloc or not is_plain:
                raise ValueError
        except ValueError:
            raise SettingsError(
                "a webhook's URL must be like https://HOST/PATH, in ASCII, with no spaces, user or password"
            ) from None
        self._target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
        self._allow_private, self._resolver = allow_private, resolver
        self._connection: HTTPConnection | None = None

    def addresses(self) -> Sequence[str]:
        """Raises SettingsError unless the host has addresses, and all of them are allowed."""
        try:
            found = self._resolver(self._host)
        except (OSError, UnicodeError):
            raise SettingsError(f"the host {quoted(self._host)} is not known") from None
        for address in () if self._allow_private else found:
            if not _is_public(ip_address(address)):
                raise SettingsError(
                    f"the host {quoted(self._host)} is at {address}, which is not a public address; "
                    "set TCAP_WEBHOOK_ALLOW_PRIVATE=true to allow that"
                )
        return found

    def send(self, entry: LedgerEntry, secret: str) -> Answer:
        body = orjson.dumps({"type": entry.kind, "timestamp": entry.at, "data": as_event(entry)})
        try:
            connection = self._connection if self._connection and self._connection.sock else self._connect()
            self._connection = connection
            # A socket's own timeout starts again with every byte, so a slow drip would never meet it.
            alarm = threading.Timer(TIMEOUT_SECONDS, _cut, [connection.sock])
            alarm.daemon = True
            alarm.start()
            try:
                connection.request("POST", self._target, body, _headers(entry, body, secret))
                with connection.getresponse() as response:
                    with suppress(OSError, HTTPException):  # The status is all that counts.
                        response.read(_MOST_BYTES_READ)
                    if not response.isclosed():
                        self.close()
                    pause = response.getheader("Retry-After", "")
                    return Answer(response.status, int(pause[:9]) if pause.isdecimal() else 0)
            finally:
                alarm.cancel()
        except (OSError, HTTPException, SettingsError) as error:
            self.close()
            reason = "its answer is not HTTP, or was cut short" if isinstance(error, HTTPException) else error
            raise NotDeliveredError(str(reason)) from None

    def close(self) -> None:
        if self._connection:
            self._connection.close()

    def _connect(self) -> HTTPConnection:
        """To an address that was just checked: a second look-up could give another."""
        failure = OSError("the host has no address")
        for address in self.addresses():
            try:
                plain = socket.create_connection((address, self._port), _CONNECT_SECONDS)
            except OSError as error:
                failure = error
                continue
            plain.settimeout(TIMEOUT_SECONDS)
            plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if not self._is_secure:
                connection = HTTPConnection(self._host, self._port)
                connection.sock = plain
                return connection
            context = ssl.create_default_context()
            connection = HTTPSConnection(self._host, self._port, context=context)
            connection.sock = context.wrap_socket(plain, server_hostname=self._host)
            return connection
        raise failure


def as_event(entry: LedgerEntry) -> dict[str, object]:
    """With its hash, by which a reader can tell it from another that got its number after a restore."""
    return entry.describe() | {"hash": entry.leaf().hex()}


def _headers(entry: LedgerEntry, body: bytes, secret: str) -> dict[str, str]:
    message_id, now = f"msg_{entry.number}_{entry.leaf().hex()[:16]}", int(time.time())
    signature = hmac.digest(
        b64decode(secret.removeprefix("whsec_")), f"{message_id}.{now}.".encode() + body, "sha256"
    )
    return {
        "Content-Type": "application/json",
        "User-Agent": f"tcap/{__version__}",
        "webhook-id": message_id,
        "webhook-timestamp": str(now),
        "webhook-signature": f"v1,{b64encode(signature).decode()}",
    }


def _is_public(address: IPv4Address | IPv6Address) -> bool:
    if isinstance(address, IPv6Address):
        # These forms lead on to an IPv4 address, which is the one that counts.
        inner = (
            IPv4Address(address.packed[-4:])
            if address in _NAT64
            else address.ipv4_mapped or address.sixtofour
        )
        if inner:
            return _is_public(inner)
        if address.is_site_local:
            return False
    return address.is_global and not address.is_multicast and not address.is_reserved


def _cut(connected: socket.socket) -> None:
    with suppress(OSError):
        socket.socket.shutdown(connected, socket.SHUT_RDWR)  # The plain method, which TLS does not wait on.
