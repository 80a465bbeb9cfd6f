"""TCAP_REDIS_URL, checked and spelled anew, since redis-py and Celery each read a URL in their own way."""

import re
from typing import Any, NamedTuple
from urllib.parse import SplitResult, parse_qsl, quote, unquote, urlencode, urlsplit

from worker.errors import SettingsError
from worker.settings import Settings

# The options that a URL may have. Others could change how replies look, or how often a command is sent.
_COMMON_OPTIONS = ("db", "username", "password")
_OPTIONS = {
    "redis": _COMMON_OPTIONS,
    "unix": _COMMON_OPTIONS,
    "rediss": (*_COMMON_OPTIONS, "ssl_ca_certs", "ssl_certfile", "ssl_keyfile", "ssl_cert_reqs"),
    "sentinel": (*_COMMON_OPTIONS, "master_name", "sentinel_username", "sentinel_password"),
}
_PLAIN_FORM = "redis://:PASSWORD@HOST:PORT/0"
_SENTINEL_FORM = "sentinel://:PASSWORD@HOST:PORT,HOST:PORT/0?master_name=NAME"
_SENTINEL_SECONDS = 1  # One that is slower than this is passed over for the next.


class Sentinels(NamedTuple):
    """Whom to ask which server is the primary."""

    nodes: list[tuple[str, int]]
    master_name: str
    options: dict[str, Any]
    """For connections to the Sentinels themselves."""


class RedisAddress(NamedTuple):
    name: str
    """For messages: it holds no password."""
    for_redis: str
    """With Sentinels it has no host: only the primary's login and database."""
    for_celery: str
    sentinels: Sentinels | None = None

    @property
    def celery_options(self) -> dict[str, Any]:
        """What Celery needs beside the URL, in the transport options of its broker and of its backend."""
        if self.sentinels is None:
            return {}
        return {"master_name": self.sentinels.master_name, "sentinel_kwargs": self.sentinels.options}


def address(settings: Settings) -> RedisAddress:
    if settings.redis_url is None:
        raise SettingsError("set TCAP_REDIS_URL, such as redis://:PASSWORD@127.0.0.1:6379/0")
    text = settings.redis_url.get_secret_value()
    has_sentinels = text.startswith("sentinel://")
    try:
        return _through_sentinels(text) if has_sentinels else _direct(urlsplit(text))
    except ValueError:
        raise SettingsError(
            f"TCAP_REDIS_URL must be like {_SENTINEL_FORM if has_sentinels else _PLAIN_FORM}, "
            "with special characters in the password percent-encoded"
        ) from None


def _direct(url: SplitResult) -> RedisAddress:
    options = _options(url)
    login = _login(url, options)
    if url.scheme == "unix":
        place, db = login + url.path, int(options.get("db", 0))
        return RedisAddress(url.path, f"unix://{place}?db={db}", f"redis+socket://{place}?virtual_host={db}")
    name = _host_and_port(url.hostname or "localhost", url.port or 6379)
    db = _database(url, options)
    # Unless it is told to, Celery checks no certificate.
    query = "?" + urlencode({"ssl_cert_reqs": "required"} | options) if url.scheme == "rediss" else ""
    whole = f"{url.scheme}://{login}{name}/{db}{query}"
    return RedisAddress(name, whole, whole)


def _through_sentinels(text: str) -> RedisAddress:
    """The hosts are parted by commas, or each has a whole URL, as Celery writes them."""
    urls = [_split_hosts(each) for each in re.split(r";(?=sentinel://)", text)]
    options = {name: value for url, _ in urls for name, value in _options(url).items()}
    first_url, _ = urls[0]
    nodes = [node for _, hosts in urls for node in hosts]
    if "master_name" not in options:
        raise SettingsError(f"TCAP_REDIS_URL must name the primary that Sentinel watches: {_SENTINEL_FORM}")
    login, db = _login(first_url, options), _database(first_url, options)
    sentinel_login = {name: options.get(f"sentinel_{name}") for name in ("username", "password")}
    timeouts = dict.fromkeys(("socket_timeout", "socket_connect_timeout"), _SENTINEL_SECONDS)
    names = [_host_and_port(*node) for node in nodes]
    return RedisAddress(
        f"{options['master_name']} (through Sentinel at {', '.join(names)})",
        f"redis://{login}/{db}",
        ";".join(f"sentinel://{login}{name}/{db}" for name in names),
        Sentinels(nodes, options["master_name"], sentinel_login | timeouts),
    )


def _split_hosts(text: str) -> tuple[SplitResult, list[tuple[str, int]]]:
    """The URL without its hosts, which `urlsplit` would take for one, and the hosts."""
    parts = re.fullmatch(r"(sentinel://(?:[^/?#]*@)?)([^/?#@]+)([/?#].*)?", text)
    if not parts:
        raise ValueError
    hosts = (urlsplit(f"//{host.strip()}") for host in parts[2].split(","))
    nodes = [(host.hostname or "localhost", host.port or 26379) for host in hosts]
    return urlsplit(parts[1] + (parts[3] or "")), nodes


def _options(url: SplitResult) -> dict[str, str]:
    # A stray "@" means that part of the password was taken for something that messages show.
    if url.scheme not in _OPTIONS or "@" in url.path + url.query + url.fragment:
        raise ValueError
    options, known = dict(parse_qsl(url.query)), _OPTIONS[url.scheme]
    if options.keys() - known:
        raise SettingsError(f"TCAP_REDIS_URL: a {url.scheme}:// URL takes no options but {', '.join(known)}")
    if options.get("ssl_cert_reqs", "required") not in ("required", "none"):
        raise SettingsError("TCAP_REDIS_URL: ssl_cert_reqs must be required or none")
    return options


def _login(url: SplitResult, options: dict[str, str]) -> str:
    """As it stands before a URL's host. It is taken out of the options, if it is there."""
    user = options.pop("username", unquote(url.username or ""))
    password = options.pop("password", unquote(url.password or ""))
    return f"{quote(user, safe='')}:{quote(password, safe='')}@" if user or password else ""


def _database(url: SplitResult, options: dict[str, str]) -> int:
    return int(options.pop("db", url.path.strip("/") or 0))


def _host_and_port(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
