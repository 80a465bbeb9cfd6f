"""TCAP_DATABASE_URL, taken apart."""

import re
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from sqlalchemy import URL, exc, make_url

from worker.errors import SettingsError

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
    schema: str | None = None
    """The PostgreSQL schema that `?schema=` names."""


def parse_address(text: str) -> DatabaseAddress:
    several = _SEVERAL_HOSTS.fullmatch(text)
    try:
        url = make_url(several["login"] + (several["rest"] or "") if several else text)
    except (exc.ArgumentError, ValueError):
        raise SettingsError(URL_FORM) from None
    backend = url.get_backend_name()
    if backend == "sqlite" and url.database and url.database != ":memory:":
        return DatabaseAddress(url.set(drivername="sqlite"), str(Path(url.database)), Path(url.database))
    # A stray "@" means that part of the password was taken for something that messages show.
    if backend not in ("postgresql", "postgres") or "@" in f"{url.host}{url.database}":
        raise SettingsError(URL_FORM)
    schema = url.query.get("schema")
    if schema is not None and not _is_schema_name(schema):
        raise SettingsError(f"TCAP_DATABASE_URL: ?schema= takes one name of at most {_SCHEMA_BYTES} bytes")
    login = f"{url.username}{':***' * bool(url.password)}@" if url.username else ""
    hosts = several["hosts"] if several else URL.create("", host=url.host, port=url.port).render_as_string()
    name = f"postgresql://{login}{hosts.removeprefix('://')}/{url.database or ''}"
    query = (_host_list(several["hosts"]) if several else {}) | dict(url.query)
    query.pop("schema", None)
    url = url.set(drivername="postgresql+psycopg", query=query)
    return (
        DatabaseAddress(url, f"{name}?schema={schema}", schema=str(schema))
        if schema
        else DatabaseAddress(url, name)
    )


def _is_schema_name(name: object) -> bool:
    return isinstance(name, str) and name.isprintable() and len(name.encode()) <= _SCHEMA_BYTES


def _host_list(hosts: str) -> dict[str, str]:
    """libpq's `host1:port,host2:port`, in the form that SQLAlchemy knows. A standby is passed over."""
    found = re.findall(_HOST, hosts)
    return {
        "host": ",".join(unquote(host).strip("[]") for host, _ in found),
        "port": ",".join(port or "5432" for _, port in found),
        "target_session_attrs": "primary",
    }
