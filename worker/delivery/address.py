"""TCAP_REDIS_URL, checked and spelled anew, since redis-py and Celery each read a URL in their own way."""

from typing import NamedTuple
from urllib.parse import SplitResult, parse_qsl, quote, unquote, urlencode, urlsplit

from worker.errors import SettingsError
from worker.settings import Settings

# Any other could change what replies look like, or how often a command is sent.
_OPTIONS = ("db", "username", "password")
_TLS_OPTIONS = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile", "ssl_cert_reqs")


class Address(NamedTuple):
    name: str
    """For messages: it holds no password."""
    for_redis: str
    for_celery: str


def address(settings: Settings) -> Address:
    if settings.redis_url is None:
        raise SettingsError("set TCAP_REDIS_URL, such as redis://:PASSWORD@127.0.0.1:6379/0")
    try:
        return _spelled(urlsplit(settings.redis_url.get_secret_value()))
    except ValueError:
        raise SettingsError(
            "TCAP_REDIS_URL must be like redis://:PASSWORD@HOST:PORT/0, "
            "with special characters in the password percent-encoded"
        ) from None


def _spelled(url: SplitResult) -> Address:
    # A stray "@" means that part of the password was taken for something that messages show.
    if url.scheme not in ("redis", "rediss", "unix") or "@" in url.path + url.query + url.fragment:
        raise ValueError
    options = _options(url)
    user = options.pop("username", unquote(url.username or ""))
    password = options.pop("password", unquote(url.password or ""))
    login = f"{quote(user, safe='')}:{quote(password, safe='')}@" if user or password else ""
    if url.scheme == "unix":
        place, db = login + url.path, int(options.get("db", 0))
        return Address(url.path, f"unix://{place}?db={db}", f"redis+socket://{place}?virtual_host={db}")
    host, db = url.hostname or "localhost", int(options.pop("db", url.path.strip("/") or 0))
    name = f"{f'[{host}]' if ':' in host else host}:{url.port or 6379}"
    # Unless it is told to, Celery checks no certificate.
    query = "?" + urlencode({"ssl_cert_reqs": "required"} | options) if url.scheme == "rediss" else ""
    spelled = f"{url.scheme}://{login}{name}/{db}{query}"
    return Address(name, spelled, spelled)


def _options(url: SplitResult) -> dict[str, str]:
    options, known = dict(parse_qsl(url.query)), _OPTIONS + (_TLS_OPTIONS if url.scheme == "rediss" else ())
    if options.keys() - known:
        raise SettingsError(f"TCAP_REDIS_URL: a {url.scheme}:// URL takes no options but {', '.join(known)}")
    if options.get("ssl_cert_reqs", "required") not in ("required", "none"):
        raise SettingsError("TCAP_REDIS_URL: ssl_cert_reqs must be required or none")
    return options
