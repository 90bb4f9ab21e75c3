"""From a PostgreSQL URL, in libpq's form or SQLAlchemy's, to what psycopg connects with."""

import os
import re
from contextlib import suppress
from typing import Any
from urllib.parse import quote, unquote

import psycopg
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from sqlalchemy.dialects.postgresql.psycopg import dialect
from sqlalchemy.engine import make_url
from sqlalchemy.exc import SQLAlchemyError

from sanitizers.errors import InputError

# A stray @ or ? would move the end of the password, and send the rest of it out as a host's name.
_URL = re.compile(
    r"[\w+]+://(?:(?P<user>[^:/?]*)(?::(?P<password>[^@?]*))?@)?"
    r"(?P<hosts>[^@/?]*)(?P<path>[^@?]*)(?P<query>[^@]*)"
)
# Hosts that only libpq reads: with an escape, or several with a port before the last.
_ONLY_LIBPQ = re.compile(r"%|:.*,|,.*\[")
_PASSWORD_OPTION = re.compile(r"(?<=[?&])(?:ssl)?password=[^&]*")


def connection_strings(url: str) -> list[str]:
    """To be tried in order. Usually one; but a + in an option is a space only to SQLAlchemy."""
    parts = _URL.fullmatch(url.strip())
    # libpq would stop reading at a NUL, and fall back on its default server.
    if parts and "\0" not in unquote(url):
        query = parts["query"]
        plus_in_password = _PASSWORD_OPTION.sub(lambda found: found[0].replace("+", "%2B"), query)
        queries = (plus_in_password, query, query.replace("+", "%2B"))
        with suppress(SQLAlchemyError, psycopg.Error, ValueError, TypeError):
            return list(dict.fromkeys(_connection_string(parts, each) for each in queries))
    raise InputError(
        "The database URL is malformed or has an unknown option. Write it as "
        "postgresql://user:password@host:port/database, with @ ? & and % in a password written "
        "as %40 %3F %26 and %25. Or leave the password out and set PGPASSWORD."
    )


def _connection_string(parts: re.Match[str], query: str) -> str:
    given: dict[str, Any] | None = None
    if not _ONLY_LIBPQ.search(parts["hosts"]):
        with suppress(SQLAlchemyError, ValueError):
            url = make_url(parts.string[: parts.start("query")] + query)
            _, given = dialect().create_connect_args(url)  # type: ignore[no-untyped-call]
    if given is None:
        # libpq would end the password at a slash.
        login = (quote(unquote(parts[name] or ""), safe="") for name in ("user", "password"))
        given = conninfo_to_dict(
            f"postgresql://{':'.join(login)}@{parts['hosts']}{parts['path']}{query}"
        )
        if not re.fullmatch("[0-9,]*", str(given.get("port", ""))):
            raise ValueError("a port is not a number")
    timeout = os.environ.get("PGCONNECT_TIMEOUT", "30")
    usual = {"connect_timeout": timeout, "fallback_application_name": "audit"}
    return make_conninfo(**{**usual, **given, "client_encoding": "UTF8"})
