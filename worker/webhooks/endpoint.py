"""A subscriber's URL: which addresses it may have, and one signed request to it."""

import http.client
import logging
import socket
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from ipaddress import IPv4Address, IPv6Address, IPv6Network, ip_address
from typing import NamedTuple
from urllib.parse import SplitResult, urlsplit

import orjson
import standardwebhooks
from urllib3 import BaseHTTPResponse, Retry
from urllib3.connection import HTTPConnection, HTTPSConnection
from urllib3.exceptions import ConnectTimeoutError, HTTPError, InvalidHeader

from tcap_solver import __version__, quoted
from worker.errors import SettingsError
from worker.ledger.entries import LedgerEntry

Resolver = Callable[[str], Sequence[str]]

TIMEOUT_SECONDS = 15
_CONNECT_SECONDS = 5
_MAX_URL_LENGTH = 2000
_MAX_BYTES_READ = 2**16
_NAT64 = IPv6Network("64:ff9b::/96")

# Its warnings quote the URL, whose query may hold a key.
logging.getLogger("urllib3").setLevel(logging.ERROR)


class Reply(NamedTuple):
    status: int
    retry_after: float
    """For how many seconds the subscriber asked to be left alone; 0 if it did not ask."""


class NotDeliveredError(Exception):
    """No reply came. The message holds nothing from the URL's path or query, which may be secret."""


def resolve(host: str) -> list[str]:
    found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
    return list(dict.fromkeys(str(address[0]) for *_, address in found))


class Endpoint:
    """It keeps its connection from one request to the next. It uses no proxy, and follows no redirect."""

    def __init__(self, url: str, allow_private: bool, resolver: Resolver = resolve) -> None:
        if not _is_usable(url):
            raise SettingsError(
                "a webhook's URL must be like https://HOST/PATH, in ASCII, with no spaces, user or password"
            )
        self._url = urlsplit(url)
        self._host = self._url.hostname or ""
        self._allow_private = allow_private
        self._resolver = resolver
        self._connection: HTTPConnection | None = None

    def addresses(self) -> Sequence[str]:
        """Raises SettingsError unless the host has addresses, and all of them are allowed."""
        try:
            found = self._resolver(self._host)
        except (OSError, UnicodeError):
            raise SettingsError(f"the host {quoted(self._host)} is not known") from None
        for address in found:
            if not self._allow_private and not _is_public(ip_address(address)):
                raise SettingsError(
                    f"the host {quoted(self._host)} is at {address}, which is not a public address; "
                    "set TCAP_WEBHOOK_ALLOW_PRIVATE=true to allow that"
                )
        return found

    def send(self, entry: LedgerEntry, secret: str) -> Reply:
        body = orjson.dumps({"type": entry.kind, "timestamp": entry.at, "data": as_event(entry)})
        try:
            return self._post(body, _signed_headers(entry, body, secret))
        except (http.client.HTTPException, HTTPError):
            self.close()
            raise NotDeliveredError("its answer is not HTTP, or was cut short") from None
        except (OSError, SettingsError) as error:
            self.close()
            raise NotDeliveredError(str(error)) from None

    def close(self) -> None:
        if self._connection:
            self._connection.close()

    def _post(self, body: bytes, headers: dict[str, str]) -> Reply:
        if self._connection is None or not self._connection.is_connected:
            self.close()
            self._connection = self._connect()
        headers = headers | {"Host": self._url.netloc}
        with _time_limit(self._connection):
            self._connection.request("POST", _target(self._url), body, headers, preload_content=False)
            response = self._connection.getresponse()
            with suppress(HTTPError):  # The status is all that counts.
                response.read(_MAX_BYTES_READ, decode_content=False)
        if not response.isclosed():  # The rest of its body would pass for the next reply.
            response.close()
            self.close()
        return Reply(response.status, _retry_after(response))

    def _connect(self) -> HTTPConnection:
        """To an address that was just checked, since a second look-up of the name could give another."""
        reason = "the host has no address"
        for address in self.addresses():
            connection = self._connection_to(address)
            try:
                connection.connect()
            except ConnectTimeoutError as error:  # A refused connection is one too.
                reason = f"cannot connect: {error.__cause__}"
                continue
            connection.timeout = TIMEOUT_SECONDS
            connection.response_class = _FinalResponse
            return connection
        raise NotDeliveredError(reason)

    def _connection_to(self, address: str) -> HTTPConnection:
        if self._url.scheme == "https":
            port = self._url.port or 443
            return HTTPSConnection(address, port, timeout=_CONNECT_SECONDS, server_hostname=self._host)
        return HTTPConnection(address, self._url.port or 80, timeout=_CONNECT_SECONDS)


class _FinalResponse(http.client.HTTPResponse):
    """Passes over interim responses, such as 103 Early Hints. Python passes over 100 Continue alone."""

    def begin(self) -> None:
        super().begin()
        while self.status < 200:
            self.headers = None  # type: ignore[assignment]  # Or `begin` would think that it is done.
            super().begin()


def as_event(entry: LedgerEntry) -> dict[str, object]:
    """With its hash, by which a reader can tell it from another that got its number after a restore."""
    return entry.describe() | {"hash": entry.leaf().hex()}


def _is_usable(url: str) -> bool:
    if not url.isascii() or not url.isprintable() or " " in url or len(url) > _MAX_URL_LENGTH:
        return False
    try:
        parts = urlsplit(url)
        has_address = bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False
    return has_address and parts.scheme in ("http", "https") and "@" not in parts.netloc


def _target(url: SplitResult) -> str:
    path = url.path or "/"
    return f"{path}?{url.query}" if url.query else path


def _signed_headers(entry: LedgerEntry, body: bytes, secret: str) -> dict[str, str]:
    message_id = f"msg_{entry.number}_{entry.leaf().hex()[:16]}"
    now = datetime.now(UTC)
    return {
        "Content-Type": "application/json",
        "User-Agent": f"tcap/{__version__}",
        "webhook-id": message_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": standardwebhooks.Webhook(secret).sign(message_id, now, body.decode()),
    }


def _retry_after(response: BaseHTTPResponse) -> float:
    """The header holds a number of seconds, or a date."""
    try:
        return Retry().get_retry_after(response) or 0
    except (InvalidHeader, ValueError, OverflowError):
        return 0


def _is_public(address: IPv4Address | IPv6Address) -> bool:
    if isinstance(address, IPv6Address):
        # These forms lead on to an IPv4 address, which is the one that counts.
        if address in _NAT64:
            return _is_public(IPv4Address(address.packed[-4:]))
        if inner := address.ipv4_mapped or address.sixtofour:
            return _is_public(inner)
        if address.is_site_local:
            return False
    return address.is_global and not address.is_multicast and not address.is_reserved


@contextmanager
def _time_limit(connection: HTTPConnection) -> Iterator[None]:
    """A socket's own timeout starts again with every byte, so a reply that drips would never meet it."""
    alarm = threading.Timer(TIMEOUT_SECONDS, _shut_down, [connection.sock])
    alarm.daemon = True
    alarm.start()
    try:
        yield
    finally:
        alarm.cancel()


def _shut_down(connected: socket.socket) -> None:
    with suppress(OSError):
        socket.socket.shutdown(
            connected, socket.SHUT_RDWR
        )  # The plain method, which leaves TLS's state alone.
