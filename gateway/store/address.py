"""Where a database is: a file, or a URL whose password must not be shown."""

import os
import re
from pathlib import Path

import sqlalchemy as sa

from planner.errors import InputError

_POSTGRESQL = ("postgres", "postgresql", "postgresql+psycopg")
# A mistyped URL, or libpq's "host=h password=p", must not become a file's name.
_NOT_A_PATH = re.compile(r"://|^(sqlite|postgres(ql)?)(\+\w+)?:|\b(password|dbname) *=", re.I)
# Were it not clear where the password ends, part of it could be shown as the host.
_UNCLEAR = re.compile(r"[@?].*@", re.S)


def parse_address(db: Path | str, flag: str = "--db") -> sa.URL:
    # From a file of settings, a stray line end would otherwise name a new and empty database.
    path = str(db).strip("\ufeff \t\r\n")
    if isinstance(db, str) and _NOT_A_PATH.search(path):
        url = _parse_url(path, flag)
        if url.drivername in _POSTGRESQL:
            return url.set(drivername="postgresql+psycopg")
        path = url.database or ""
    if path in ("", ":memory:"):
        raise InputError(f"{flag}: a database must be kept on disk. Name a file, as gateway.db.")
    # The shell leaves the ~ in --db=~/gateway.db.
    return sa.URL.create("sqlite", database=os.path.expanduser(path))  # noqa: PTH111


def file_of(url: sa.URL) -> Path | None:
    return Path(url.database or "") if url.drivername == "sqlite" else None


def database_name(db: Path | str | sa.URL) -> str:
    """Safe to show: the file's path, or the URL without its password and options."""
    url = db if isinstance(db, sa.URL) else parse_address(db)
    if file_of(url):
        return str(url.database)
    return str(sa.URL.create("postgresql", url.username, None, url.host, url.port, url.database))


def _parse_url(text: str, flag: str) -> sa.URL:
    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        pass
    else:
        if url.drivername in _POSTGRESQL and not _UNCLEAR.search(text):
            return url
        if text.startswith("sqlite:///") and not url.query:
            return url
    raise InputError(
        f"{flag}: cannot read this URL. Give a file's path, sqlite:///PATH or "
        "postgresql://USER:PASSWORD@HOST:PORT/NAME. In a password, write @ as %40 and ? as %3F."
    )
