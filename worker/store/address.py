"""TCAP_DATABASE_URL, taken apart."""

import re
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from sqlalchemy import URL, exc, make_url

from worker.errors import SettingsError
from worker.jobs.formatting import printable

URL_FORM = (
    "TCAP_DATABASE_URL must be sqlite:///FILE or postgresql://USER:PASSWORD@HOST:PORT/DATABASE, "
    "with special characters in the password percent-encoded"
)
_HOST = r"(\[[0-9A-Fa-f:.]+\]|[\w.%-]+)(?::(\d+))?"
_SEVERAL_HOSTS = re.compile(
    rf"(?P<login>postgres[\w+]*://(?:[^@]*@)?)(?P<hosts>{_HOST}(?:,{_HOST})+)(?P<rest>[/?].*)?"
)
_SCHEMA_BYTES = 63


class DatabaseAddress(NamedTuple):
    url: URL
    name: str
    """For messages: it holds no password."""
    file: Path | None = None
    """SQLite's file. None means PostgreSQL."""
    schema: str | None = None
    """The PostgreSQL schema that `?schema=` names."""


def parse_address(text: str) -> DatabaseAddress:
    # SQLAlchemy cannot parse a list of hosts, so it gets the URL without them.
    hosts = None
    if several := _SEVERAL_HOSTS.fullmatch(text):
        hosts, text = several["hosts"], several["login"] + (several["rest"] or "")
    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        raise SettingsError(URL_FORM) from None
    backend = url.get_backend_name()
    if backend == "sqlite" and url.database and url.database != ":memory:":
        file = Path(url.database)
        return DatabaseAddress(url.set(drivername="sqlite"), str(file), file)
    # A stray "@" means that part of the password was taken for something that messages show.
    if backend not in ("postgresql", "postgres") or "@" in f"{url.host}{url.database}":
        raise SettingsError(URL_FORM)
    return _postgres_address(url, hosts)


def _postgres_address(url: URL, hosts: str | None) -> DatabaseAddress:
    query = dict(url.query)
    schema = query.pop("schema", None)
    if schema is not None and not _is_schema_name(schema):
        raise SettingsError(f"TCAP_DATABASE_URL: ?schema= takes one name of at most {_SCHEMA_BYTES} bytes")
    if hosts:
        query = {**_host_list(hosts), **query}
    name = _without_password(url, hosts)
    url = url.set(drivername="postgresql+psycopg", query=query)
    if schema:
        return DatabaseAddress(url, f"{name}?schema={schema}", schema=str(schema))
    return DatabaseAddress(url, name)


def _without_password(url: URL, hosts: str | None) -> str:
    login = ""
    if url.username:
        login = f"{url.username}:***@" if url.password else f"{url.username}@"
    if hosts is None:
        hosts = URL.create("", host=url.host, port=url.port).render_as_string().removeprefix("://")
    return f"postgresql://{login}{hosts}/{url.database or ''}"


def _is_schema_name(name: object) -> bool:
    return isinstance(name, str) and printable(name) == name and len(name.encode()) <= _SCHEMA_BYTES


def _host_list(hosts: str) -> dict[str, str]:
    """libpq's `host1:port,host2:port`, in the form that SQLAlchemy knows. A standby is passed over."""
    found = re.findall(_HOST, hosts)
    return {
        "host": ",".join(unquote(host).strip("[]") for host, _ in found),
        "port": ",".join(port or "5432" for _, port in found),
        "target_session_attrs": "primary",
    }
