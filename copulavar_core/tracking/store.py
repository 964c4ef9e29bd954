"""One user's portfolios and work in progress, in the SQLite file."""

import json
import sqlite3
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from copulavar_core.analysis.limits import LimitUse
from copulavar_core.data.quality.findings import some_of
from copulavar_core.errors import CopulaVarError
from copulavar_core.tracking.database import damaged, store_path, transaction
from copulavar_core.tracking.history import Feed, Issued, Outcome, Risk, Tracked

_LONGEST_NAME = 80
_UPLOADS_KEPT = 10
_FORECAST = "as_of, revision, issued_at, filled_in, positions, value, settings, risk, limits, overnight, weights"


class OvertakenError(CopulaVarError):
    """Another writer changed the portfolio since it was read. Read it again, and repeat the update."""


class Change(NamedTuple):
    """All that one update writes."""

    feed: Feed
    document: bytes
    other_prices: bytes | None
    positions: Mapping[str, bytes]
    holdings: Mapping[str, str]
    forecasts: Sequence[Issued]
    outcomes: Mapping[tuple[str, int], Outcome]  # by the forecast's day and revision
    corrected: Sequence[Issued] = ()  # stored forecasts whose `corrections` have changed


def usable_name(name: str) -> str:
    name = name.strip()
    if not (0 < len(name) <= _LONGEST_NAME and name.isprintable()):
        raise CopulaVarError(f"A portfolio's name needs 1 to {_LONGEST_NAME} characters on one line. Choose another.")
    return name


@dataclass(frozen=True)
class Store:
    """Every query names the `owner`, so that nothing of one user reaches another. Local use has the empty one."""

    owner: str = ""
    path: Path = field(default_factory=store_path)

    def stamps(self) -> dict[str, tuple[int, int]]:
        """The names, each with its `Tracked.stamp`."""
        with transaction(self.path) as db:
            rows = db.execute("SELECT name, id, changes FROM portfolios WHERE owner = ? ORDER BY name", [self.owner])
            return {name: (number, changes) for name, number, changes in rows}

    def latest(self) -> dict[str, Issued]:
        """Each portfolio's latest forecast, without reading its prices."""
        query = f"SELECT {_FORECAST} FROM forecasts WHERE portfolio = ? ORDER BY as_of DESC, revision DESC LIMIT 1"
        with transaction(self.path) as db:
            names = db.execute("SELECT name, id FROM portfolios WHERE owner = ? ORDER BY name", [self.owner])
            return {name: _issued(db.execute(query, [number]).fetchone(), {}, {}) for name, number in names.fetchall()}

    def files_of(self, name: str) -> tuple[str, ...]:
        """Those that its prices are read from."""
        with transaction(self.path) as db:
            row = self._row(db, name)
        return _feed(row[2]).files if row else ()

    def find(self, name: str) -> Tracked | None:
        with transaction(self.path) as db:
            if (row := self._row(db, name)) is None:
                return None
            number, changes, feed = row

            def rows(columns: str, table: str, order: str = "1") -> list[Any]:
                query = f"SELECT {columns} FROM {table} WHERE portfolio = ? ORDER BY {order}"
                return db.execute(query, [number]).fetchall()

            documents = rows("analysis, other_prices", "documents", "portfolio")
            positions = dict(rows("digest, content", "positions"))
            holdings = dict(rows("date, positions", "holdings"))
            forecasts = rows(_FORECAST, "forecasts", "as_of, revision")
            results = rows("as_of, revision, first, last, realized", "outcomes", "id")
            corrections = {
                (day, revision): text for day, revision, text in rows("as_of, revision, factors", "corrections")
            }
        outcomes = {(as_of, revision): Outcome(*outcome) for as_of, revision, *outcome in results}
        try:
            ((document, others),) = documents
            return Tracked(
                name,
                (number, changes),
                _feed(feed),
                zlib.decompress(document),
                others and zlib.decompress(others),
                positions,
                holdings,
                [_issued(each, outcomes, corrections) for each in forecasts],
            )
        except (zlib.error, ValueError):
            raise CopulaVarError(damaged(self.path)) from None

    def open(self, name: str) -> Tracked:
        if (tracked := self.find(name)) is None:
            raise self._unknown(name)
        return tracked

    def write(self, name: str, before: Tracked | None, change: Change) -> None:
        """`before` is what the change was worked out from. The work itself holds no lock."""
        documents = [content and zlib.compress(content, 1) for content in (change.document, change.other_prices)]
        feed = json.dumps(change.feed._asdict())
        with transaction(self.path, writes=True) as db:
            row = self._row(db, name)
            if (row and row[:2]) != (before and before.stamp):
                raise OvertakenError(f"{name} was changed by another program meanwhile. Nothing is lost: try again.")
            if row is None:
                insert = "INSERT INTO portfolios (owner, name, changes, feed) VALUES (?, ?, 0, ?)"
                number = db.execute(insert, [self.owner, usable_name(name), feed]).lastrowid
            else:
                number = row[0]
                db.execute("UPDATE portfolios SET changes = changes + 1, feed = ? WHERE id = ?", [feed, number])
            db.execute("REPLACE INTO documents VALUES (?, ?, ?)", [number, *documents])
            db.executemany(
                "INSERT OR IGNORE INTO positions VALUES (?, ?, ?)",
                [(number, *each) for each in change.positions.items()],
            )
            db.execute("DELETE FROM holdings WHERE portfolio = ?", [number])
            db.executemany(
                "INSERT INTO holdings VALUES (?, ?, ?)", [(number, *each) for each in change.holdings.items()]
            )
            db.executemany(
                f"INSERT INTO forecasts (portfolio, {_FORECAST}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                [(number, *_columns(forecast)) for forecast in change.forecasts],
            )
            db.executemany(
                "INSERT INTO outcomes VALUES (NULL, ?, ?, ?, ?, ?, ?)",
                [(number, *forecast, *outcome) for forecast, outcome in change.outcomes.items()],
            )
            db.executemany(
                "REPLACE INTO corrections VALUES (?, ?, ?, ?)",
                [(number, each.as_of, each.revision, json.dumps(each.corrections)) for each in change.corrected],
            )

    def rename(self, name: str, new_name: str) -> None:
        new_name = usable_name(new_name)
        with transaction(self.path, writes=True) as db:
            if new_name != name and self._row(db, new_name):
                raise CopulaVarError(f"There is already a portfolio called {new_name}. Choose another name.")
            query = "UPDATE portfolios SET name = ? WHERE owner = ? AND name = ?"
            found = db.execute(query, [new_name, self.owner, name]).rowcount
        if not found:
            raise self._unknown(name)

    def delete(self, name: str) -> None:
        with transaction(self.path, writes=True) as db:
            found = db.execute("DELETE FROM portfolios WHERE owner = ? AND name = ?", [self.owner, name]).rowcount
        if not found:
            raise self._unknown(name)

    def draft(self) -> dict[str, str]:
        """The address at which the user last changed something in the dashboard."""
        with transaction(self.path) as db:
            row = db.execute("SELECT address FROM drafts WHERE owner = ?", [self.owner]).fetchone()
        return json.loads(row[0]) if row else {}

    def keep_draft(self, address: Mapping[str, str]) -> None:
        with transaction(self.path, writes=True) as db:
            db.execute("REPLACE INTO drafts VALUES (?, ?)", [self.owner, json.dumps(address)])

    def upload(self, token: str) -> bytes | None:
        with transaction(self.path) as db:
            query = "SELECT content FROM uploads WHERE owner = ? AND token = ?"
            row = db.execute(query, [self.owner, token]).fetchone()
        return row[0] if row else None

    def keep_upload(self, token: str, content: bytes) -> None:
        with transaction(self.path, writes=True) as db:
            db.execute("REPLACE INTO uploads VALUES (NULL, ?, ?, ?)", [self.owner, token, content])
            db.execute(
                "DELETE FROM uploads WHERE id IN (SELECT id FROM uploads WHERE owner = ? ORDER BY id DESC "
                "LIMIT -1 OFFSET ?)",
                [self.owner, _UPLOADS_KEPT],
            )

    def forget_work(self) -> None:
        with transaction(self.path, writes=True) as db:
            db.execute("DELETE FROM drafts WHERE owner = ?", [self.owner])
            db.execute("DELETE FROM uploads WHERE owner = ?", [self.owner])

    def _row(self, db: sqlite3.Connection, name: str) -> Any:
        query = "SELECT id, changes, feed FROM portfolios WHERE owner = ? AND name = ?"
        return db.execute(query, [self.owner, name]).fetchone()

    def _unknown(self, name: str) -> CopulaVarError:
        names = list(self.stamps())
        known = f"Choose from: {some_of(names, 20)}." if names else "None is tracked yet."
        return CopulaVarError(f"There is no portfolio called {name[:_LONGEST_NAME]!r}. {known}")


def _feed(text: str) -> Feed:
    fields: dict[str, Any] = {name: tuple(x) if isinstance(x, list) else x for name, x in json.loads(text).items()}
    return Feed(**fields)


def _columns(forecast: Issued) -> tuple[Any, ...]:
    return (
        forecast.as_of,
        forecast.revision,
        forecast.issued_at,
        forecast.filled_in,
        forecast.positions,
        forecast.value,
        json.dumps(forecast.settings),
        json.dumps([risk._asdict() for risk in forecast.risk]),
        json.dumps([use._asdict() for use in forecast.limits]),
        json.dumps(forecast.overnight),
        forecast.weights.astype("<f8").tobytes(),
    )


def _issued(
    row: Sequence[Any], outcomes: Mapping[tuple[str, int], Outcome], corrections: Mapping[tuple[str, int], str]
) -> Issued:
    as_of, revision, issued_at, filled_in, positions, value, settings, risk, limits, overnight, weights = row
    return Issued(
        as_of,
        revision,
        issued_at,
        bool(filled_in),
        positions,
        value,
        json.loads(settings),
        tuple(Risk(**each) for each in json.loads(risk)),
        tuple(LimitUse(**each) for each in json.loads(limits)),
        np.frombuffer(weights, "<f8"),
        json.loads(overnight),
        outcomes.get((as_of, revision)),
        json.loads(corrections.get((as_of, revision), "{}")),
    )
