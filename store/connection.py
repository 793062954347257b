"""Opens a store, brings its schema up to date, and runs transactions on it."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, DBAPIError, SQLAlchemyError

from dvrp_model.log.errors import InputError

#: Every revision in `migrations/versions`, oldest first. Kept here so that Alembic loads only to migrate.
REVISIONS = ("0001", "0002", "0003", "0004")
WAIT_SECONDS = 600
_MIGRATION_LOCK = 0x64767270


class StoreError(InputError):
    """The store cannot do what was asked. It is as it was before."""


class ReadOnlyStore(StoreError):
    """The store may be read, but not written."""


def _forbids_writing(error: object) -> bool:
    of_sqlite, of_postgres = getattr(error, "sqlite_errorname", ""), getattr(error, "sqlstate", None)
    return of_sqlite.startswith("SQLITE_READONLY") or of_postgres in ("25006", "42501")  # read only; no privilege


def without_password(db: str) -> str:
    db = re.sub(r"(?<=://)([^:/@]*):.*@", r"\1:***@", db)
    return re.sub(r"(?i)(password=)[^&\s]*", r"\1***", db)


class Database:
    """A store's database. `label` names it without a password, and `file` is its path if it is SQLite."""

    def __init__(self, db: str) -> None:
        self.label = without_password(db)
        try:
            url = (
                sa.make_url(db)
                if "://" in db
                else sa.URL.create("sqlite", database=str(Path(db).expanduser().absolute()))
            )
            if url.drivername in ("postgres", "postgresql"):
                url = url.set(drivername="postgresql+psycopg")
            self.is_sqlite = url.get_backend_name() == "sqlite"
            arguments = {"timeout": WAIT_SECONDS, "isolation_level": None} if self.is_sqlite else {}
            self.engine = sa.create_engine(url, connect_args=arguments, poolclass=sa.NullPool)
        except (ArgumentError, ValueError):
            raise StoreError("not a file name or a database URL that SQLAlchemy knows", self.label) from None
        except ImportError as error:
            raise StoreError(
                f"the driver {error.name} is missing; for PostgreSQL, install the extra `postgres`", self.label
            ) from None
        if self.is_sqlite and url.database in (None, "", ":memory:"):
            raise StoreError("a store in memory would be lost; name a file", self.label)
        self.file = Path(url.database or "") if self.is_sqlite else None
        self._secrets = [str(secret) for secret in (url.password, url.query.get("password")) if secret]
        self._readable = self._current = False

    def exists(self) -> bool:
        """Whether there is a store here. Looking makes none, and an old one is migrated."""
        if self._readable:
            return True
        try:
            if self.file is not None and not self.file.exists():
                return False
        except OSError as error:
            raise StoreError(f"the store cannot be read: {error.strerror}", self.label) from None
        with self._transaction(write=False) as connection:
            revision = self._revision(connection)
        if revision is not None and revision != REVISIONS[-1]:
            with suppress(ReadOnlyStore):  # the tables from which runs are read are alike in every revision
                self._migrate()
        self._current = self._current or revision == REVISIONS[-1]
        self._readable = revision is not None
        return self._readable

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        with self._transaction(write=False) as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        if not (self.exists() and self._current):
            self._migrate()
        with self._transaction(write=True) as connection:
            yield connection

    @contextmanager
    def _transaction(self, *, write: bool) -> Iterator[sa.Connection]:
        try:
            with self.engine.begin() as connection:
                if self.is_sqlite:
                    connection.exec_driver_sql("PRAGMA foreign_keys = ON")
                    # A writer that took its lock only later could not wait for another: it would fail at once.
                    connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
                yield connection
        except SQLAlchemyError as error:
            cause = str(error.orig if isinstance(error, DBAPIError) else error).strip().partition("\n")[0]
            for secret in self._secrets:
                cause = cause.replace(secret, "***")
            of_the_driver = getattr(error, "orig", None)
            if getattr(of_the_driver, "sqlite_errorname", "") == "SQLITE_IOERR_WRITE":
                cause += "; the disk may be full, or the file at the largest size allowed"
            kind = (
                ReadOnlyStore
                if write and (_forbids_writing(of_the_driver) or self._in_a_read_only_folder())
                else StoreError
            )
            raise kind(f"the store cannot be {'written' if write else 'read'}: {cause}", self.label) from None

    def _in_a_read_only_folder(self) -> bool:
        return self.file is not None and os.path.isdir(self.file.parent) and not os.access(self.file.parent, os.W_OK)

    def _revision(self, connection: sa.Connection) -> str | None:
        tables = sa.inspect(connection).get_table_names()
        if "alembic_version" not in tables or "runs" not in tables:
            if tables and (self.is_sqlite or {"alembic_version", "runs"} & set(tables)):
                raise StoreError("this database is not a dvrp store", self.label)
            return None
        revision: Any = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
        if revision not in REVISIONS:
            cause = (
                f'the store has the schema "{revision}" of a newer dvrp (this one knows {REVISIONS[-1]}); upgrade dvrp'
            )
            raise StoreError(cause, self.label)
        return str(revision)

    def _migrate(self) -> None:
        from alembic import command
        from alembic.config import Config

        config = Config()
        config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
        with self._transaction(write=True) as connection:
            if connection.dialect.name == "postgresql":
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
            if self._revision(connection) != REVISIONS[-1]:  # another process may have been first
                config.attributes["connection"] = connection
                command.upgrade(config, "head")
        self._readable = self._current = True
