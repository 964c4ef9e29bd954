"""The SQLite file: where it is, its schema, and transactions that happen whole or not at all."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import platformdirs

from copulavar_core.errors import CopulaVarError

HOME_VARIABLE = "COPULAVAR_HOME"
FILE_NAME = "portfolios.sqlite"
_APPLICATION = 0x43566152  # "CVaR"
_PATIENCE = 60.0  # seconds to wait for another writer

# Step n leads from version n to n + 1. A step that was released never changes: add another.
_STEPS = [
    [
        """CREATE TABLE portfolios (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            owner TEXT NOT NULL,     -- empty for local use
            name TEXT NOT NULL,
            changes INTEGER NOT NULL,  -- counts the updates, so that a writer can tell that it was overtaken
            feed TEXT NOT NULL,      -- JSON: where the command last read prices
            UNIQUE (owner, name))""",
        """CREATE TABLE documents (
            portfolio INTEGER PRIMARY KEY REFERENCES portfolios ON DELETE CASCADE,
            analysis BLOB NOT NULL,  -- a saved analysis with its prices, compressed by zlib
            other_prices BLOB)       -- another, for the assets that the first does not use""",
        """CREATE TABLE positions (
            portfolio INTEGER NOT NULL REFERENCES portfolios ON DELETE CASCADE,
            digest TEXT NOT NULL,
            content BLOB NOT NULL,   -- one date of a saved analysis's holdings, compressed by zlib
            PRIMARY KEY (portfolio, digest))""",
        """CREATE TABLE holdings (
            portfolio INTEGER NOT NULL REFERENCES portfolios ON DELETE CASCADE,
            date TEXT NOT NULL,
            positions TEXT NOT NULL,
            PRIMARY KEY (portfolio, date))""",
        """CREATE TABLE forecasts (
            portfolio INTEGER NOT NULL REFERENCES portfolios ON DELETE CASCADE,
            as_of TEXT NOT NULL,
            revision INTEGER NOT NULL,
            issued_at TEXT NOT NULL,
            filled_in INTEGER NOT NULL,
            positions TEXT NOT NULL,
            value REAL,
            settings TEXT NOT NULL,  -- JSON, as are risk, limits and overnight
            risk TEXT NOT NULL,
            limits TEXT NOT NULL,
            overnight TEXT NOT NULL,
            weights BLOB NOT NULL,   -- little-endian doubles, in the order of the positions
            PRIMARY KEY (portfolio, as_of, revision))""",
        """CREATE TRIGGER forecasts_stay BEFORE UPDATE ON forecasts
            BEGIN SELECT RAISE(ABORT, 'A forecast is never rewritten.'); END""",
        """CREATE TABLE outcomes (
            id INTEGER PRIMARY KEY,  -- of several for one forecast, the last stands
            portfolio INTEGER NOT NULL REFERENCES portfolios ON DELETE CASCADE,
            as_of TEXT NOT NULL,
            revision INTEGER NOT NULL,
            first TEXT NOT NULL,
            last TEXT NOT NULL,
            realized REAL NOT NULL)""",
        """CREATE TABLE drafts (
            owner TEXT PRIMARY KEY,
            address TEXT NOT NULL)   -- JSON: the dashboard's latest""",
        """CREATE TABLE uploads (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            owner TEXT NOT NULL,
            token TEXT NOT NULL,
            content BLOB NOT NULL,   -- a ZIP file
            UNIQUE (owner, token))""",
    ],
    [
        """CREATE TABLE corrections (
            portfolio INTEGER NOT NULL REFERENCES portfolios ON DELETE CASCADE,
            as_of TEXT NOT NULL,
            revision INTEGER NOT NULL,
            factors TEXT NOT NULL,   -- JSON: by asset, its corrected price over the one that the forecast had
            PRIMARY KEY (portfolio, as_of, revision))""",
    ],
]
VERSION = len(_STEPS)


def store_path() -> Path:
    chosen = os.environ.get(HOME_VARIABLE)
    return (Path(chosen).expanduser() if chosen else platformdirs.user_data_path("copulavar", False)) / FILE_NAME


@contextmanager
def transaction(path: Path, writes: bool = False) -> Iterator[sqlite3.Connection]:
    """A reader sees one state of the store, and makes no file if there is none."""
    try:
        with closing(_connect(path, writes)) as connection:
            connection.execute("PRAGMA foreign_keys = ON")
            connection.execute("PRAGMA secure_delete = ON")
            connection.execute("PRAGMA synchronous = FULL")
            _upgrade(connection, path)
            connection.execute("BEGIN IMMEDIATE" if writes else "BEGIN")
            yield connection
            connection.execute("COMMIT")  # closing without it undoes everything
    except (sqlite3.OperationalError, OSError) as error:
        raise CopulaVarError(_explained(error, path)) from None
    except sqlite3.DatabaseError as error:
        if type(error) is not sqlite3.DatabaseError:
            raise
        raise CopulaVarError(damaged(path)) from None


def damaged(path: Path) -> str:
    return f"{path} is damaged, or is no store of portfolios. It was left as it is. Restore a copy, or move it away."


def _connect(path: Path, writes: bool) -> sqlite3.Connection:
    if not path.exists():
        if not writes:
            return sqlite3.connect(":memory:", isolation_level=None)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(mode=0o600)
    return sqlite3.connect(path, timeout=_PATIENCE, isolation_level=None)


def _upgrade(connection: sqlite3.Connection, path: Path) -> None:
    if _version(connection, path) == VERSION:
        return
    connection.execute("BEGIN IMMEDIATE")
    for step in _STEPS[_version(connection, path) :]:  # asked again, as another process may have been first
        for statement in step:
            connection.execute(statement)
    connection.execute(f"PRAGMA application_id = {_APPLICATION}")
    connection.execute(f"PRAGMA user_version = {VERSION}")
    connection.execute("COMMIT")


def _version(connection: sqlite3.Connection, path: Path) -> int:
    version, application, tables = connection.execute(
        "SELECT user_version, application_id, (SELECT count(*) FROM sqlite_master) "
        "FROM pragma_user_version, pragma_application_id"
    ).fetchone()
    if tables and application != _APPLICATION:
        raise CopulaVarError(damaged(path))
    if version > VERSION:
        raise CopulaVarError(
            f"{path} is from a newer copulavar: it has version {version}, and this one reads up to {VERSION}. "
            "Upgrade copulavar to open it."
        )
    return int(version)


def _explained(error: Exception, path: Path) -> str:
    if getattr(error, "sqlite_errorname", "").startswith("SQLITE_BUSY"):
        return f"Another program is holding {path}. Nothing was changed. Try again when it has finished."
    cause = getattr(error, "strerror", None) or error
    return (
        f"Cannot use {path}: {cause}. Nothing was changed. Check that the disk has room and the folder can be "
        f"written, or name another folder in {HOME_VARIABLE}."
    )
