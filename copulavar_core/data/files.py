"""Plain CSV files: a header row, dates in the first column, and a column of prices for each asset.

What this reader cannot be sure of, it refuses.
"""

import codecs
import csv
import io
import os
import re
from collections.abc import Sequence
from pathlib import Path, PurePath

import pandas as pd

from copulavar_core.data.cells import date_readings, read_dates, read_numbers, refuse_points_that_may_be_thousands
from copulavar_core.data.prices import Prices
from copulavar_core.errors import CopulaVarError
from copulavar_core.wording import Routine, count

_CLOSES = ("adjclose", "adjustedclose", "adjusted", "close", "closelast", "last", "price")  # best first
_OTHER_FIELDS = {"open", "high", "low", "volume", "vol"}
_MAX_TITLE_LINES = 20
_LAYOUT = "Save it as CSV with one header row, dates like 2018-12-31 first, then a column for each asset."

Row = tuple[int, list[str]]  # line number and cells


def read_prices(*paths: str | os.PathLike[str]) -> Prices:
    """The assets of one or more CSV files, joined by date."""
    files = []
    for path in map(Path, paths):
        try:
            files.append((path.name, path.read_bytes()))
        except OSError as error:
            raise CopulaVarError(f"Cannot open {path}: {error.strerror}. Check the file's name.") from None
    return parse_prices(files)


def parse_prices(files: Sequence[tuple[str, bytes]]) -> Prices:
    """The same from each file's name and content."""
    if not files:
        raise CopulaVarError("No file is given. Give at least one CSV file of prices.")
    tables, notes = [], []
    homes: dict[str, str] = {}
    for name, content in files:
        own_notes: list[str] = []
        try:
            tables.append(_read_table(PurePath(name).stem, content, own_notes))
        except CopulaVarError as error:
            raise CopulaVarError(f"{name}: {error}") from None
        for asset in tables[-1]:
            if asset in homes:
                raise CopulaVarError(f"{asset} is in both {homes[asset]} and {name}. Remove one of the two files.")
            homes[asset] = name
        notes += [Routine(f"{name}: {note}") for note in own_notes]
    return Prices(pd.concat(tables, axis=1, sort=True), notes=notes)


def _read_table(stem: str, content: bytes, notes: list[str]) -> pd.DataFrame:
    separator, ((header_line, header), *body) = _rows_from_header(_decode(content, notes), notes)
    for line, cells in body:
        if any(cells[len(header) :]) or len(cells) < len(header):
            raise CopulaVarError(
                f"Line {line} has {count(len(cells), 'cell')} and the header has {len(header)}. "
                "Give every line one cell for each column, empty where there is no price."
            )
    dates = pd.DatetimeIndex(read_dates([(line, cells[0]) for line, cells in body]))
    refuse_points_that_may_be_thousands([(line, text) for line, cells in body for text in cells[1:]], separator)
    columns = {}
    for position, asset in _price_columns(header, stem, notes).items():
        if not asset or asset in columns:
            raise CopulaVarError(f"Column {position + 1} on line {header_line} has no name of its own. {_LAYOUT}")
        columns[asset] = read_numbers([(line, cells[position]) for line, cells in body], asset)
    table = pd.DataFrame(columns, index=dates)
    if dates.has_duplicates:
        twice = int(dates.duplicated().argmax())
        raise CopulaVarError(f"Line {body[twice][0]} repeats the date {dates[twice]:%Y-%m-%d}. Keep one row a day.")
    if blank := int(table.isna().all(axis=1).sum()):
        notes.append(f"Left out {count(blank, 'date')} without any price.")
    return table


def _decode(content: bytes, notes: list[str]) -> str:
    utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
        notes.append("It is not UTF-8 and was read as Windows-1252; check the assets' names.")
    if "\0" in text:
        raise CopulaVarError(f"This is not a text file. {_LAYOUT}")
    return text


def _rows_from_header(text: str, notes: list[str]) -> tuple[str, list[Row]]:
    """The separator and the rows. The header is the line above the first date."""
    # A comma is tried last, as it may be a decimal mark.
    for separator in "\t;|,":
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error:
            continue
        rows = [row for row in rows if any(row[1])]
        dated = (
            i for i, (_, cells) in enumerate(rows[:_MAX_TITLE_LINES]) if cells[1:] and any(date_readings(cells[0]))
        )
        if first := next(dated, 0):
            line, header = rows[first - 1]
            while header and not header[-1]:
                header.pop()
            # A header that holds only numbers is a row of prices whose date is damaged.
            if len(header) < 2 or (first > 1 and re.search(r"\d", header[0])):
                break
            if first > 1:
                notes.append(f"Skipped {count(first - 1, 'line')} above the header on line {line}.")
            return separator, rows[first - 1 :]
    raise CopulaVarError(f"There is no header with dates below it. {_LAYOUT}")


def _price_columns(header: list[str], stem: str, notes: list[str]) -> dict[int, str]:
    """Asset names by position. Open, high, low and volume are fields of one asset, not assets."""
    fields = {re.sub("[^a-z]", "", name.lower()): position for position, name in enumerate(header) if position}
    close = next((fields[field] for field in _CLOSES if field in fields), None)
    others = fields.keys() & _OTHER_FIELDS
    if close is not None and (others or fields.keys() <= set(_CLOSES)) and len(fields) == len(header) - 1:
        notes.append(f"Took the column {header[close]} as the price of {stem}.")
        return {close: stem}
    # One such name could be a ticker: LOW is Lowe's.
    endings = {re.split(r"[\W_]+", name.lower().strip("<>"))[-1] for name in header[1:]}
    if len(endings & _OTHER_FIELDS) > 1 or "volume" in endings:
        raise CopulaVarError("Its columns are fields such as open, high and volume. Keep only closing prices.")
    return dict(enumerate(header[1:], start=1))
