"""Connect to SQLite or PostgreSQL, and bring the tables up to date."""

from pathlib import Path
from typing import Any

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import URL, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError

from fairex.errors import InputError, need

_POOL = {"pool_size": 8, "max_overflow": 8, "pool_timeout": 120, "hide_parameters": True}
_EXAMPLE = "Give one like postgresql://USER:PASSWORD@HOST/DATABASE, or leave it out for SQLite."


def connect(folder: Path, address: str | None) -> Engine:
    try:
        url = make_url(address) if address else URL.create("sqlite", database=str(folder / "fairex.sqlite"))
    except (ArgumentError, ValueError):
        raise InputError(f"--database is not a database URL. {_EXAMPLE}") from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        need("psycopg", "service")
        url = url.set(drivername="postgresql+psycopg")
        engine = create_engine(url, pool_pre_ping=True, connect_args={"connect_timeout": 10}, **_POOL)
    elif url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        engine = create_engine(url, connect_args={"timeout": 120}, **_POOL)
        event.listen(engine, "connect", _set_up_sqlite)
    else:
        raise InputError(f"--database names neither PostgreSQL nor a SQLite file. {_EXAMPLE}")
    _migrate(engine)
    return engine


def _set_up_sqlite(connection: Any, _record: object) -> None:
    for pragma in ("journal_mode = WAL", "foreign_keys = ON", "secure_delete = ON"):
        connection.execute(f"PRAGMA {pragma}")


def _migrate(engine: Engine) -> None:
    config = Config()
    config.set_main_option("script_location", "fairex.service:migrations")
    place = engine.url.set(query={}).render_as_string(hide_password=True)
    try:
        with engine.begin() as connection:
            if engine.name == "sqlite":
                # Python's driver opens no transaction for CREATE TABLE, and half a migration must not stay.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
    except CommandError:
        raise InputError(f"{place}: a later fairex wrote this database. Upgrade fairex to open it.") from None
    except DBAPIError as error:
        problem = str(error.orig).strip().partition("\n")[0]
        raise InputError(
            f"{place}: the database cannot be used ({problem}). Check that it is running and is fairex's alone."
        ) from None
